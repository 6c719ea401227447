import numpy as np
import pytest

from feederwise.models.forecast.scores import skill, worst_tenth_named


def test_the_skill_interval_covers_the_truth_though_years_and_feeders_are_correlated():
    random, hits = np.random.default_rng(0), []
    for _ in range(400):
        shared = random.exponential(1, (50, 6)) * random.lognormal(0, 0.4, 6)
        luck = random.lognormal(-0.02, 0.2, 6) * random.lognormal(-0.02, 0.2, (50, 1))
        _, low, high = skill(0.8 * shared * luck, shared, np.ones((50, 6), bool))
        hits.append(low <= 0.2 <= high)
    assert 0.9 <= np.mean(hits) <= 0.99


def test_one_year_gives_a_skill_but_no_interval():
    value, low, high = skill(np.ones((9, 1)), np.full((9, 1), 4.0), np.ones((9, 1), bool))
    assert value == 0.75
    assert np.isnan([low, high]).all()


def test_a_perfect_reference_gives_no_skill():
    assert np.isnan(skill(np.ones((3, 3)), np.zeros((3, 3)), np.ones((3, 3), bool))).all()


def test_worst_tenth():
    actual, cases = np.arange(20.0)[:, None], np.ones((20, 1), bool)
    assert worst_tenth_named(actual, actual, cases) == 1
    assert worst_tenth_named(np.where(actual == 19, 0, actual), actual, cases) == 0.5
    assert worst_tenth_named(0 * actual, actual, cases) == pytest.approx(
        0.1
    )  # all tied: no better than chance
    assert np.isnan(worst_tenth_named(actual[:9], actual[:9], cases[:9]))
