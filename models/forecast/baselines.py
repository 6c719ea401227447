"""Point predictions that need no fitting: the published Markov one, and three that any method must beat."""

import warnings

import numpy as np

from feederwise.models.forecast.panel import carried_forward, known_mean
from feederwise.models.units import Floats


def markov_factor(unavailability: Floats, error_factor: Floats) -> Floats:
    """Next year's unavailability over this year's (Ogujor and Kuale, equations 7 to 9).

    With U = 1 - ASAI and e = bad records / records, they set P11 = 1 - U and P00 = U (1 - e), and take
    [0 1] P^2. Its chance of being down is P00^2 + (1 - P00) U, which is U (1 - U e (1 - e)).
    """
    return 1 - unavailability * error_factor * (1 - error_factor)


def point_predictions(values: Floats, markov_factors: Floats) -> dict[str, Floats]:
    """By method, for each feeder (row), what the years up to each column predict for the next one."""
    ends = range(1, values.shape[1] + 1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")  # a feeder that is yet to come
        medians = [np.nanmedian(values[:, :end], axis=1) for end in ends]
    return {
        "markov": carried_forward(values * markov_factors),
        "last_year": carried_forward(values),
        "mean": np.column_stack([known_mean(values[:, :end], axis=1) for end in ends]),
        "median": np.column_stack(medians),
    }
