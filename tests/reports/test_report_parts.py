"""The report's numbers, tables, axes and network diagram."""

import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from feederwise.reports.html import axes, formats, tables
from feederwise.reports.html.charts import Chart
from feederwise.reports.html.network_diagram import MAX_ROWS, network_diagram

SIZES = st.floats(1e-12, 1e12)


def parsed(text):
    return float(text.replace(",", "").replace("−", "-"))


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        (formats.number(352.13), "352"),
        (formats.number(28652.2), "28,652"),
        (formats.number(0.060928), "0.0609"),
        (formats.number(-1.234e-9), "−1.23e−09"),
        (formats.number(None), "–"),
        (formats.number(float("inf")), "∞"),
        (formats.fixed(0.004, 1), "0.004"),
        (formats.fixed(-0.0, 1), "0.0"),
        (formats.percent(0.9996), "99.96"),
        (formats.availability(1 - 3e-9), "99.9999997"),
        (formats.availability(1), "100.0000"),
        (formats.between(1.5, float("inf"), 1), "1.5 or more"),
    ],
)
def test_numbers(printed, expected):
    assert printed == expected


@given(SIZES, st.integers(0, 6))
def test_something_is_never_printed_as_nothing(value, decimals):
    assert parsed(formats.number(value)) == pytest.approx(value, rel=0.005)
    assert parsed(formats.fixed(value, decimals)) > 0


@given(st.floats(1e-3, 1e4), st.floats(0, 10), st.integers(0, 4))
def test_printed_bounds_are_still_bounds(lower, width, decimals):
    low, high = map(parsed, formats.between(lower, lower + width, decimals).split(" to "))
    assert low <= lower + 1e-6 and high >= lower + width - 1e-6
    assert high - low <= width + 2.001 * 10**-decimals


@given(st.lists(SIZES, min_size=1, max_size=5))
def test_an_axis_holds_its_values_and_marks_them_truly(values):
    for axis in (axes.linear("", values), axes.logarithmic("", values)):
        assert axis.low * (1 - 1e-8) <= min(values) and max(values) <= axis.high * (1 + 1e-8)
        assert 2 <= len(axis.marks) <= 7
        assert [parsed(text) for _, text in axis.marks] == pytest.approx([value for value, _ in axis.marks])


def test_marks_lie_where_their_values_do():
    chart = Chart("", axes.categories(["a", "b"]), axes.logarithmic("", [1, 100]))
    chart.dot(1, 10, "day")
    assert 'cx="75.00%" cy="50.00%"' in chart.__html__()
    chart = Chart("", axes.categories(["a", "b"]), axes.linear("", [100]))
    chart.column(0, 25, "main", width=0.5)
    assert 'x="12.50%" y="75.00%" width="25.00%" height="25.00%"' in chart.__html__()


def test_a_table_leaves_out_empty_columns_and_says_where_it_is_cut():
    rows = [{"saifi": n / 2, "saidi_min": None} for n in range(tables.MAX_ROWS + 1)]
    html = tables.table("Many", rows, "saifi", "saidi_min")
    assert "SAIDI" not in html and "(the first 10,000 of 10,001; " in html
    assert html.count("<td>") == tables.MAX_ROWS
    assert tables.table("None", [], "saifi") == ""


def link(start, end, is_open=False):
    return {"from_node": start, "to_node": end, "normally_open": is_open}


def load(node, hours, customers=1):
    return {"name": f"at {node}", "node": node, "feeder": "F", "customers": customers, "hours": hours}


def test_the_diagram_darkens_with_outage_time_and_draws_ties_and_loops():
    parts = [link("S", "a"), link("S", "a"), link("a", "b"), link("S", "c"), link("b", "c", True)]
    parts.append(link("c", "d", True))  # d is reached by its tie alone
    loads = [load("a", 1), load("b", 9), load("c", 5), load("d", 3, customers=0)]
    figure = ElementTree.fromstring(network_diagram(["S"], parts, loads, "Hours"))
    light = {dot[0].text: sum(bytes.fromhex(dot.get("fill")[1:])) for dot in figure.iter("circle")}
    assert light["at a"] > light["at d"] > light["at c"] > light["at b"]
    styles = [path.get("class") for path in figure.iter("path")]
    assert styles.count("tie") == styles.count("loop") == 1
    assert len({dot.get("cy") for dot in figure.iter("circle")}) == 4


def test_a_long_network_is_a_wheel_of_bounded_size():
    count = 20_000
    parts = [link(str(n), str(n + 1)) for n in range(count)]
    loads = [load(str(n), n / 1000) for n in range(1, count + 1)]
    html = network_diagram(["0"], parts, loads, "Hours")
    assert count > MAX_ROWS and 'class="wheel"' in html and len(html) < 500_000
    assert len(re.findall("<path", html)) >= 4
