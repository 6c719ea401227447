import io

import numpy as np
import pandas as pd
import pytest
from support_forecast import history_of, simulate

from support import cli, shared

METHODS = ["markov", "last_year", "mean", "median", "pooled"]
PAPER = """year,feeder,asai,customers,records,bad_records
2003,FGGC Road,0.78984,1826,849,15
2003,Ugbowo,0.73215,4994,,
2003,Eguadaiken,0.75915,2808,,
2003,Uselu,0.79300,6490,,
2004,FGGC Road,0.78879,2227,,
2004,Ugbowo,0.69483,5436,,
2004,Eguadaiken,0.75938,3107,,
2004,Uselu,0.78797,6767,,
"""

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def backtest(tmp_path):
    def run(table, *flags, index="saidi_min", form="json"):
        path = tmp_path / "history.csv"
        path.write_text(table if isinstance(table, str) else table.to_csv(index=False))
        return cli("backtest", path, "--index", index, "--format", form, *flags)

    return run


def frame(outcome):
    return pd.DataFrame(outcome.records)


def eia(index):
    path = shared("data/eia861/history_2013_2017.csv")
    scores = cli("backtest", path, "--index", index, "--since", 2016, "--show", "scores", "--format", "json")
    return frame(scores).set_index("method")


def test_pooled_beats_the_simple_methods_on_us_utilities():
    mae = eia("saidi_min")["mae"]
    assert mae["pooled"] <= 0.75 * mae["last_year"]
    assert mae["pooled"] < min(mae["mean"], mae["median"])


@pytest.mark.parametrize("index", ["saidi_min", "saifi", "saidi_without_med_min"])
def test_the_80_percent_interval_holds_on_us_utilities(index):
    assert 0.76 <= eia(index).loc["pooled", "coverage_80"] <= 0.84


def test_the_papers_feeders(backtest):
    rows = frame(backtest(PAPER, index="asai")).set_index(["year", "method", "name"]).sort_index()
    markov, pooled = rows.loc[2004, "markov"], rows.loc[2004, "pooled"]
    assert markov.loc["FGGC Road", "predicted"] == pytest.approx(0.790607, abs=5e-7)
    assert markov["error_pct"].tolist() == pytest.approx([0.03, -0.23, -5.37, -0.64], abs=0.005)
    assert markov.loc["Ugbowo", ["predicted", "actual"]].tolist() == [0.73215, 0.69483]
    assert pooled["lower_95"].between(0.5, pooled["actual"]).all()
    assert pooled["upper_95"].between(pooled["actual"], 0.9).all()


def test_asai_is_scored_in_minutes_and_mirrors_saidi(backtest):
    table = history_of(simulate(0, 30)).assign(asai=lambda rows: 1 - rows["saidi_min"] / 525_600)
    saidi = frame(backtest(table, "--target", 105.12))
    asai = frame(backtest(table, "--target", 0.9998, index="asai"))
    np.testing.assert_allclose((1 - asai["lower_80"]) * 525_600, saidi["upper_80"], rtol=1e-3, atol=1e-6)
    np.testing.assert_allclose(asai["miss_probability"], saidi["miss_probability"], atol=1e-3)
    scores = [frame(backtest(table, "--show", "scores", index=index)) for index in ("asai", "saidi_min")]
    np.testing.assert_allclose(*(rows[["mae", "bias", "crps"]] for rows in scores), rtol=1e-3)


def test_a_changed_year_moves_no_prediction_up_to_that_year(backtest):
    table = history_of(simulate(0, 40, 6, rate=2))
    changed, later = table.copy(), table["year"] >= 2013
    changed.loc[later, ["saidi_min", "customers", "interruptions"]] *= 9
    changed.loc[later, "region"] = "R0"
    before, after = (frame(backtest(rows, "--system", "--target", 50)) for rows in (table, changed))
    made, early = before.columns.difference(["actual", "error_pct"]), before["year"] <= 2013
    pd.testing.assert_frame_equal(before.loc[early, made], after.loc[early, made], check_exact=True)
    assert not before.loc[~early, "predicted"].equals(after.loc[~early, "predicted"])


def test_each_year_is_predicted_as_if_the_table_ended_before_it(backtest):
    table = history_of(simulate(1, 40, 5)).query("year >= 2013 or feeder not in ['F0', 'F17']")
    whole = frame(backtest(table)).query("year == 2013 and history_years > 0").reset_index(drop=True)
    cut = frame(backtest(table.query("year < 2013"))).query("year == 2013").reset_index(drop=True)
    made = whole.columns.difference(["actual", "error_pct"])
    pd.testing.assert_frame_equal(whole[made], cut[made], rtol=1e-5)


def test_scores_follow_from_the_rows_on_the_cases_that_all_methods_share(backtest):
    table = history_of(simulate(2, 50)).sample(frac=0.8, random_state=0)
    rows = pd.read_csv(io.StringIO(backtest(table, form="csv").out)).dropna(subset="actual")
    assert set(rows.query("history_years == 0")["method"]) == {"pooled"}
    rows = rows.query("history_years > 0").assign(error=lambda r: r["predicted"] - r["actual"])
    scores = frame(backtest(table, "--show", "scores")).set_index("method")
    for method in METHODS:
        own = rows[rows["method"] == method]
        expected = [len(own), own["error"].abs().mean(), own["error"].mean(), own["error_pct"].abs().mean()]
        assert scores.loc[method, ["cases", "mae", "bias", "mape_pct"]].tolist() == pytest.approx(expected)
    assert scores["cases"].nunique() == 1
    assert (
        scores.loc["pooled", "coverage_80"] == own["actual"].between(own["lower_80"], own["upper_80"]).mean()
    )
    assert scores["skill"].tolist() == pytest.approx(1 - scores["mae"] / scores.loc["last_year", "mae"])


def test_one_year_gets_a_statement_and_a_forecast_but_no_score(backtest):
    table = "year,feeder,saidi_min\n2020,A,50\n2020,B,0\n2020,C,200\n"
    shown = backtest(table, form="table")
    assert shown.code == 0
    assert "Too little history" in shown.out
    assert "mae" not in shown.out
    ahead = frame(backtest(table, "--show", "next"))
    assert ahead[["year", "name"]].to_numpy().tolist() == [[2021, "A"], [2021, "B"], [2021, "C"]]
    assert (ahead["upper_80"] > ahead["predicted"]).all()


def test_a_history_without_any_outage_predicts_none_and_invents_no_size(backtest):
    ahead = frame(backtest("year,feeder,saifi\n2020,A,0\n2021,A,0\n", "--show", "next", index="saifi"))
    assert ahead.loc[0, "predicted"] == 0
    assert ahead.loc[0, "upper_95"] is None


def test_the_system_is_weighted_by_customers_unless_the_table_gives_it(backtest):
    table = "year,feeder,saidi_min,customers\n2020,A,10,300\n2020,B,50,100\n2021,A,1,1\n2021,System,7,9\n"
    rows = frame(backtest(table, "--system")).query("scope == 'system' and method == 'last_year'")
    assert rows["predicted"].tolist() == [20, 7]


def test_a_table_without_feeders_is_the_systems(backtest):
    outcome = backtest("Year,SAIDI (min)\n2018,90\n2019,120\n2021,100\n2022,95\n")
    assert "no feeder column" in outcome.err
    assert frame(outcome).query("method == 'mean'")["predicted"].tolist() == pytest.approx(
        [90, 105, 310 / 3, 101.25]
    )


def test_the_output_of_indices_is_a_history(backtest):
    table = (
        "year,scope,name,basis,complete,saidi_min\n2020,feeder,A,all,true,9\n2020,feeder,A,without_med,true,5\n"
        "2020,region,North,all,true,70\n2021,feeder,A,all,false,1\n"
    )
    for basis, value in (("all", 9), ("without_med", 5)):
        rows = frame(backtest(table, "--basis", basis)).query("method == 'mean'")
        assert rows[["year", "name", "predicted"]].to_numpy().tolist() == [[2021, "A", value]]


def test_spellings_repeats_and_percentages_are_told(backtest):
    outcome = backtest("year,feeder,asai\n2020,Elm 1,99.5\n2021,ELM1,99.75\n2021,ELM1,99.75\n", index="asai")
    assert frame(outcome).query("method == 'last_year'")["predicted"].tolist() == [0.995, 0.9975]
    assert all(told in outcome.err for told in ("'ELM1' is 'Elm 1'", "repeat an earlier row", "in percent"))


def test_a_missing_row_is_unknown_and_a_near_miss_is_not_merged(backtest):
    outcome = backtest("year,feeder,saifi\n2020,F-1,1\n2020,B,2\n2021,F.1,3\n2021,B,2\n", index="saifi")
    assert "unknown, not free of outages" in outcome.err
    assert "Is 'F-1' the same feeder as 'F.1'?" in outcome.err
    assert set(frame(outcome)["name"]) == {"B", "F-1", "F.1"}


def test_a_retired_feeder_has_no_year_ahead(backtest):
    table = history_of(simulate(0, 3)).query("feeder != 'F0' or year < 2013")
    assert frame(backtest(table, "--show", "next"))["name"].tolist() == ["F1", "F2"]


@pytest.mark.parametrize(
    ("rows", "flags", "said"),
    [
        ("", (), "no rows"),
        ("2020,A,\n", (), "too little history"),
        ("2020,A,5\n2020,a,6\n", (), "row 3: 'A' already has other figures for 2020, in row 2"),
        ("2020,A,-1\n", (), "row 2: -1 in column 'saidi_min' is below 0"),
        ("2020,A,600000\n", (), "more than a year can hold"),
        ("20,A,5\n", (), "20 in column 'year' is not a year"),
        ("2020,A,many\n", (), "row 2"),
        ("2020,A,5\n", ("--index", "saifi"), "no column 'saifi'"),
        ("2020,A,5\n", ("--index", "Year"), "not an index"),
        ("2020,A,5\n", ("--target", "nan"), "cannot be nan"),
        ("2020,A,5\n", ("--basis", "planned"), "one of: 'all'"),
        ("2020,A,5\n", ("--system",), "no customer counts"),
        ("".join(f"{year},A,5\n" for year in range(1900, 2001)), (), "the limits are 100 years"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input_gets_one_message(backtest, rows, flags, said):
    outcome = backtest("year,feeder,saidi_min\n" + rows, *flags)
    assert (outcome.code, outcome.out) == (1, "")
    assert said in outcome.err
