"""Log rows with their fates, and what is known about the data's quality."""

from feederwise.transforms.tables import YEAR, Column, Table, count, flag, number, text

FEEDER = text("feeder", "Feeder or line, in one spelling; empty where the row names none")
CAUSE_GROUP = text("cause_group", "IEEE 1782 cause group, or `load shedding`")

OUTAGES = Table(
    "core.outages",
    "One row for each row read from the logs, typed, with its fate.",
    (
        Column("source_id", "INTEGER", "The file and sheet in `raw.log_sources`"),
        Column("row", "INTEGER", "Row as a spreadsheet numbers it"),
        text("fate", "`counted`, `excluded`, `quarantined` or `skipped`"),
        text("reason", "Code in `core.rules` that kept the row from being counted"),
        Column("flags", "VARCHAR[]", "Codes in `core.rules` of doubts that leave the fate as it is"),
        YEAR,
        text("event_id", "The log's own id"),
        FEEDER,
        Column("start_time", "TIMESTAMP", "Start on the local clock"),
        Column("start_utc", "TIMESTAMP", "Start in UTC; the local clock where no time zone is given"),
        number("duration_min", "Elapsed time", "min"),
        flag("sustained", "Its own length passes the regime's threshold"),
        number("customers", "Customers interrupted, as logged or, in a logbook, all on the feeder"),
        Column("interruptions", "INTEGER", "What the row adds to the count of sustained interruptions"),
        number("outage_min", "What the row adds to their summed length", "min"),
        number("customers_interrupted", "What the row adds to the sum of customers interrupted"),
        number("customer_minutes", "What the row adds to the sum of customer minutes", "min"),
        number("kva", "Connected load interrupted", "kVA"),
        number("ens_mwh", "Energy not supplied", "MWh"),
        number("momentary_operations", "What the row adds to MAIFI's sum: customers times operations"),
        number("momentary_events", "What the row adds to MAIFI_E's sum"),
        flag("major_event", "It began on a major event day; empty in a year without a threshold"),
        text("customer_id", "The customer, in a log with a row for each"),
        text("cause", "Cause as logged"),
        CAUSE_GROUP,
        flag("planned", "Planned work"),
        flag("loss_of_supply", "The cause lies upstream of the utility's network"),
        text("equipment", "Failed equipment as logged"),
        text("exclusion_code", "The regulator's exclusion code as logged"),
        Column("groups", "MAP(VARCHAR, VARCHAR)", "The row's name in each grouping"),
    ),
)

RULES = Table(
    "core.rules",
    "The reason and flag codes.",
    (
        text("code", "The code"),
        text("severity", "`skipped`, `quarantined`, `excluded` or `flagged`"),
        text("meaning", "What it says about a row"),
        text("remedy", "What to do about it"),
    ),
    key=("code",),
)

YEARS = Table(
    "core.years",
    "The reporting years, and how much of each the logs cover.",
    (
        YEAR,
        Column("starts", "DATE", "First day"),
        Column("ends", "DATE", "First day of the next year"),
        Column("covered_months", "INTEGER", "Months that the logs cover"),
        number("covered_h", "Time that the logs cover", "h"),
        flag("complete", "The logs cover the whole year"),
        number("med_threshold_min", "Daily SAIDI above which a day is a major event day", "min"),
    ),
    key=("year",),
)

MONTHS = Table(
    "core.months",
    "The months that the logs cover.",
    (YEAR, Column("month", "DATE", "First day"), number("covered_h", "Time that the logs cover", "h")),
    key=("month",),
)

FATES = Table(
    "out.fates",
    "Rows read, by fate and reason. They add up to all rows of all files.",
    (YEAR, text("fate", "The fate"), text("reason", "Code in `core.rules`"), count("rows", "Rows")),
    key=("year", "fate", "reason"),
)

QUALITY = Table(
    "out.quality",
    "What each quarantine reason and flag touches, and how much SAIDI is at stake.",
    (
        YEAR,
        text("code", "Code in `core.rules`"),
        text("severity", "`quarantined` or `flagged`"),
        count("rows", "Rows"),
        number(
            "saidi_at_stake_min", "System SAIDI that the rows add (flagged) or could add (quarantined)", "min"
        ),
    ),
    key=("year", "severity", "code"),
)

CUSTOMERS = Table(
    "core.customers",
    "Customers served by the system, each feeder and each group, in each year in which it has indices.",
    (
        YEAR,
        text("scope", "`system`, `feeder`, or a grouping"),
        text("name", "The feeder or group"),
        number("customers", "Customers served"),
        number("kva", "Connected load", "kVA"),
        number("load_kw", "Average load", "kW"),
        flag("borrowed", "The count is the nearest year's"),
        Column("groups", "MAP(VARCHAR, VARCHAR)", "A feeder's name in each grouping, where it has just one"),
    ),
    key=("year", "scope", "name"),
)

COVERAGE = Table(
    "core.coverage",
    "The periods that the logs cover, cut at the ends of the reporting years.",
    (YEAR, Column("starts_utc", "TIMESTAMP", "Start"), Column("ends_utc", "TIMESTAMP", "End")),
    key=("starts_utc",),
)
