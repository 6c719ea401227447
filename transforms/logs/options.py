"""What the user can say about a log."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from feederwise.models.errors import InputError, did_you_mean
from feederwise.transforms.reading.options import ReadOptions, option

TIME_ROLES = ("start", "end", "start_date", "start_time", "end_date", "end_time")
# Role -> its column in `readings`, and the factor to that column's unit.
NUMBER_ROLES = {
    "customers": ("customers", 1.0),
    "customer_minutes": ("customer_minutes", 1.0),
    "customer_hours": ("customer_minutes", 60.0),
    "served": ("served", 1.0),
    "kva": ("kva", 1.0),
    "mva": ("kva", 1000.0),
    "load_kw": ("load_kw", 1.0),
    "load_mw": ("load_kw", 1000.0),
    "energy_kwh": ("energy_kwh", 1.0),
    "energy_mwh": ("energy_kwh", 1000.0),
    "operations": ("operations", 1.0),
}
TEXT_ROLES = (
    "id",
    "feeder",
    "substation",
    "region",
    "area",
    "voltage",
    "category",
    "cause",
    "kind",
    "exclusion_code",
    "equipment",
    "customer_id",
    "weather",
)
ROLES = (*TIME_ROLES, "duration", *NUMBER_ROLES, *TEXT_ROLES)
DURATION_UNITS = ("seconds", "minutes", "hours", "days", "h.mm", "mm:ss")
SHEET_NAME, FILE_NAME = "@sheet", "@file"  # in place of a header, for a text role


@dataclass(frozen=True)
class LogOptions(ReadOptions):
    columns: Mapping[str, str] = field(default_factory=dict)  # role -> header; "" switches the role off
    duration_unit: str | None = None
    timezone: str | None = None
    groups: Mapping[str, str] = field(default_factory=dict)  # a grouping's name -> header
    corrections: Path | None = None

    @property
    def asked(self) -> dict[str, str]:
        """Role -> header. A grouping's role is `group_<name>`, unless it has the name of a role."""
        groups = {
            name if name in TEXT_ROLES else f"group_{name}": header for name, header in self.groups.items()
        }
        return groups | dict(self.columns)

    def __post_init__(self) -> None:
        for role in self.columns:
            if role not in ROLES:
                remedy = f"{did_you_mean(role, ROLES)}The roles are: {', '.join(ROLES)}."
                raise InputError(f"{role!r} is not a column role", remedy)
        for name in self.groups:
            if not (name.isascii() and name.isidentifier() and name.islower()) or name == "system":
                remedy = "Use lower-case letters, digits and `_`, and a name other than `system`."
                raise InputError(f"{name!r} cannot name a grouping", remedy)
        if self.duration_unit not in (None, *DURATION_UNITS):
            remedy = f"Give {option('duration_unit')} one of: {', '.join(DURATION_UNITS)}."
            raise InputError(f"{self.duration_unit!r} is not a unit of duration", remedy)
        if self.timezone is not None:
            try:
                ZoneInfo(self.timezone)
            except (KeyError, ValueError, OSError):
                hint = did_you_mean(self.timezone, available_timezones())
                remedy = f"{hint}Give {option('timezone')} a name such as America/New_York."
                raise InputError(f"there is no time zone named {self.timezone!r}", remedy) from None


def column_option(role: str, header: str = "HEADER") -> str:
    """The option that gives a role its column, as a message names it."""
    setting = f"{role}={header}"
    return f"--column {repr(setting) if ' ' in setting else setting} (project key `columns.{role}`)"
