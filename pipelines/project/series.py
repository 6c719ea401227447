"""`[series.NAME]`: one hourly series of load, output or weather."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from feederwise.transforms.reading.toml import InputPath
from feederwise.transforms.series.options import ONE_OR_MORE, Kind, SeriesOptions

_OUTPUT_KEYS = {
    "solar": {"latitude", "longitude", "tilt_deg", "azimuth_deg"},
    "wind": {"height_m", "hub_height_m", "power_curve"},
}


class SeriesKeys(SeriesOptions):
    kind: Kind = Field(description="`load`, `solar`, `wind`, other `generation`, or `weather`")
    file: Annotated[tuple[InputPath, ...], ONE_OR_MORE] = Field(
        default=(), description="Its file, or a list of files that follow one another"
    )
    weather: str | None = Field(
        default=None, description="In place of `file`: the weather series that gives solar or wind output"
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.file) == bool(self.weather):
            raise ValueError("needs either `file` or `weather`")
        if self.weather and self.kind not in _OUTPUT_KEYS:
            raise ValueError("only a `solar` or `wind` series can come from `weather`")
        changed = self.model_dump(exclude_defaults=True).keys() - {"kind", "weather"}
        if self.weather and (unused := sorted(changed - _OUTPUT_KEYS[self.kind])):
            raise ValueError(
                f"`{unused[0]}` has no effect on {self.kind} output from the series {self.weather!r}"
            )
        return self
