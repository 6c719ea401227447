"""Private: tables to the HTML report, workbooks and regulator forms."""
