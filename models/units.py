"""Constants and array types that the models share."""

import numpy as np
from numpy.typing import NDArray

HOURS_PER_YEAR = 8760.0  # the models' year; indices from logs use each year's real length

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
