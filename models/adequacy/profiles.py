"""Chronological load of a customer sector."""

from dataclasses import dataclass

import numpy as np

from feederwise.models.units import Floats, Ints


@dataclass(frozen=True)
class Profile:
    """Shares of the peak for 52 weeks, 7 days from Monday and 24 hours."""

    weekly: Floats
    daily: Floats
    hourly: Floats

    def load(self, day_of_year: Ints, weekday: Ints, hour: Ints) -> Floats:
        """Almuhaini's equation 6.3, all counted from 0. The days after the 364th belong to the last week."""
        return self.weekly[np.minimum(day_of_year // 7, 51)] * self.daily[weekday] * self.hourly[hour]
