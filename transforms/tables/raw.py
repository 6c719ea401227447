"""The logs as they were read."""

from feederwise.transforms.tables import Column, Table, count, flag, text

SOURCE_ID = Column("source_id", "INTEGER", "The file and sheet in `raw.log_sources`")
ROW = Column("row", "INTEGER", "Row as a spreadsheet numbers it")

LOG_SOURCES = Table(
    "raw.log_sources",
    "One row for each sheet or file of the logs.",
    (
        Column("source_id", "INTEGER", "Counted from 1, by path and then by sheet"),
        text("file", "The file; relative to the project if it lies inside"),
        text("sheet", "The sheet of a workbook"),
        text("sha256", "Hash of the file's content"),
        Column("header_row", "INTEGER", "First row of the header; empty for a sheet that is not a log"),
        Column("headers", "VARCHAR[]", "The columns' names, in their order"),
        Column("roles", "MAP(VARCHAR, VARCHAR)", "The header of each role's column"),
        count("rows", "Rows read, with titles and blank rows"),
        flag("has_customers", "A column gives the customers interrupted"),
    ),
    key=("source_id",),
)

LOG_ROWS = Table(
    "raw.log_rows",
    "Every row of every log as it was read, before any correction.",
    (SOURCE_ID, ROW, Column("cells", "VARCHAR[]", "The cells as text; a workbook's dates in ISO form")),
)

CORRECTIONS = Table(
    "raw.corrections",
    "The user's corrections and exclusions, as they were applied.",
    (
        SOURCE_ID,
        ROW,
        text("action", "`correct` or `exclude`"),
        text("column", "Header of the corrected cell"),
        text("old", "The cell in the source"),
        text("new", "What stands in its place"),
        text("reason", "The user's reason"),
    ),
    key=("source_id", "row", "column"),
)
