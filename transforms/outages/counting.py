"""The settings that decide how log rows become indices: the project file's `[indices]` table."""

from datetime import date
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, Field, PositiveFloat, ValidationInfo, model_validator

from feederwise.transforms.outages.regimes import CauseGroup, Regime, is_file_name, load_regime
from feederwise.transforms.reading.toml import InputPath, Section


def _name_or_path(regime: str | Path, info: ValidationInfo) -> str | Path:
    if not is_file_name(regime):
        return str(regime).lower()
    return Path((info.context or {}).get("folder", ""), regime)


RegimeName = Annotated[str | Path, AfterValidator(_name_or_path)]
MedThreshold = PositiveFloat | dict[int, PositiveFloat] | None


class WorstFeeders(Section):
    share: float = Field(default=0.05, gt=0, le=1, description="The share of feeders that counts as worst")
    times_system: float = Field(default=4, gt=0, description="A repeat offender's SAIDI over the system's")
    years_running: int = Field(default=2, ge=1, description="Years in a row that make a repeat offender")


class Counting(Section):
    customers: PositiveFloat | InputPath | None = Field(
        default=None, description="Customers served: a number, or a customers file"
    )
    kva: PositiveFloat | None = Field(
        default=None, description="The system's connected kVA, for ASIFI and ASIDI"
    )
    regime: RegimeName = Field(default="ieee1366", description="A shipped regime, or the path of your own")
    year_starts: int | None = Field(
        default=None, ge=1, le=12, description="First month of the reporting year; the regime's unless given"
    )
    sustained_min: float | None = Field(
        default=None, ge=0, description="Threshold of a sustained interruption; the regime's unless given"
    )
    covers: tuple[tuple[date, date], ...] = Field(
        default=(), description="First and last day of each period that the logs cover; inferred unless given"
    )
    med_threshold_min: MedThreshold = Field(
        default=None,
        description="Major-event threshold: one number for years with no history, or a table by year",
    )
    long_outage_h: PositiveFloat = Field(default=336, description="Longer interruptions are flagged")
    cemi_n: int = Field(
        default=3, ge=1, description="CEMI counts customers with this many interruptions or more"
    )
    celid_single_h: PositiveFloat = Field(default=4, description="CELID-s: length of one interruption")
    celid_total_h: PositiveFloat = Field(default=6, description="CELID-t: summed length in the year")
    confidence: float = Field(
        default=0.95, gt=0, lt=1, description="Level of the rates' confidence intervals"
    )
    worst_feeders: WorstFeeders = Field(default=WorstFeeders(), description="Worst-feeder rules")
    causes: dict[str, CauseGroup] = Field(
        default={}, description="Cause as logged, and the group to put it in"
    )
    aliases: dict[str, str] = Field(
        default={}, description="Feeder name as logged, and the feeder that it means"
    )

    @model_validator(mode="after")
    def _periods_run_forward(self) -> Self:
        for first, last in self.covers:
            if not (first <= last and first.year >= 1900 and last.year <= 2200):
                raise ValueError(
                    f"the covered period {first} to {last} must run forward, within 1900 to 2200"
                )
        return self

    def rules(self) -> Regime:
        """The regime, with the user's changes to it."""
        changes = {"year_starts": self.year_starts, "sustained_min": self.sustained_min}
        return load_regime(self.regime).model_copy(update={k: v for k, v in changes.items() if v is not None})
