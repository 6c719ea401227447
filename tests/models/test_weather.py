import numpy as np
import pytest

from feederwise.models.weather import Thresholds, daily_states, failure_rate, hourly_states, transition_counts


def test_each_threshold_makes_an_hour_adverse():
    weather = {
        "wind": np.array([3, 10.8, 3, 3, 3, 3, np.nan]),
        "gust": np.array([0, 0, 20, 0, 0, 0, 0]),
        "precipitation": np.array([7, 0, 0, 8, 0, np.nan, 0]),
        "storm": np.array([0, 0, 0, 0, 1, 0, 0]),
    }
    assert hourly_states(weather, Thresholds()).tolist() == [0, 1, 1, 1, 1, 0, -1]
    assert hourly_states(weather, Thresholds(after_h=1)).tolist() == [0, 1, 1, 1, 1, 1, -1]


def test_days_are_wet_else_windy_else_sunny():
    weather = {
        "wind": np.repeat([2.0, 9, 9, 2], 24)[:-10],
        "precipitation": np.repeat([0, 0, 0.1, 0], 24)[:-10],
    }
    assert daily_states(weather, Thresholds()).tolist() == [0, 1, 2, -1]


def test_no_transition_is_counted_across_a_gap():
    assert transition_counts(np.array([0, 0, 1, -1, 0, 1, 1]), 2).tolist() == [[1, 2], [0, 1]]


def test_even_failures_get_the_exact_poisson_interval():
    assert failure_rate(np.ones(10), np.full(10, 876.0), 0.95) == pytest.approx(
        (10, 4.7954, 18.3904), abs=1e-4
    )
    assert failure_rate(np.zeros(10), np.full(10, 876.0), 0.95) == pytest.approx((0, 0, 3.6889), abs=1e-4)


def test_interval_holds_its_level_when_storms_differ():
    random, held = np.random.default_rng(1), 0
    for _ in range(400):
        hours = random.integers(0, 20, 52).astype(float)
        failures = random.poisson(2 * hours * random.gamma(0.5, 2, 52))
        _, low, high = failure_rate(failures.astype(float), hours, 0.95)
        held += low <= 2 * 8760 <= high
    assert held / 400 > 0.9
