"""A line that is either in service or out (Srinivas and Satyanarayana, equations 5 to 11)."""

import numpy as np
from scipy.special import gammaincinv

from feederwise.models.units import HOURS_PER_YEAR, Floats


def line_statistics(
    outages: Floats, outage_h: Floats, observed_h: Floats, confidence: float
) -> dict[str, Floats]:
    """Equations 7 to 11, with rates per 8,760 hours. What cannot be estimated is NaN.

    The intervals are the exact chi-squared ones for exponential times. Time in service ends at a
    fixed date, so its upper limit allows one more failure; every repair runs to its end.
    """
    service_h = observed_h - outage_h
    tail = (1 - confidence) / 2
    counts, position = np.unique(outages, return_inverse=True)  # the quantiles are slow, the counts few
    low = np.where(counts > 0, gammaincinv(counts, tail), 0.0)[position]
    repairs = np.where(outages > 0, outages, np.nan)
    service_years, outage_years = service_h / HOURS_PER_YEAR, outage_h / HOURS_PER_YEAR
    return {
        "failures_per_year": _ratio(outages, service_years),
        "failures_per_year_low": _ratio(low, service_years),
        "failures_per_year_high": _ratio(gammaincinv(counts + 1, 1 - tail)[position], service_years),
        "repairs_per_year": _ratio(repairs, outage_years),
        "repairs_per_year_low": _ratio(np.where(outages > 0, low, np.nan), outage_years),
        "repairs_per_year_high": _ratio(gammaincinv(counts, 1 - tail)[position], outage_years),
        "mttf_h": _ratio(service_h, outages),
        "mttr_h": _ratio(outage_h, outages),
        "frequency_per_year": _ratio(outages * HOURS_PER_YEAR, observed_h),
        "availability": _ratio(service_h, observed_h),
        "unavailability": _ratio(outage_h, observed_h),
    }


def availability_over_time(failures_per_year: Floats, repairs_per_year: Floats, time_h: Floats) -> Floats:
    """Equation 5: the chance of being in service `time_h` after being so."""
    total = failures_per_year + repairs_per_year
    return 1 + failures_per_year / total * np.expm1(-total * time_h / HOURS_PER_YEAR)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)
