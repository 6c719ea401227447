"""The `[logs]` table of the project file."""

from dataclasses import asdict
from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from feederwise.models.errors import InputError
from feederwise.transforms.logs.options import LogOptions
from feederwise.transforms.reading.keys import ReadKeys
from feederwise.transforms.reading.toml import InputPath


class Logs(ReadKeys):
    files: list[InputPath] = Field(min_length=1, description="Outage logs: files, or folders of them")
    columns: dict[str, str] = Field(
        {}, description="The header of each role's column, or an empty one for none; detected if left out"
    )
    groups: dict[str, str] = Field({}, description="Further groupings: a name, and the header of its column")
    duration_unit: Literal["seconds", "minutes", "hours", "days", "h.mm", "mm:ss"] | None = Field(
        None, description="Unit of plain numbers in the duration column; detected if left out"
    )
    timezone: str | None = Field(None, description="Time zone of the logs' clock, such as `America/New_York`")
    corrections: InputPath | None = Field(None, description="A table of rows to correct or exclude, and why")

    @field_validator("files", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("columns", "groups", "timezone")
    @classmethod
    def _usable(cls, value: Any, info: ValidationInfo) -> Any:
        try:
            LogOptions(**{str(info.field_name): value})
        except InputError as error:
            error.key = f"logs.{info.field_name}"
            raise
        return value

    def options(self) -> LogOptions:
        return LogOptions(
            **asdict(self.read_options()),
            columns=self.columns,
            groups=self.groups,
            duration_unit=self.duration_unit,
            timezone=self.timezone,
            corrections=self.corrections,
        )
