"""What the user can say about a file. Whatever is left out is detected."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    delimiter: str | None = None  # one character, or the word `tab`
    decimal: str | None = None  # `.` or `,`
    sheet: str | None = None
    header_row: int | None = None  # as a spreadsheet numbers it
    dates: str | None = None  # `dmy`, `mdy` or `ymd`


DETECT = ReadOptions()


def option(key: str, value: str = "") -> str:
    """An option as a message names it: the flag, and the key of a project file."""
    return f"--{key.replace('_', '-')} {value}".rstrip() + f" (project key `{key}`)"
