"""`[forecast]`: yearly indices from before the logs begin."""

from pydantic import Field

from feederwise.transforms.reading.keys import ReadKeys
from feederwise.transforms.reading.toml import InputPath


class Forecast(ReadKeys):
    history: InputPath | None = Field(
        default=None,
        description="Past yearly indices: `year`, `feeder`, and any of `saidi_min`, `saifi`, `asai`",
    )
