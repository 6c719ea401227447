"""Simulated feeders whose rates are known."""

import numpy as np
import pandas as pd

from feederwise.models.forecast.panel import Panel


def simulate(seed, feeders=400, years=6, rate=4.0, storms=0.25, drift=0.0, events=True):
    """Yearly SAIDI from Poisson faults, each with a share of the customers and a lognormal length.

    `rate` is the typical faults a year. `storms` is the sd of a log factor on all feeders' rates in a year.
    """
    random = np.random.default_rng(seed)
    customers = np.round(random.lognormal(6.5, 0.7, feeders)) + 1
    regions = random.integers(0, 5, feeders)
    rates = rate * (customers / 700) ** 0.5 * random.gamma(3, 1 / 3, feeders)
    rates *= random.lognormal(0, 0.3, 5)[regions]
    weather = storms * (random.exponential(1, years) - 1)
    wander = np.cumsum(random.normal(0, drift, (feeders, years)), axis=1)
    counts = random.poisson(rates[:, None] * np.exp(weather + wander))
    cell = np.repeat(np.arange(counts.size), counts.ravel())
    length = random.lognormal(4.3, 0.3, feeders)[cell // years] * np.exp(weather[cell % years] / 2)
    minutes = random.beta(0.6, 2, len(cell)) * length * random.lognormal(0, 0.8, len(cell))
    saidi = np.bincount(cell, minutes, counts.size).reshape(counts.shape)
    return Panel(
        np.arange(2010, 2010 + years),
        saidi,
        np.tile(customers[:, None], years),
        counts.astype(float) if events else np.full(counts.shape, np.nan),
        np.tile(regions[:, None], years).astype(float),
    )


def system_of(panel):
    served = panel.customers.sum(axis=0, keepdims=True)
    values = (panel.values * panel.customers).sum(axis=0, keepdims=True) / served
    return Panel(panel.years, values, served, values * np.nan, values * np.nan)


def history_of(panel):
    """The panel as a history table."""
    feeder, column = np.nonzero(~np.isnan(panel.values))
    return pd.DataFrame(
        {
            "year": panel.years[column],
            "feeder": [f"F{number}" for number in feeder],
            "region": [f"R{code:.0f}" for code in panel.regions[feeder, column]],
            "customers": panel.customers[feeder, column],
            "interruptions": panel.events[feeder, column],
            "saidi_min": panel.values[feeder, column],
        }
    )


def panel_of(values):
    """Values alone, in successive years."""
    values = np.array(values, dtype=float)
    return Panel(2010 + np.arange(values.shape[1]), values, *np.full((3, *values.shape), np.nan))
