"""Which feeder and groups each row belongs to, and how many customers each of those serves."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from feederwise.models.coverage import reporting_year
from feederwise.transforms.database import Database
from feederwise.transforms.notes import listed, note
from feederwise.transforms.outages.customers import SYSTEM, Count, Served, Unit, qualified, shared_codes
from feederwise.transforms.outages.logged_counts import add_logged_counts
from feederwise.transforms.reading.names import name_key

Counts = dict[Unit, tuple[Count, bool]]


@dataclass
class Place:
    """One combination of a feeder and groups, as the log spells it."""

    labels: tuple[str | None, ...]
    feeder: str | None
    groups: dict[str, str]
    years: range


def find_places(
    database: Database,
    columns: Mapping[str, str],
    served: Served,
    aliases: Mapping[str, str],
    year_starts: int,
) -> list[Place]:
    """`columns` maps `feeder` and each grouping in the log to its column of `logged`."""
    labels = ", ".join(columns.values())
    found = database.execute(
        f"SELECT {labels}, min(start_time), max(start_time) FROM logged WHERE skipped IS NULL "
        f"GROUP BY ALL ORDER BY count(*) DESC, {labels}"
    ).fetchall()
    meant = {name_key(logged): feeder for logged, feeder in aliases.items()}
    named = [dict(zip(columns, row, strict=False)) for row in found]
    for names in named:
        names["feeder"] = names["feeder"] and meant.get(name_key(names["feeder"]), names["feeder"])
    shared = shared_codes((names.get("substation"), names["feeder"]) for names in named) - served.feeder_codes
    shared |= served.shared_codes
    if shared:
        note(
            f"{len(shared)} feeder codes stand under more than one substation, so those feeders are named SUBSTATION/CODE."
        )
    places = []
    for row, names in zip(found, named, strict=True):
        feeder = names.pop("feeder")
        groups = {scope: served.names(scope, name) for scope, name in names.items() if name}
        if feeder and name_key(feeder) in shared and "substation" in groups:
            feeder = qualified(groups["substation"], feeder)
        span = [reporting_year(time, year_starts) for time in row[-2:] if time]
        years = range(span[0], span[1] + 1) if span else range(0)
        places.append(Place(row[:-2], feeder and served.names("feeder", feeder), groups, years))
    return places


def create_places(
    database: Database, columns: Mapping[str, str], places: Sequence[Place], served: Served, kva: float | None
) -> None:
    """The tables `places`, `members` and `core.customers`."""
    listed_feeders = {name for scope, name in served.counts if scope == "feeder"}
    feeders = sorted({place.feeder for place in places if place.feeder})
    _note_unlisted([name for name in feeders if name not in listed_feeders], listed_feeders)
    number = {name: position for position, name in enumerate(feeders)}
    database.temporary(
        "places",
        {"place_id": "INTEGER", "feeder_id": "INTEGER", "feeder": "VARCHAR", "unlisted": "BOOLEAN"}
        | {f"logged_{column}": "VARCHAR" for column in columns.values()},
        [
            (position, number.get(p.feeder or ""), p.feeder, bool(listed_feeders) and p.feeder not in listed_feeders,
             *p.labels)
            for position, p in enumerate(places)
        ],
    )  # fmt: skip
    add_logged_counts(database, columns, {place.labels: dict(_units(place, {})) for place in places}, served)

    members: list[tuple[object, ...]] = []
    units: list[tuple[object, ...]] = []
    loads: list[tuple[object, ...]] = []
    for (year,) in database.execute("SELECT year FROM core.years ORDER BY year").fetchall():
        counts = served.in_year(year, {unit for p in places if year in p.years for unit in _units(p, {})})
        belongs = [_units(place, counts) for place in places]
        groups_of = _groups_of_feeders(counts, belongs)
        _add_sums(counts, places, groups_of, served, kva)
        members += [(year, position, *unit) for position, own in enumerate(belongs) for unit in own]
        for unit in sorted(
            {*counts, *(unit for own in belongs for unit in own if unit not in served.counts)}
        ):
            count, borrowed = counts.get(unit, (Count(), False))
            units.append(
                (
                    year,
                    *unit,
                    count.customers,
                    count.kva,
                    count.load_kw,
                    borrowed,
                    _sole(groups_of.get(unit, ())),
                )
            )
        for position, place in enumerate(places):
            # Where the log names no feeder at all, a whole-feeder outage takes the system out.
            count, borrowed = counts.get(
                ("feeder", place.feeder or "") if feeders else SYSTEM, (Count(), False)
            )
            loads.append(
                (year, position, count.customers, count.kva, count.load_kw, borrowed or counts[SYSTEM][1])
            )
    key = {"year": "INTEGER", "place_id": "INTEGER"}
    unit_columns = {"scope": "VARCHAR", "name": "VARCHAR"}
    sizes = {"customers": "DOUBLE", "kva": "DOUBLE", "load_kw": "DOUBLE", "borrowed": "BOOLEAN"}
    database.temporary("members", key | unit_columns, members)
    database.temporary("place_sizes", key | sizes, loads)
    database.temporary(
        "units", {"year": "INTEGER"} | unit_columns | sizes | {"groups": "MAP(VARCHAR, VARCHAR)"}, units
    )
    database.execute("INSERT INTO core.customers BY NAME FROM units")
    _note_missing_counts(database)


def _units(place: Place, counts: Counts) -> list[Unit]:
    """The customers file's word on a feeder's groups outranks the log's."""
    if place.feeder is None:
        return [SYSTEM, *place.groups.items()]
    feeder = ("feeder", place.feeder)
    groups = place.groups | counts[feeder][0].groups if feeder in counts else place.groups
    return [SYSTEM, feeder, *groups.items()]


def _groups_of_feeders(counts: Counts, belongs: Sequence[list[Unit]]) -> dict[Unit, set[Unit]]:
    groups_of = {
        unit: set(count.groups.items()) for unit, (count, _) in counts.items() if unit[0] == "feeder"
    }
    for _, *own in belongs:
        if own and own[0][0] == "feeder":
            groups_of.setdefault(own[0], set()).update(own[1:])
    return groups_of


def _sole(groups: Collection[Unit]) -> dict[str, str]:
    scopes = [scope for scope, _ in groups]
    return {scope: name for scope, name in sorted(groups) if scopes.count(scope) == 1}


def _add_sums(
    counts: Counts,
    places: Sequence[Place],
    groups_of: dict[Unit, set[Unit]],
    served: Served,
    kva: float | None,
) -> None:
    """Give the system and the groups the sum of their parts, where they have no count of their own."""
    feeders = [unit for unit in counts if unit[0] == "feeder"]
    parts = defaultdict(list)
    for scope in {group[0] for groups in groups_of.values() for group in groups}:
        found = {unit: [group for group in groups_of[unit] if group[0] == scope] for unit in feeders}
        # A feeder whose group is unknown, or not one, would make some group's count too low.
        whole = all(len(own) == 1 or (not own and scope in served.groupings) for own in found.values())
        for unit, own in found.items():
            if whole and own:
                parts[own[0]].append(unit)
    largest = next((unit[0] for unit in (*feeders, *counts) if unit != SYSTEM), None)
    parts[SYSTEM] = [unit for unit in counts if unit[0] == largest]
    for unit, own in parts.items():
        total = _summed([counts[part] for part in own])
        if unit not in counts or (counts[unit][1] and own and not total[1]):
            counts[unit] = total
    if kva:
        counts[SYSTEM] = (replace(counts[SYSTEM][0], kva=kva), counts[SYSTEM][1])
    named = {place.feeder for place in places}
    if len(named) == 1 and None not in named and not feeders and counts[SYSTEM][0].customers:
        note(f"The log names one feeder, {listed(named)}, which is taken to serve all of the customers.")
        counts["feeder", str(*named)] = counts[SYSTEM]


def _summed(parts: Sequence[tuple[Count, bool]]) -> tuple[Count, bool]:
    def total(name: str) -> float | None:
        values = [getattr(count, name) for count, _ in parts]
        return None if not values or None in values else math.fsum(values)

    return Count(total("customers"), total("kva"), total("load_kw")), any(borrowed for _, borrowed in parts)


def _note_unlisted(unlisted: Sequence[str], known: set[str]) -> None:
    if not (unlisted and known):
        return
    by_key = {name_key(name): name for name in sorted(known)}
    near = {name: get_close_matches(name_key(name), by_key, n=1, cutoff=0.75) for name in unlisted[:5]}
    hints = "".join(f" Is {name!r} {by_key[match[0]]!r}?" for name, match in near.items() if match)
    note(
        f"Not in the customers file, so counted for the system but with no indices of their own: {listed(unlisted)}."
        f"{hints} The project's [indices.aliases] merges names."
    )


def _note_missing_counts(database: Database) -> None:
    covered = "FROM core.customers JOIN core.years USING (year) WHERE covered_h > 0"
    if years := database.execute(f"SELECT DISTINCT year {covered} AND borrowed ORDER BY 1").fetchall():
        note(
            f"Customer counts are missing for {listed([year for (year,) in years])}: the nearest year's stand in."
        )
    bare = database.execute(f"SELECT scope {covered} GROUP BY scope HAVING count(customers) = 0 ORDER BY 1")
    scopes = [scope for (scope,) in bare.fetchall()]
    if "system" in scopes:
        note(
            "No count of customers served, so SAIFI, SAIDI and ASAI are empty. Give --customers N or a file."
        )
    elif scopes:
        note(
            f"No count of customers served by {' or '.join(scopes)}, so SAIFI, SAIDI and ASAI are empty there."
        )
