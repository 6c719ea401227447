import numpy as np
import pytest
from scipy.special import ndtri

from feederwise.models.forecast.distribution import KNOTS, Distribution, learnt_shapes, student_shape


def one(zero=0.0, ceiling=np.inf):
    return Distribution(np.array([zero]), np.log([100.0]), np.array([0.6]), ndtri(KNOTS)[None], ceiling)


@pytest.mark.parametrize("zero", [0.0, 0.3, 0.7])
def test_every_summary_agrees_with_a_large_sample(zero):
    random = np.random.default_rng(0)
    error = random.normal(0, 0.6, 400_000)
    sample = (
        100 * np.where(error < 0, np.exp(error), (1 + error / 3) ** 3) * (random.random(len(error)) > zero)
    )
    distribution = one(zero)
    for probability in (0.025, 0.1, 0.5, 0.9, 0.975):
        assert distribution.quantile(probability) == pytest.approx(np.quantile(sample, probability), rel=0.01)
    assert distribution.expected() == pytest.approx(sample.mean(), rel=0.01)
    for value in (0.0, 50.0, 200.0):
        assert distribution.chance_above(value) == pytest.approx((sample > value).mean(), abs=0.003)
        crps = np.abs(sample - value).mean() - np.abs(sample - np.roll(sample, 1)).mean() / 2
        assert distribution.crps(np.array([value])) == pytest.approx(crps, rel=0.015)


def test_nothing_passes_the_ceiling():
    distribution = one(ceiling=110.0)
    assert distribution.quantile(0.9) == 110
    assert distribution.chance_above(110.0) == 0
    assert distribution.expected() < 110


def test_a_shape_follows_many_errors_of_like_scale_and_the_prior_where_they_are_few():
    errors = np.random.default_rng(0).exponential(1, 40_000) * np.repeat([1, -1], 20_000)
    shapes = learnt_shapes(errors, np.linspace(1, 2, len(errors)), np.array([1.0, 2.0]), degrees=5)
    middle = len(KNOTS) // 2
    assert shapes[:, middle] == pytest.approx([np.log(2), -np.log(2)], abs=0.03)
    few = learnt_shapes(np.array([0.1]), np.ones(1), np.ones(1), degrees=5)[0]
    assert few[20:-20] == pytest.approx(student_shape(5)[20:-20], abs=0.05)
