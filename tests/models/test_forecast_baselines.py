import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from feederwise.models.forecast.baselines import markov_factor, point_predictions


def markov_asai(asai, error_factor):
    return 1 - (1 - asai) * markov_factor(1 - asai, error_factor)


def test_fggc_road_as_recomputed_from_the_paper():
    assert markov_asai(0.78984, 15 / 849) == pytest.approx(0.790607, abs=5e-7)


def test_the_printed_prediction_comes_from_a_row_that_sums_to_more_than_one():
    printed = np.array([[0.7898, 0.2102], [0.7986, 0.2064]])
    assert (printed @ printed)[1] == pytest.approx([0.7956, 0.2105], abs=5e-5)
    assert markov_asai(0.78984, 15 / 849) < 0.7956 - 0.004


@given(st.floats(0, 1), st.floats(0, 1))
def test_the_closed_form_is_the_squared_transition_matrix(asai, error_factor):
    stays_down = (1 - asai) * (1 - error_factor)
    matrix = np.array([[asai, 1 - asai], [1 - stays_down, stays_down]])
    assert markov_asai(asai, error_factor) == pytest.approx((matrix @ matrix)[1, 0], abs=1e-14)


def test_gaps_are_passed_over_and_a_feeder_yet_to_come_has_no_prediction():
    values = np.array([[1, np.nan, 9, 2], [np.nan, np.nan, 4, 0]])
    found = point_predictions(values, np.array([[0.5, 1, 1, 1], [1, 1, 1, 1]]))
    np.testing.assert_array_equal(found["last_year"], [[1, 1, 9, 2], [np.nan, np.nan, 4, 0]])
    np.testing.assert_array_equal(found["markov"][0], [0.5, 0.5, 9, 2])
    np.testing.assert_array_equal(found["mean"], [[1, 1, 5, 4], [np.nan, np.nan, 4, 2]])
    np.testing.assert_array_equal(found["median"][0], [1, 1, 5, 2])
