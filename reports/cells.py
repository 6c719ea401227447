"""Users' text must stay text when a spreadsheet opens a CSV file."""

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def defused(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value


def as_csv(cell: object) -> object:
    """A cell at full precision, spelt as DuckDB's exports spell it."""
    if type(cell) is float:
        return repr(cell)
    return str(cell).lower() if isinstance(cell, bool) else defused(cell)
