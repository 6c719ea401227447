"""Hourly series with their lineage and quality, and what the weather does to failures."""

from feederwise.transforms.tables import YEAR, Column, Table, count, flag, number, text

SERIES = text("series", "Its name in the project file")
QUANTITY = text(
    "quantity",
    "`power`, `ghi`, `dni`, `dhi`, `poa`, `temperature`, `wind`, `gust`, `precipitation` or `storm`",
)
SOURCE = Column("source_id", "INTEGER", "The file and sheet in `raw.series_sources`")
ROW = Column("row", "INTEGER", "Row as a spreadsheet numbers it")
START = Column(
    "start_time", "TIMESTAMP", "Start in local standard time; a typical year stands in 2001 or 1996"
)
VALUE = number("value", "In the unit that `out.series` gives")
FLAGS = Column("flags", "VARCHAR[]", "Codes in `core.series_rules`")

SOURCES = Table(
    "raw.series_sources",
    "The files and sheets of the series.",
    (
        Column("source_id", "INTEGER", "Its number"),
        SERIES,
        text("file", "The file"),
        text("sheet", "The sheet of a workbook"),
        Column("headers", "VARCHAR[]", "The columns"),
    ),
    key=("source_id",),
)

ROWS = Table(
    "raw.series_rows",
    "Every row of the series' files as read, with its fate.",
    (
        SOURCE,
        ROW,
        Column("cells", "VARCHAR[]", "The cells as text"),
        text("fate", "`counted` if any of its readings is, else `quarantined` or `skipped`"),
        text("reason", "Code in `core.series_rules` that kept the row from being counted"),
    ),
)

RULES = Table(
    "core.series_rules",
    "The reason and flag codes of series.",
    (
        text("code", "The code"),
        text("severity", "`skipped`, `quarantined` or `flagged`"),
        text("meaning", "What it says about a row, a reading or an hour"),
    ),
    key=("code",),
)

READINGS = Table(
    "core.series_readings",
    "Each value read, at the file's own step, with the row that it came from.",
    (
        SERIES,
        QUANTITY,
        SOURCE,
        ROW,
        START,
        VALUE,
        text("reason", "Code in `core.series_rules` that kept it from being used"),
        FLAGS,
    ),
)

HOURS = Table(
    "core.series_hours",
    "The series hour by hour. A gap has no value; a filled hour has the flag `filled`.",
    (
        SERIES,
        QUANTITY,
        START,
        Column("clock_time", "TIMESTAMP", "Start on the local clock, where the time zone is known"),
        VALUE,
        FLAGS,
    ),
)

SUMMARY = Table(
    "out.series",
    "Each quantity of each series: its span, and how sound it is. The counts from `hours` on are of hours.",
    (
        SERIES,
        QUANTITY,
        text("kind", "`load`, `solar`, `wind`, `generation` or `weather`"),
        text("unit", "Unit of the values; empty where the file names none"),
        text("columns", "The columns read, or the weather series that the output comes from"),
        flag("typical", "A typical year, with no real dates"),
        text("timezone", "Time zone of the site, where known"),
        Column("utc_offset_min", "INTEGER", "Of its standard time, where known", "min"),
        Column("first_hour", "TIMESTAMP", "Start of the first hour, in local standard time"),
        Column("last_hour", "TIMESTAMP", "Start of the last hour"),
        number("step_min", "Step of the readings", "min"),
        count("readings", "Values read"),
        count("quarantined", "Readings that could not be used"),
        number("mean", "Mean of the hours"),
        number("maximum", "Highest hour"),
        number("nameplate", "What counts as full power: the nameplate, or the peak of a load"),
        count("hours", "Hours from the first to the last"),
        count("gap", "Left without a value"),
        count("filled", "Filled from their neighbours"),
        count("partial", "With only some of their readings"),
        count("repeat", "With two different readings for one time"),
        count("stuck", "With a value that does not move"),
        count("spike", "With a reading far from its neighbours"),
        count("negative", "With power below zero"),
        count("sun_at_night", "With sun at night"),
        count("suspect", "With a reading that the source marks as suspect"),
    ),
    key=("series", "quantity"),
)

WEATHER_RATES = Table(
    "out.weather_rates",
    "Forced, sustained outages in normal and adverse weather, over the time that both log and series cover.",
    (
        Column(
            "year",
            "INTEGER",
            "Calendar year in which the reporting year starts; empty for all years together",
        ),
        text("scope", "`system` or, for all years together, `feeder`"),
        text("name", "The feeder; `system` for the system"),
        text("weather", "`normal` or `adverse`"),
        count("hours", "Hours of this weather"),
        number("share_of_time", "Their share of the time"),
        count("failures", "Failures that began in them"),
        number("share_of_failures", "Their share of the failures"),
        number("failures_per_year", "Failures in 8,760 hours of this weather", "1/year"),
        number("failures_per_year_low", "Lower end of its confidence interval", "1/year"),
        number("failures_per_year_high", "Upper end of its confidence interval", "1/year"),
        number("times_normal", "The rate over that of normal weather"),
    ),
    key=("year", "scope", "name", "weather"),
)

WEATHER_TRANSITIONS = Table(
    "out.weather_transitions",
    "Weather as two Markov chains, estimated from the whole series, and so the same in every year.",
    (
        YEAR,
        Column(
            "step_h", "INTEGER", "1: `normal` and `adverse` hours. 24: `sunny`, `windy` and `wet` days", "h"
        ),
        text("from_state", "The weather of one step"),
        text("to_state", "The weather of the next"),
        count("transitions", "Such steps in the series"),
        number("probability", "Their share of the steps from this state"),
        number("per_year", "Transitions over the time in `from_state`; empty for staying", "1/year"),
    ),
    key=("year", "step_h", "from_state", "to_state"),
)
