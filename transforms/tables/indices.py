"""Indices and statistics from the logs."""

from feederwise.transforms.tables import YEAR, Column, Table, count, flag, number, text

SCOPE = text("scope", "`system`, `feeder`, or a grouping such as `substation`")
NAME = text("name", "The feeder or group; `system` for the system")
BASIS = text(
    "basis", "`all`, `without_med`, `unplanned`, `unplanned_without_med`, `planned` or `without_supply_loss`"
)
COMPLETE = flag("complete", "The logs cover the whole year")
SERVED = number("customers_served", "Customers served")
TOTALS = (
    count("interruptions", "Sustained interruptions"),
    number("customers_interrupted", "Customers interrupted, summed over them"),
    number("customer_minutes", "Customer minutes of interruption", "min"),
    number("saifi", "Interruptions for each customer served"),
    number("saidi_min", "Time without supply for each customer served", "min"),
    number("caidi_min", "Mean length of a customer's interruption", "min"),
)
ASAI = number("asai", "Share of customer time with supply, over the covered time")

INDICES = Table(
    "out.indices",
    "Yearly IEEE 1366 indices. An index is empty where the log lacks what it needs.",
    (
        YEAR,
        SCOPE,
        NAME,
        BASIS,
        COMPLETE,
        SERVED,
        *TOTALS,
        ASAI,
        number("asui", "1 - ASAI"),
        number("outage_min", "Summed length of the interruptions", "min"),
        number("maifi", "Momentary operations for each customer served"),
        number("maifi_e", "Momentary events for each customer served"),
        number("asifi", "kVA interrupted for each kVA served"),
        number("asidi_min", "Time without supply for each kVA served", "min"),
        number("ens_mwh", "Energy not supplied", "MWh"),
        number("ctaidi_min", "Time without supply for each customer who lost it", "min"),
        number("caifi", "Interruptions for each customer who had any"),
        number("cemi", "Share of customers with at least `cemi_n` interruptions"),
        number("celid_s", "Share of customers with one interruption of at least `celid_single_h`"),
        number("celid_t", "Share of customers out for at least `celid_total_h` in all"),
        number("saidi_high_min", "SAIDI if the quarantined rows were real (basis `all`)", "min"),
        number(
            "records", "Rows of any fate but skipped; undated ones are shared among the years (basis `all`)"
        ),
        number("bad_records", "Quarantined rows among them (basis `all`)"),
    ),
    key=("year", "scope", "name", "basis"),
)

MONTHLY = Table(
    "out.monthly_indices",
    "Indices by month, for the bases `all` and `without_med`.",
    (YEAR, Column("month", "DATE", "First day"), SCOPE, NAME, BASIS, SERVED, *TOTALS, ASAI),
    key=("month", "scope", "name", "basis"),
)

CAUSES = Table(
    "out.cause_indices",
    "Each cause's part of the yearly indices, for the bases `all` and `without_med`.",
    (
        YEAR,
        SCOPE,
        NAME,
        BASIS,
        text("cause_group", "IEEE 1782 cause group, or `load shedding`"),
        text("cause", "Cause as logged"),
        *TOTALS,
    ),
    key=("year", "scope", "name", "basis", "cause_group", "cause"),
)

DAILY = Table(
    "out.daily_saidi",
    "The system's days with an interruption.",
    (
        YEAR,
        Column("day", "DATE", "Day on which the interruptions began"),
        *TOTALS[:5],
        number("med_threshold_min", "The year's major-event threshold", "min"),
        flag("major_event", "Above the threshold; empty in a year that has none"),
    ),
    key=("day",),
)

WORST = Table(
    "out.worst_feeders",
    "The worst feeders of each complete year, without major event days where a threshold exists.",
    (
        YEAR,
        NAME,
        BASIS,
        Column("rank", "INTEGER", "1 is the highest SAIDI"),
        SERVED,
        *TOTALS,
        number("times_system", "Its SAIDI over the system's"),
        Column("years_running", "INTEGER", "Years in a row, to this one, among the worst share"),
        flag("repeat_offender", "Above the set multiple of the system's SAIDI for the set years running"),
    ),
    key=("year", "rank", "name"),
)

FEEDER_STATISTICS = Table(
    "out.feeder_statistics",
    "Two-state statistics of each feeder or line, from the union of its outages clipped to the year.",
    (
        YEAR,
        NAME,
        text("kind", "`forced`, `planned` or `all`"),
        COMPLETE,
        text("voltage", "Voltage level, where known"),
        number("observed_h", "Time observed", "h"),
        count("outages", "Sustained outages that began in the year, overlaps merged"),
        count("momentary", "Momentary outages, which the rates leave out"),
        count("unended", "Quarantined rows with no end that began before the year ended; not in `outage_h`"),
        number("outage_h", "Time out", "h"),
        number("failures_per_year", "Outages over time in service", "1/year"),
        number("failures_per_year_low", "Lower end of its confidence interval", "1/year"),
        number("failures_per_year_high", "Upper end of its confidence interval", "1/year"),
        number("repairs_per_year", "Outages over time out", "1/year"),
        number("repairs_per_year_low", "Lower end of its confidence interval", "1/year"),
        number("repairs_per_year_high", "Upper end of its confidence interval", "1/year"),
        number("mttf_h", "Mean time to failure", "h"),
        number("mttr_h", "Mean time to repair", "h"),
        number("frequency_per_year", "Outages over time observed", "1/year"),
        number("availability", "Share of the time in service"),
        number("unavailability", "Share of the time out"),
    ),
    key=("year", "name", "kind"),
)

GROUP_AVAILABILITY = Table(
    "out.group_availability",
    "Availability of the lines of each voltage level.",
    (
        YEAR,
        text("voltage", "Voltage level; `all` for every line"),
        text("kind", "`forced`, `planned` or `all`"),
        count("lines", "Lines in the group"),
        number("series_availability", "1 less the sum of the unavailabilities, as published; empty below 0"),
        number("all_in_service", "Product of the availabilities"),
        number("mean_availability", "Mean of the availabilities"),
    ),
    key=("year", "voltage", "kind"),
)

FEEDER_TRANSIENT = Table(
    "out.feeder_transient",
    "Chance that a feeder is in service a given time after it was, from its latest year's forced outages.",
    (YEAR, NAME, number("time_h", "Time since it was in service", "h"), number("availability", "The chance")),
    key=("year", "name", "time_h"),
)
