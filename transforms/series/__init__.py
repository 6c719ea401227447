"""Hourly series: from files to checked hours, and from those to adequacy and weather tables."""
