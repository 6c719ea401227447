"""The reading options as keys of a TOML table."""

from dataclasses import fields
from typing import Literal

from pydantic import Field

from feederwise.transforms.reading.options import ReadOptions
from feederwise.transforms.reading.toml import Section


class ReadKeys(Section):
    """The base of every section that names an input table."""

    encoding: str | None = Field(None, description="Text encoding, such as `cp1250`; detected if left out")
    delimiter: str | None = Field(None, description="Column separator, or `tab`; detected if left out")
    decimal: Literal[".", ","] | None = Field(None, description="Decimal mark; detected if left out")
    sheet: str | None = Field(None, description="The one sheet of a workbook to read")
    header_row: int | None = Field(None, ge=1, description="Row of the column names; detected if left out")
    dates: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="Order of day, month and year; detected if left out"
    )

    def read_options(self) -> ReadOptions:
        return ReadOptions(**{field.name: getattr(self, field.name) for field in fields(ReadOptions)})
