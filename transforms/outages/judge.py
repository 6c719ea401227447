"""Give every row its fate: from the view `readings` to the view `judged`."""

from collections.abc import Collection

from feederwise.models.errors import InputError
from feederwise.transforms.database import Database, identifier, literal, script
from feederwise.transforms.notes import note
from feederwise.transforms.outages.calendar import create_calendar
from feederwise.transforms.outages.causes import create_causes
from feederwise.transforms.outages.counting import Counting
from feederwise.transforms.outages.customers import GROUPINGS, Served
from feederwise.transforms.outages.duplicates import create_repeats
from feederwise.transforms.outages.places import create_places, find_places
from feederwise.transforms.outages.regimes import Regime
from feederwise.transforms.outages.rules import FLAGS, MOMENTARY, fate_rules

# What stands in for a column of `readings` that no source has.
_ABSENT = {
    "NULL::VARCHAR": "skipped event_id feeder cause kind exclusion_code equipment customer_id",
    "NULL::DOUBLE": "elapsed_min stated_min stated_rounding_min customers customer_minutes served kva load_kw "
    "energy_kwh operations",
    "NULL::SMALLINT": "utc_offset_min",
    "false": "end_unreadable duration_unreadable customers_unreadable load_unreadable misaligned clock_ambiguous "
    "clock_missing next_day date_carried corrected excluded_by_user",
}


def judge(
    database: Database, counting: Counting, regime: Regime, served: Served, timezone: str | None
) -> None:
    present = [column[0] for column in database.execute("DESCRIBE readings").fetchall()]
    groupings = {name: name for name in GROUPINGS if name in present}
    groupings |= {name.removeprefix("group_"): name for name in present if name.startswith("group_")}
    labels = {"feeder": "feeder"} | {name: f"label_{position}" for position, name in enumerate(groupings)}
    _create_logged(database, present, {labels[name]: column for name, column in groupings.items()})

    create_calendar(database, counting.covers, regime.year_starts, timezone)
    if not database.value("SELECT EXISTS (FROM logged WHERE skipped IS NULL AND start_time IS NOT NULL)"):
        file = database.value("SELECT min(file) FROM raw.log_sources")
        raise InputError(
            "no row has a readable start", "Name the column with --column start=HEADER.", file=file
        )
    create_causes(database, counting.causes)
    places = find_places(database, labels, served, counting.aliases, regime.year_starts)
    create_places(database, labels, places, served, counting.kva)
    create_repeats(database, present)
    database.set(
        has_feeders=any(place.feeder for place in places),
        has_feeder_sizes=database.value("SELECT count(customers) > 0 FROM place_sizes"),
        sustained_min=regime.sustained_min,
        sustained_inclusive=regime.sustained_inclusive,
        reinterruption_h=regime.reinterruption_h or 0.0,
        long_outage_h=counting.long_outage_h,
    )
    fates = fate_rules(regime)
    _store_rules(database, regime)
    same_place = (f"logged.{label} IS NOT DISTINCT FROM places.logged_{label}" for label in labels.values())
    cases = (f"WHEN {rule.condition} THEN '{rule.code}'::code" for rule in fates)
    bits = (f"CASE WHEN {rule.condition} THEN {1 << bit} ELSE 0 END" for bit, rule in enumerate(FLAGS))
    database.execute(
        script(__file__, "measure", same_place=" AND ".join(same_place), fate_rules="\n".join(cases))
    )
    database.execute(script(__file__, "momentary_events"))
    database.execute(script(__file__, "reinterruptions"))
    database.execute(script(__file__, "judge", flag_bits=" + ".join(bits)))


def store_outages(database: Database) -> None:
    """Write `core.outages`, once the indices have marked the major event days."""
    database.execute(script(__file__, "store"))


def _store_rules(database: Database, regime: Regime) -> None:
    fates = [*fate_rules(regime), MOMENTARY]
    database.execute(
        f"CREATE OR REPLACE TEMP TYPE code AS ENUM ({', '.join(literal(r.code) for r in fates)})"
    )
    names = ("code", "severity", "meaning", "remedy")
    rows = [[getattr(rule, name) for name in names] for rule in (*fates, *FLAGS)]
    database.temporary("declared_rules", dict.fromkeys(names, "VARCHAR"), rows)
    database.execute("INSERT INTO core.rules BY NAME FROM declared_rules ORDER BY code")
    bits = [(rule.code, 1 << bit) for bit, rule in enumerate(FLAGS)]
    database.temporary("flag_codes", {"code": "VARCHAR", "bit": "INTEGER"}, bits)


def _create_logged(database: Database, present: Collection[str], labels: dict[str, str]) -> None:
    """`readings` with every column there, and with how each source counts its customers."""
    columns = ["source_id", "row", "start_time", "fingerprint"]
    columns += [
        f"{name if name in present else absent} AS {name}"
        for absent, names in _ABSENT.items()
        for name in names.split()
    ]
    columns += [f"{identifier(column)} AS {label}" for label, column in labels.items()]
    shift = " - to_minutes(coalesce(utc_offset_min, 0))" if "utc_offset_min" in present else ""
    content = "content_fingerprint, " if "content_fingerprint" in present else ""
    columns += [f"start_time{shift} AS start_utc", f"coalesce({content}fingerprint) AS content_fingerprint"]

    sources: dict[str, list[int]] = {"by_customer": [], "by_customer_minutes": [], "logbook": []}
    for source_id, roles in database.execute(
        "SELECT source_id, map_keys(roles) FROM raw.log_sources"
    ).fetchall():
        if {"customer_minutes", "customer_hours"} & set(roles) and "customers" not in roles:
            sources["by_customer_minutes"].append(source_id)
        elif roles and "customers" not in roles:
            sources["by_customer" if "customer_id" in roles else "logbook"].append(source_id)
    columns += [
        f"{f'source_id IN {tuple(ids)}' if ids else 'false'} AS {kind}" for kind, ids in sources.items()
    ]
    database.execute(f"CREATE OR REPLACE TEMP VIEW logged AS SELECT {', '.join(columns)} FROM readings")
    database.set(has_logbook=bool(sources["logbook"]))
    if sources["logbook"]:
        note(
            "The log has no customers column, so each row is a whole-feeder outage, and overlaps are merged."
        )
    if sources["by_customer"]:
        note("The log has customer ids and no customers column, so each row is one customer's interruption.")
    if sources["by_customer_minutes"]:
        note(
            "The log has no customers column, so a row's customers are its customer minutes over its duration."
        )
