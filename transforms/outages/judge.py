"""Give every row its fate: from the view `readings` to the view `judged`."""

from collections.abc import Iterable
from dataclasses import replace

from feederwise.transforms.database import Database, literal, script
from feederwise.transforms.outages.calendar import create_calendar
from feederwise.transforms.outages.causes import create_causes
from feederwise.transforms.outages.counting import Counting
from feederwise.transforms.outages.customers import Served
from feederwise.transforms.outages.duplicates import finding_repeats
from feederwise.transforms.outages.logged import Logged, create_logged
from feederwise.transforms.outages.places import create_places
from feederwise.transforms.outages.regimes import Regime
from feederwise.transforms.outages.rules import FLAGS, MOMENTARY, fate_rules
from feederwise.transforms.outages.sizes import create_sizes


def judge(
    database: Database, counting: Counting, regime: Regime, served: Served, timezone: str | None
) -> Logged:
    logged = create_logged(database)
    with finding_repeats(database, logged.present):
        create_calendar(database, counting.covers, regime.year_starts, timezone)
        create_causes(database, counting.causes)
        places = create_places(database, logged.labels, served, counting.aliases, regime.year_starts)
        create_sizes(database, logged.labels, places, served, counting.kva)
    logged = _with_derived_constants(database, logged, regime)
    database.set(
        has_feeders=any(place.feeder for place in places),
        has_feeder_sizes=database.value("SELECT count(feeder_customers) > 0 FROM place_sizes"),
        sustained_min=regime.sustained_min,
        sustained_inclusive=regime.sustained_inclusive,
        reinterruption_h=regime.reinterruption_h or 0.0,
        long_outage_h=counting.long_outage_h,
    )
    _store_rules(database, regime)
    joins = {
        "same_place": _same("places", logged.labels.values()),
        "same_cause": _same("causes", ["logged_cause", *{"kind"}.intersection(logged.present)]),
    }
    rules = (rule for rule in fate_rules(regime) if rule.severity != "skipped")
    cases = (f"WHEN {rule.condition} THEN '{rule.code}'::code" for rule in rules)
    bits = (f"CASE WHEN {rule.condition} THEN {1 << bit} ELSE 0 END" for bit, rule in enumerate(FLAGS))
    database.execute(logged.script(__file__, "measure", fate_rules="\n".join(cases), **joins))
    database.set(has_logbook="logbook" not in logged.constants)
    for name in ("merged_rows", "momentary_events", "reinterruptions"):
        database.execute(script(__file__, name))
    database.execute(logged.script(__file__, "judge", flag_bits=" + ".join(bits)))
    return logged


def store_outages(database: Database) -> None:
    """Write `core.outages`, once the indices have marked the major event days."""
    with database.joining_as_written():
        database.execute(script(__file__, "store"))


def _same(table: str, columns: Iterable[str]) -> str:
    return " AND ".join(f"logged.{column} IS NOT DISTINCT FROM {table}.{column}" for column in columns)


def _with_derived_constants(database: Database, logged: Logged, regime: Regime) -> Logged:
    constants = dict(logged.constants)
    has_load = database.value("SELECT count(feeder_load_kw) FROM place_sizes")
    if "logbook" in constants:
        constants |= {"merged": "false", "leads": "true"}
    if not regime.reinterruption_h:
        constants["reinterrupted"] = "NULL::DOUBLE"
    if "logged_customer_minutes" in constants:
        constants["stepped"] = "false"
    if {"logged_kva", "logbook"} <= constants.keys():
        constants["kva"] = "NULL::DOUBLE"
    if {"logged_load_kw", "energy_kwh"} <= constants.keys() and not has_load:
        constants["ens_mwh"] = "NULL::DOUBLE"
    return replace(logged, constants=constants)


def _store_rules(database: Database, regime: Regime) -> None:
    fates = [*fate_rules(regime), MOMENTARY]
    codes = ", ".join(literal(rule.code) for rule in fates)
    database.execute(f"CREATE OR REPLACE TEMP TYPE code AS ENUM ({codes})")
    names = ("code", "severity", "meaning", "remedy")
    rows = [[getattr(rule, name) for name in names] for rule in (*fates, *FLAGS)]
    database.temporary("declared_rules", dict.fromkeys(names, "VARCHAR"), rows)
    database.execute("INSERT INTO core.rules BY NAME FROM declared_rules ORDER BY code")
    bits = [(rule.code, 1 << bit) for bit, rule in enumerate(FLAGS)]
    database.temporary("flag_codes", {"code": "VARCHAR", "bit": "INTEGER"}, bits)
