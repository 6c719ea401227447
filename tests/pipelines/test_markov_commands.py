import math
from xml.etree import ElementTree

import pytest

from feederwise.data import FOLDER
from support import cli

ONE, TWO = FOLDER / "stations/one_transformer.toml", FOLDER / "stations/two_transformers.toml"


def model(tmp_path, *transitions, head='down = ["failed"]'):
    tables = (f"[[transition]]\nfrom = {a!r}\nto = {b!r}\nper_year = {rate}" for a, b, rate in transitions)
    path = tmp_path / "model.toml"
    path.write_text("\n".join([head, *tables]), encoding="utf-8")
    return path


PAIR = ("up", "failed", 2), ("failed", "up", 98)


def test_a_two_state_model(tmp_path):
    path = model(tmp_path, *PAIR)
    [row] = cli("markov", path, "--format", "json").records
    expected = {"unavailability": 0.02, "frequency_per_year": 1.96, "mean_duration_h": 8760 / 98}
    assert row == pytest.approx(expected | {"name": "model", "availability": 0.98, "mttf_h": 4380})
    states = cli("markov", path, "--show", "states", "--format", "json").records
    assert {row["state"]: row["probability"] for row in states} == pytest.approx({"up": 0.98, "failed": 0.02})
    [row] = cli("markov", path, "--time-h", 87.6, "--format", "json").records
    assert row["availability"] == pytest.approx(0.98 + 0.02 / math.e)
    assert row["reliability"] == pytest.approx(math.exp(-0.02))


def test_numbered_states_and_a_declared_first_state(tmp_path):
    path = model(tmp_path, (2, 0, 50), (1, 2, 4), (0, 1, 1), head="states = [0, 1, 2]\ndown = [2]")
    assert cli("markov", path, "--format", "json").records[0]["mttf_h"] == pytest.approx(8760 * 1.25)


def test_failures_without_repair_have_an_mttf_and_a_note(tmp_path):
    path = model(tmp_path, ("up", "open", 1), ("up", "short", 3), head='down = ["open", "short"]')
    outcome = cli("markov", path, "--format", "json")
    assert (outcome.records[0]["mttf_h"], outcome.records[0]["unavailability"]) == (2190, 1)
    assert "no path leads back to 'up' from 'open', 'short'" in outcome.err


def test_states_that_differ_only_in_case_are_pointed_out(tmp_path):
    outcome = cli("markov", model(tmp_path, *PAIR, ("up", "Failed", 1), ("Failed", "up", 9)))
    assert outcome.code == 0 and "separate states: 'failed', 'Failed'" in outcome.err


def test_a_rate_of_zero_never_fails(tmp_path):
    [row] = cli("markov", model(tmp_path, ("up", "failed", 0), PAIR[1]), "--format", "json").records
    assert (row["unavailability"], row["mttf_h"], row["mean_duration_h"]) == (0, None, None)


@pytest.mark.parametrize(
    ("transitions", "head", "message"),
    [
        ((*PAIR, ("a", "b", 1), ("b", "a", 1)), None, "not connected: no path leads from 'up' to 'a', 'b'"),
        ((("up", "faild", 1), PAIR[1]), None, "If 'failed' and 'faild' are one state"),
        ((PAIR[0], ("failed", "upp", 1)), None, "no path leads on from 'upp'"),
        ((("up", "failed", -2), PAIR[1]), None, "from 'up' to 'failed' is negative"),
        ((("up", "failed", "nan"), PAIR[1]), None, "transition[1].per_year"),
        ((("up", "failed", "true"), PAIR[1]), None, "should be a number"),
        ((*PAIR, ("up", "up", 1)), None, "from 'up' to 'up'"),
        (PAIR, 'down = ["faild"]', "'faild' is an unknown state. Did you mean 'failed'?"),
        (
            PAIR,
            'states = ["ok", "failed"]\ndown = ["failed"]',
            "transition[1].from: 'up' is an unknown state",
        ),
        (PAIR, 'down = ["up", "failed"]', "every state is down"),
        (PAIR, "", "key down: is missing"),
    ],
)
def test_bad_models_are_named(tmp_path, transitions, head, message):
    outcome = cli("markov", model(tmp_path, *transitions, head='down = ["failed"]' if head is None else head))
    assert (outcome.code, outcome.out) == (1, "")
    assert message in outcome.err and "model.toml" in outcome.err


@pytest.mark.parametrize(
    "flags", [("--time-h", "nan"), ("--time-h", 1, "--show", "states"), ("--diagram", "a.toml")]
)
def test_wrong_usage(tmp_path, flags):
    assert cli("markov", model(tmp_path, *PAIR), *flags).code == 2


def by_method(path):
    return {
        row["method"]: row
        for row in cli("station", path, "--format", "json").records
        if row["scope"] == "station"
    }


def test_the_example_station_shows_the_papers_finding():
    rows = by_method(ONE)
    assert rows["n+2"]["frequency_per_year"] == pytest.approx(
        rows["standard"]["frequency_per_year"], rel=0.03
    )
    assert rows["n+2"]["outage_h_per_year"] < rows["standard"]["outage_h_per_year"] / 10
    assert by_method(TWO)["n+2"]["outage_h_per_year"] < rows["n+2"]["outage_h_per_year"]


def test_a_stations_availability_tends_to_its_steady_state():
    rows = by_method(ONE)
    late = cli("station", ONE, "--time-h", 1e5, "--format", "json").records
    expected = {method: row["unavailability"] for method, row in rows.items()}
    assert {row["method"]: row["unavailability"] for row in late} == pytest.approx(expected, rel=1e-9)


def test_diagrams_are_written_whatever_the_names(tmp_path):
    path = tmp_path / "station.toml"
    path.write_text('[[unit]]\nname = "../<T>"\nactive_per_year = 1\nrepair_h = 5', encoding="utf-8")
    outcome = cli("station", path, "--diagrams", tmp_path / "out", "--format", "json")
    assert outcome.records[0]["ens_mwh"] is None and "switching is instant" in outcome.err
    assert cli("markov", model(tmp_path, *PAIR), "--diagram", tmp_path / "out/m.svg").code == 0
    images = sorted((tmp_path / "out").iterdir())
    assert [image.stem for image in images] == ["1-T-n+2", "1-T-n+2_refined", "1-T-standard", "m"]
    assert "../<T> repair" in "".join(ElementTree.parse(images[0]).getroot().itertext())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('[["bus"]]', '[["buss"]]', "'buss' is not a known unit. Did you mean 'bus'?"),
        ('[["T1", "T1 breaker"]]', '[["T1"]]', "'T1 breaker' is in no subsystem"),
        ('[["bus"]]', '[["bus", "T1"]]', "'T1' is named twice"),
        ("repair_h = 200", "", "'T1' has a rate but no repair_h"),
        ("breaker_repair_h = 48", "", "key breaker_repair_h"),
        ("stuck_breaker = 0.01", "stuck_breaker = 2", "key stuck_breaker"),
        ("active_per_year = 0.03", "active_per_year = -1", "key unit[4].active_per_year"),
        ("load_mw = 10", "", "key load_mw"),
        ("active_per_year = 0.03", 'from_log = "T1"', "takes its rates from a log"),
    ],
)
def test_bad_stations_are_named(tmp_path, old, new, message):
    path = tmp_path / "bad.toml"
    path.write_text(ONE.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    outcome = cli("station", path)
    assert outcome.code == 1
    assert message in outcome.err and "bad.toml" in outcome.err
