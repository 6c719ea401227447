import numpy as np
import pandas as pd
import pytest
from support_series import daily_load, run_project, stamped, stamps, write

from feederwise.models.errors import InputError
from feederwise.transforms.series.typical import adverse_hours, pvlib_year
from support import shared


def test_every_row_has_a_fate_and_every_hour_a_source(tmp_path):
    lines = [f"{time},{value}" for time, value in zip(stamps("2021-01-01", 96), daily_load(96), strict=True)]
    lines[10], lines[20] = "yesterday,5", "2021-01-01 20:00,off"
    write(tmp_path / "load.csv", "North substation", "", "time,kW", lines, lines[0], "Total,960")
    database, _ = run_project(tmp_path, '[series.town]\nkind = "load"\nfile = "load.csv"')
    fates = database.execute("SELECT fate, reason, count(*) FROM raw.series_rows GROUP BY ALL ORDER BY ALL")
    assert fates.fetchall() == [
        ("counted", None, 94),
        *(("quarantined", code, 1) for code in ("duplicate", "time_unreadable", "value_unreadable")),
        *(("skipped", code, 1) for code in ("blank", "header", "remark", "title")),
    ]
    traced = database.records(
        "SELECT file, row, cells, value FROM core.series_readings "
        "JOIN raw.series_rows USING (source_id, row) "
        "JOIN raw.series_sources USING (source_id) WHERE start_time = '2021-01-01 05:00'"
    )
    value = daily_load(96)[5]
    assert traced == [
        {"file": "load.csv", "row": 9, "cells": lines[5].split(","), "value": pytest.approx(value / 1000)}
    ]
    filled = database.execute("SELECT hour(start_time) FROM core.series_hours WHERE flags = ['filled']")
    assert filled.fetchall() == [(10,), (20,)]
    summary = database.execute("SELECT unit, hours, gap, filled, readings, quarantined FROM out.series")
    assert summary.fetchall() == [("MW", 96, 0, 2, 97, 3)]


def log_of(times, year):
    """SQL for a year's log with a failure at each time, and rows that are no failures."""
    return f"""
        INSERT INTO core.years (year, covered_h, complete) VALUES ({year}, 8760, true);
        INSERT INTO core.coverage VALUES ({year}, '{year}-01-01', '{year + 1}-01-01');
        INSERT INTO core.outages (fate, sustained, planned, feeder, start_time)
        SELECT fate, sustained, planned, 'F1', unnest({[str(time) for time in times]}::TIMESTAMP[])
        FROM (VALUES ('counted', true, false), ('counted', false, false), ('counted', true, true),
                     ('quarantined', true, false)) t(fate, sustained, planned)"""


WEATHER = '[series.station]\nkind = "weather"\nfile = "station.csv"\n'


def rates(database):
    rows = database.records("FROM out.weather_rates WHERE scope = 'system' AND year IS NULL")
    return {row["weather"]: row for row in rows}


def test_failures_meet_the_weather_of_their_own_hour(tmp_path):
    wind = 3 + np.arange(8760) % 2
    wind[24 * 200 + 14 : 24 * 200 + 16] = 15  # 20 July, 14:00 to 16:00 standard time
    stamped(tmp_path / "station.csv", wind, header="time,wind speed (m/s)")
    log = log_of(["2021-07-20 14:30", "2021-07-20 15:10", "2021-07-20 16:59", "2021-07-20 16:30"], 2021)
    database, _ = run_project(tmp_path, WEATHER + 'timezone = "America/New_York"', prepare=log)
    adverse, normal = (rates(database)[name] for name in ("adverse", "normal"))
    assert (adverse["hours"], adverse["failures"], adverse["share_of_failures"]) == (2, 3, 0.75)
    assert (adverse["failures_per_year"], normal["failures"]) == (3 * 4380, 1)
    leaving = "SELECT probability, per_year FROM out.weather_transitions WHERE per_year > 1000"
    assert database.execute(leaving).fetchall() == [(0.5, 4380)]
    with pytest.raises(InputError, match=r"do not overlap.*2021-12-31.*2019"):
        run_project(tmp_path, WEATHER + "[weather]", prepare=log_of(["2019-01-01"], 2019))


def test_typical_year_is_joined_only_on_request_and_recovers_planted_rates(tmp_path):
    (tmp_path / "station.csv").write_bytes(pvlib_year().read_bytes())
    counts = np.random.default_rng(0).poisson(np.where(adverse_hours(), 1.0, 0.02))
    log = log_of(np.repeat(stamps("2021-01-01", 8760), counts), 2021)
    database, notes = run_project(tmp_path, WEATHER, prepare=log)
    assert not rates(database)
    assert "typical year, whose storms are not those of the log" in notes
    sums = "SELECT from_state, sum(probability) FROM out.weather_transitions WHERE step_h = 24 GROUP BY ALL"
    assert dict(database.execute(sums).fetchall()) == pytest.approx({"sunny": 1, "windy": 1, "wet": 1})
    database, _ = run_project(tmp_path, WEATHER + "[weather]\nrepeat_typical_year = true", prepare=log)
    for name, per_year in (("adverse", 8760), ("normal", 175.2)):
        assert (
            rates(database)[name]["failures_per_year_low"]
            < per_year
            < rates(database)[name]["failures_per_year_high"]
        )


def test_boston_against_the_eversource_log(tmp_path):
    project = f"""
        [logs]
        files = ['{shared("data/massachusetts/eversource_east_2016.csv")}']
        timezone = "America/New_York"
        [series.boston]
        kind = "weather"
        file = '{shared("data/series/noaa_boston_2016.csv")}'"""
    database, _ = run_project(tmp_path, project, ("logs", "indices", "series", "weather"))
    adverse, normal = (rates(database)[name] for name in ("adverse", "normal"))
    assert adverse["failures_per_year_low"] > normal["failures_per_year_high"]
    assert adverse["share_of_failures"] > 3 * adverse["share_of_time"]


@pytest.mark.parametrize("model", ["meshed", "switching"])
def test_rts_gmlc_serves_bus_4(tmp_path, model):
    folder = shared("data/series/rts_gmlc")
    project = f"""
        network = {{ folder = "rbts_bus4", model = "{model}" }}
        series.region = {{ kind = "load", file = '{folder}/DAY_AHEAD_regional_Load.csv', column = "1" }}
        series.sun = {{ kind = "solar", file = '{folder}/DAY_AHEAD_pv.csv' }}
        series.wind = {{ kind = "wind", file = '{folder}/DAY_AHEAD_wind.csv' }}
        generation.loads = {{ residential = "region", LP1 = "industrial" }}
        generation.units.solar = {{ rcr = {{ sun = 1 }}, at = ["LP2", "lp1"] }}
        generation.units.mix = {{ rcr = {{ sun = 1, wind = 1 }}, battery_rcr = 0.5 }}"""
    database, _ = run_project(tmp_path, project)
    load = pd.read_csv(folder / "DAY_AHEAD_regional_Load.csv")["1"]
    sun = pd.read_csv(folder / "DAY_AHEAD_pv.csv").iloc[:, 4:].sum(axis=1)
    short = load / load.max() > sun / sun.max()
    chosen = "unit = 'solar' AND method = 'chronological'"
    assert database.value(
        f"SELECT lole_h FROM out.adequacy WHERE {chosen} AND load = 'region' AND chosen"
    ) == pytest.approx(short.sum())

    indices = database.frame(f"FROM out.generation_indices WHERE {chosen}").set_index("name")
    network = database.frame("FROM out.network_indices").set_index("name")
    assert indices["saidi_h_without"].to_dict() == pytest.approx(network["saidi_h"].to_dict())
    assert indices["ens_mwh_without"].to_dict() == pytest.approx(network["ens_mwh"].to_dict())
    assert set(indices.index[indices["saidi_h"] < indices["saidi_h_without"]]) == {
        "system",
        "F1",
        "LP1",
        "LP2",
    }
    # The unit's own failures add a little to the share of the outage in which its output is short.
    assert 0 < indices["saidi_h"]["LP2"] / indices["saidi_h_without"]["LP2"] - short.mean() < 0.02
    last = database.value(f"SELECT saidi_h FROM out.generation_penetration WHERE {chosen} AND units = 2")
    assert last == pytest.approx(indices["saidi_h"]["system"])
    ranked = "SELECT method, count(*) FROM out.generation_ranking WHERE unit = 'mix' GROUP BY ALL"
    assert database.execute(ranked).fetchall() == [("chronological", 38)]


def test_output_from_weather_without_a_network(tmp_path):
    stamped(tmp_path / "station.csv", [2, 20] * 24, header="time,wind speed (m/s)")
    project = f"""{WEATHER}
        [series.mill]
        kind = "wind"
        weather = "station"
        hub_height_m = 10
        [generation.units.mill]
        rcr = {{ mill = 1 }}"""
    database, notes = run_project(tmp_path, project)
    lolp = database.execute(
        "SELECT DISTINCT load, round(lolp, 9) FROM out.adequacy WHERE chosen ORDER BY load"
    )
    assert lolp.fetchall() == [("commercial", 0.5), ("industrial", 0.5), ("residential", 0.5)]
    assert "no network" in notes


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("units.a.rcr.sun = 1", "generation.units.a.rcr: there is no series of output 'sun'"),
        ('units.a = { rcr.conventional = 1, at = ["LP99"] }', "no load point 'LP99'"),
        ('units.a.rcr.conventional = 1\nloads.residental = "industrial"', "Did you mean 'residential'"),
        ('units.a.rcr.conventional = 1\nloads.default = "town"', "no load series or sector 'town'"),
    ],
)
def test_wrong_names(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        run_project(tmp_path, f'network.folder = "rbts_bus4"\n[generation]\n{keys}')
