"""From the view `readings` to the index tables. `indices` and `run` both come through here."""

from feederwise.transforms.database import Database, literal, script
from feederwise.transforms.indices.doubts import note_doubts
from feederwise.transforms.indices.major_events import mark_major_events
from feederwise.transforms.logs.options import LogOptions
from feederwise.transforms.outages.counting import Counting
from feederwise.transforms.outages.customers import read_served
from feederwise.transforms.outages.judge import judge
from feederwise.transforms.outages.regimes import BASES
from feederwise.transforms.tables import indices, outages

TABLES = (
    outages.OUTAGES, outages.RULES, outages.YEARS, outages.MONTHS, outages.COVERAGE,
    outages.CUSTOMERS, outages.FATES, outages.QUALITY,
    indices.INDICES, indices.DAILY, indices.MONTHLY, indices.CAUSES, indices.WORST,
)  # fmt: skip


def compute_yearly(database: Database, counting: Counting, options: LogOptions) -> None:
    """Judge every row; fill `out.indices`, the days, the fates and the quality summary."""
    with database.joining_as_written():
        regime = counting.rules()
        database.create(TABLES)
        logged = judge(database, counting, regime, read_served(counting.customers, options), options.timezone)
        cases = " ".join(f"WHEN {literal(basis)} THEN {condition}" for basis, condition in BASES.items())
        database.execute(script(__file__, "macros", cases=cases, names=str(list(BASES))))
        length = "coalesce(elapsed_min, stated_min)"
        database.set(
            high_min=_high(database, length, "logged", regime.sustained_min),
            high_customers=_high(database, "logged_customers", f"(FROM logged WHERE is_sustained({length}))")
            or _high(database, "feeder_customers", "place_sizes"),
            cemi_n=counting.cemi_n,
            celid_single_h=counting.celid_single_h,
            celid_total_h=counting.celid_total_h,
            has_customer_ids=database.value("SELECT count(customer_id) > 0 FROM logged"),
        )
        mark_major_events(database, regime, counting.med_threshold_min)
        database.execute(logged.script(__file__, "cells"))
        database.execute(script(__file__, "customer_sums"))
        database.insert(indices.INDICES, script(__file__, "yearly"))
        database.insert(
            outages.FATES,
            "SELECT year, fate, reason::VARCHAR AS reason, sum(rows) AS rows FROM cells GROUP BY ALL",
        )
        database.insert(outages.QUALITY, script(__file__, "quality"))
        note_doubts(database)


def compute_monthly(database: Database) -> None:
    with database.joining_as_written():
        database.insert(indices.MONTHLY, script(__file__, "monthly"))


def compute_by_cause(database: Database) -> None:
    with database.joining_as_written():
        database.insert(indices.CAUSES, script(__file__, "by_cause"))


def compute_worst_feeders(database: Database, counting: Counting) -> None:
    rule = counting.worst_feeders
    database.set(
        worst_share=rule.share, worst_times_system=rule.times_system, worst_years_running=rule.years_running
    )
    database.insert(indices.WORST, script(__file__, "worst_feeders"))


def _high(database: Database, value: str, source: str, above: float = 0) -> float | None:
    return database.value(script(__file__, "high_values", value=value, source=source, above=repr(above)))
