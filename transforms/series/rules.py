"""The reason and flag codes of series, declared once."""

from typing import NamedTuple

import numpy as np

from feederwise.models.units import Bools, Ints


class Rule(NamedTuple):
    severity: str
    meaning: str


RULES = {
    "blank": Rule("skipped", "An empty row"),
    "title": Rule("skipped", "A row above the header"),
    "header": Rule("skipped", "The column names or their units"),
    "remark": Rule("skipped", "A total, a footnote or a repeated header"),
    "summary": Rule("skipped", "A daily or monthly summary among hourly reports"),
    "no_value": Rule("skipped", "The value is blank, or a code for missing such as -9999"),
    "time_unreadable": Rule("quarantined", "The date or time is missing or cannot be read"),
    "no_such_time": Rule("quarantined", "A time that the clock skipped, or a 25th hour with no time zone"),
    "value_unreadable": Rule("quarantined", "The value is not a number"),
    "out_of_range": Rule("quarantined", "A value that the quantity cannot have"),
    "duplicate": Rule("quarantined", "The time and value of an earlier reading"),
    "dropped": Rule("quarantined", "It has a flag that the option `drop` names"),
    "gap": Rule("flagged", "An hour with no value, left out of every figure"),
    "filled": Rule("flagged", "An hour of a short gap, filled on a straight line between its neighbours"),
    "partial": Rule("flagged", "An hour with only some of its readings; their mean stands"),
    "repeat": Rule("flagged", "Different values for one time; their mean stands"),
    "stuck": Rule("flagged", "The same value for hours on end"),
    "spike": Rule("flagged", "A reading far from its neighbours"),
    "negative": Rule("flagged", "Power below zero"),
    "sun_at_night": Rule("flagged", "Irradiance or solar output while the sun is down"),
    "suspect": Rule("flagged", "The source marks the value as suspect"),
}

CODES = ("", *RULES)
"""A reason is held as its position here; 0 is none."""

FLAGS = tuple(code for code, rule in RULES.items() if rule.severity == "flagged")
"""Flags are held as bits, in this order."""


def bit(flag: str) -> int:
    return 1 << FLAGS.index(flag)


def has(flags: Ints, flag: str) -> Bools:
    return flags & bit(flag) > 0


def give_reason(reasons: Ints, where: Bools, code: str) -> None:
    """The first reason stands."""
    reasons[where & (reasons == 0)] = CODES.index(code)


def is_quarantined(reasons: Ints) -> Bools:
    return np.array([False, *(rule.severity == "quarantined" for rule in RULES.values())])[reasons]
