"""The parsers of single cells, fuzzed; and the column readers, against them."""

import math
from datetime import date, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from feederwise.transforms.reading.arrays import cleaned, texts
from feederwise.transforms.reading.columns import read_durations, read_numbers
from feederwise.transforms.reading.moments import read_cell, read_moments
from feederwise.transforms.reading.names import clean, name_key
from feederwise.transforms.reading.values import Unreadable
from feederwise.transforms.reading.values.durations import parse_duration
from feederwise.transforms.reading.values.numbers import parse_number
from feederwise.transforms.reading.values.times import parse_clock, parse_moment

PIECES = (
    "0|1|7|12|13|24|30|31|59|60|007|724|1900|2024|43831|99999999999999999999|1e999|e|-|+|.|,|:|/| |\xa0|'|"
    "T|Z|am|p.m.|h|hrs|min|days|noon|Jan|mar|de|P|²|٣|½|\0|nan|inf"
)
RUBBISH = st.lists(st.sampled_from(PIECES.split("|")), max_size=9).map("".join) | st.text(max_size=12)
ORDERS = st.sampled_from(["dmy", "mdy", "ymd"])
BARE = st.sampled_from(["clock", "dotted", "hours", "days"])


def outcome(parse, *arguments):
    try:
        return parse(*arguments)
    except Unreadable as reason:
        assert str(reason)
        return Unreadable


@settings(max_examples=150)
@given(
    st.lists(RUBBISH, min_size=10, max_size=10),
    ORDERS,
    BARE,
    st.sampled_from([None, "hours", "h.mm", "mm:ss"]),
)
def test_parsers_give_only_a_value_or_a_reason(cells, order, bare, unit):
    for text in cells:
        number, duration = outcome(parse_number, text, ","), outcome(parse_duration, text, unit)
        assert number in (None, Unreadable) or math.isfinite(number)
        assert duration in (None, Unreadable) or (
            math.isfinite(duration.minutes) and duration.rounding_min >= 0
        )
        for moment in outcome(parse_moment, text, order), outcome(parse_clock, text, bare, order):
            if moment not in (None, Unreadable):
                assert moment.day is not None or moment.second is not None
                assert 0 <= (moment.second or 0) <= 86_400
                assert -25_600 < (moment.day or 0) < 84_100


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "1,724": 1724,
        "1.724,5": 1724.5,
        "1,724.5": 1724.5,
        "1.234.567": 1_234_567,
        "12,34,567": 1_234_567,
        "1 724": 1724,
        "0,724": 0.724,
        "−2,5": -2.5,
        "'12": 12,
        "1.5E+3": 1500,
        **dict.fromkeys(["", "N/A", "Unknown", "-", "—", "#N/A"]),
        **dict.fromkeys(["1,2,3", "12 5", "1.2.3", "5%", "inf", "<5", "1_000", "#REF!"], Unreadable),
    }.items(),
)
def test_numbers(text, value):
    assert outcome(parse_number, text) == value


@pytest.mark.parametrize(
    ("text", "minutes"),
    {
        "1:30": 90,
        "36:00:30": 2160.5,
        "2 h 15 min": 135,
        "0 days, 8 hrs, 53 min": 533,
        "1 days 02:00:00": 1560,
        "1.02:00:00": 1560,
        "1,5 Stunden": 90,
        "2hrs 5mins": 125,
        "45 s": 0.75,
        "1900-01-02 01:00:00": 2940,
        **dict.fromkeys(["1:75", "5 min 2 h", "2 weeks", "1:30 PM", "10-20"], Unreadable),
    }.items(),
)
def test_durations(text, minutes):
    found = outcome(parse_duration, text)
    assert getattr(found, "minutes", found) == minutes


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "5 de março de 2020 7h30": datetime(2020, 3, 5, 7, 30),
        "1er août 2021 à 12:00": datetime(2021, 8, 1, 12),
        "3. Okt. 2019 07.30 Uhr": datetime(2019, 10, 3, 7, 30),
        "Jan 5th, 2020 12:00 a.m.": datetime(2020, 1, 5),
        "05/01/99 noon": datetime(1999, 1, 5, 12),
        "31/12/68 24:00": datetime(2069, 1, 1),
        "43831.75": datetime(2020, 1, 1, 18),
        "1577901600": datetime(2020, 1, 1, 18),
        **dict.fromkeys(
            [
                "30/02/2020",
                "9999-12-31",
                "1/1/2020 25:00",
                "1/1/2020 13:00 am",
                "1/1/2020 10:00-11:30",
                "2018-0001",
                "March 2020",
            ],
            Unreadable,
        ),
    }.items(),
)
def test_moments(text, expected):
    found = outcome(parse_moment, text)
    if found is not Unreadable:
        found = read_moments(texts([text])).times[0].item()
    assert found == expected


@given(
    st.datetimes(datetime(1969, 1, 1), datetime(2068, 12, 31)),
    st.sampled_from(["%d/%m/%y %H:%M:%S", "%c", "%FT%T"]),
)
def test_dates_come_back_as_written(moment, form):
    found = parse_moment(moment.strftime(form))
    assert found.day == (moment.date() - date(1970, 1, 1)).days
    assert found.second == moment.hour * 3600 + moment.minute * 60 + moment.second


SHAPES = (
    "20#0-0#-## ##:##:##|20##-1#-##T1#:#0+0#:#0|##/0#/20## #:## PM|#/##/## ##:## am|1#.##.####|"
    "##-Feb-## 0#:##|##:##|#:##:## AM|##:##-0#:00|4####.######|0#XYZ20##|2020-01-01 ##:00:00.###Z|"
    "0#/0#/2020\xa01#:##-05:00|"
)


@given(
    st.sampled_from(SHAPES.split("|")),
    st.integers(0, 99),
    ORDERS,
    st.none() | BARE,
    st.lists(RUBBISH, max_size=3),
)
@settings(max_examples=120)
def test_columns_of_dates_agree_with_single_cells(shape, seed, order, bare, rubbish):
    random = np.random.default_rng(seed)
    digits = "0011223456789"
    cells = [
        "".join(digits[random.integers(13)] if c == "#" else c for c in shape) for _ in range(40)
    ] + rubbish
    column = texts(["first", *cells])[1:]
    assert np.array(read_moments(column, order, bare)).T.tolist() == [
        list(read_cell(c, order, bare)) for c in column.to_pylist()
    ]


@given(st.lists(RUBBISH | st.floats().map(str) | st.integers().map("{:,}".format)), st.sampled_from(".,"))
@settings(max_examples=100)
def test_columns_of_numbers_and_names_agree_with_single_cells(cells, decimal):
    column = texts(cells)
    values, unreadable = read_numbers(column, decimal)
    found = [
        Unreadable if bad else None if np.isnan(value) else value
        for value, bad in zip(values, unreadable, strict=True)
    ]
    assert found == [outcome(parse_number, cell, decimal) for cell in column.to_pylist()]
    assert cleaned(column).to_pylist() == list(map(clean, column.to_pylist()))


@given(
    st.lists(RUBBISH | st.decimals(0, 2000, places=3).map(str) | st.floats(0, 1e6).map(str), max_size=8),
    st.sampled_from([None, "seconds", "hours", "h.mm"]),
    st.sampled_from(".,"),
)
def test_columns_of_durations_agree_with_single_cells(cells, unit, decimal):
    column = texts([*cells, "90", "1.50"])
    special = {None: (np.nan, np.nan), Unreadable: (np.inf, np.nan)}
    expected = [outcome(parse_duration, cell, unit, decimal) for cell in column.to_pylist()]
    expected = np.array([special.get(duration, duration) for duration in expected])
    np.testing.assert_allclose(np.transpose(read_durations(column, unit, decimal)), expected, rtol=1e-14)


def test_names():
    assert (
        len({name_key(name) for name in ("São João 2", " SÃO  JOÃO\xa02", "sa\u0303ojoa\u0303o2\u200b")}) == 1
    )
    assert name_key("007") != name_key("7")
