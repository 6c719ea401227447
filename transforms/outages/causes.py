"""Put each logged cause in a group, and tell planned work from forced outages."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from typing import Any

from feederwise.data import FOLDER
from feederwise.transforms.database import Database
from feederwise.transforms.notes import listed, note
from feederwise.transforms.reading.names import name_key, unaccented

_DECISIVE = ("planned", "power supply", "load shedding")  # these groups move figures between bases


@cache
def _patterns() -> dict[str, Any]:
    return tomllib.loads((FOLDER / "causes.toml").read_text(encoding="utf-8"))


def _words(text: str | None) -> str:
    return " ".join(re.findall(r"[^\W_]+", unaccented((text or "").casefold())))


def _says_planned(words: str) -> bool | None:
    """None where the text says neither."""
    patterns = _patterns()
    if re.search(patterns["not_planned"], words):
        return False
    planned, forced = re.search(patterns["planned"], words), re.search(patterns["forced"], words)
    if planned and forced:  # "emergency maintenance" is forced; "planned repair of a fault" is not
        return planned.start() < forced.start() and planned[0].startswith(
            ("plan", "sched", "program", "gepl")
        )
    return True if planned else False if forced else None


def _group(words: str, planned: bool | None) -> str:
    found = next((name for name, pattern in _patterns()["groups"].items() if re.search(pattern, words)), None)
    if found == "load shedding" or (found == "power supply" and not planned):
        return found
    return "planned" if planned else found or ("other" if words else "unknown")


def classify(cause: str | None, kind: str | None, chosen: str | None = None) -> tuple[str, bool]:
    """The cause's group, and whether it is planned. The log's own type column outranks the cause's words."""
    words, kind_words = _words(cause), _words(kind)
    by_kind = True if kind_words == "p" else _says_planned(kind_words)
    if chosen:
        return chosen, chosen == "planned" or bool(by_kind)
    planned = _says_planned(words) if by_kind is None else by_kind
    group = _group(words, planned)
    if group not in _DECISIVE and (of_kind := _group(kind_words, False)) in _DECISIVE:
        group = of_kind  # logbooks often put "load shedding" in the type column
    return group, bool(planned)


def create_causes(database: Database, chosen: Mapping[str, str]) -> None:
    """The table `causes`: each logged pair of cause and type, with its group."""
    logged = database.execute(
        "SELECT logged_cause, kind, count(*) AS n FROM logged GROUP BY ALL ORDER BY n DESC, 1, 2"
    ).fetchall()
    chosen_by_key = {name_key(cause): group for cause, group in chosen.items()}
    spelling: dict[str, str] = {}
    rows = []
    for position, (cause, kind, _) in enumerate(logged):
        key = name_key(cause or "")
        group, planned = classify(cause, kind, chosen_by_key.get(key))
        rows.append(
            (position, cause, kind, spelling.setdefault(key, cause), group, planned, group == "power supply")
        )
    columns = dict.fromkeys(("logged_cause", "kind", "cause", "cause_group"), "VARCHAR")
    database.temporary(
        "causes", {"cause_id": "INTEGER", **columns, "planned": "BOOLEAN", "loss_of_supply": "BOOLEAN"}, rows
    )
    for group in _DECISIVE:
        names = {row[3] or row[2]: None for row in rows if row[4] == group}
        if names:
            note(f"Taken as {group}: {listed(names)}. The project's [indices.causes] can change that.")
    if unused := [cause for cause in chosen if name_key(cause) not in spelling]:
        note(f"[indices.causes] names causes that no row has: {listed(unused)}.")
