"""Numbers with either decimal mark and any grouping of thousands."""

import math
import re

from feederwise.transforms.reading.values import Unreadable, folded, is_blank

_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?", re.ASCII)
_TWO_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
# Groups of two before the last are India's lakh and crore.
_GROUPED = re.compile(
    r"([+-]?[1-9]\d{0,2}([., '’])(?:(?:\d{3}\2)*|(?:\d\d\2)*)\d{3})(?:(?!\2)([.,])(\d*))?", re.ASCII
)
_LONGEST = 400


def other_mark(mark: str) -> str:
    return "," if mark == "." else "."


def parse_number(text: str, decimal: str = ".") -> float | None:
    """`decimal` settles only what can be read both ways, such as `1,724`."""
    word = folded(text).replace("−", "-")
    if len(word) > _LONGEST:
        raise Unreadable("is not a number")
    if two_way := _TWO_WAY.fullmatch(word):
        return float(word.replace(two_way[1], "." if two_way[1] == decimal else ""))
    if _PLAIN.fullmatch(word):
        value = float(word.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(word):
        value = float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    elif is_blank(text):
        return None
    else:
        raise Unreadable("is not a number")
    if not math.isfinite(value):
        raise Unreadable("is too large a number")
    return value


def is_number(text: str) -> bool:
    try:
        return parse_number(text) is not None
    except Unreadable:
        return False


def two_way_mark(text: str) -> str | None:
    """The mark in a number such as `1,724`, which may be a decimal mark or group the thousands."""
    found = _TWO_WAY.fullmatch(folded(text))
    return found[1] if found else None


def decimal_shown(text: str) -> str | None:
    """The decimal mark that this number proves, if it proves one."""
    word = folded(text)
    if len(word) > _LONGEST or _TWO_WAY.fullmatch(word):
        return None
    if _PLAIN.fullmatch(word):
        return "." if "." in word else "," if "," in word else None
    if grouped := _GROUPED.fullmatch(word):
        return grouped[3] or (other_mark(grouped[2]) if grouped[2] in ".," else None)
    return None
