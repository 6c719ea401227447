"""Adequacy with generation and load paired hour by hour."""

import numpy as np

from feederwise.models.adequacy.description import TIE, Adequacy, Battery, Demand, Plant, ratio_or_zero
from feederwise.models.adequacy.levels import capacity_outage_table, running_sum
from feederwise.models.errors import InputError
from feederwise.models.units import HOURS_PER_YEAR, Floats


def chronological(demand: Demand, plant: Plant, ratios: Floats) -> Adequacy:
    """Exact for the series given. Its last hour leads to its first, so that the rates agree with the LOLP."""
    if plant.fleet and plant.battery:
        raise InputError(
            "A battery beside units that fail at random has no exact solution",
            "Leave out the battery, or give the units as `conventional`.",
        )
    load, output = demand.load, plant.output
    table = capacity_outage_table(plant.fleet) if plant.fleet else None
    day_starts = np.flatnonzero(np.diff(demand.hours // 24, prepend=demand.hours[0] // 24 - 1))
    figures = np.empty((5, len(ratios)))
    for position, ratio in enumerate(ratios):
        need = load - ratio * output
        if plant.battery:
            need = need - discharge(need, plant.battery)
        if table:
            capacity = table[0].scaled(ratio * plant.fleet_share)
            chance, short = capacity.loss(need)
            failures_per_year = running_sum(table[1])[capacity.count_below(need)].mean()
        else:
            chance = (need > TIE).astype(float)
            short, failures_per_year = need * chance, 0.0
        # Round a closed loop the rises of the chance equal its falls.
        onsets = (np.abs(np.diff(chance)).sum() + abs(chance[0] - chance[-1])) / 2
        figures[:, position] = (
            chance.mean(),
            np.maximum.reduceat(chance, day_starts).mean() * demand.year_h / 24,
            short.mean(),
            np.maximum(onsets / len(load) * HOURS_PER_YEAR + failures_per_year, 0),
            chance @ load,
        )
    lolp, days, shortfall, frequency, energy = figures
    worse, better = ratio_or_zero(frequency, 1 - lolp), ratio_or_zero(frequency, lolp)
    return Adequacy(lolp, days, shortfall, worse, better, frequency, energy / load.sum())


def discharge(need: Floats, battery: Battery) -> Floats:
    """What a battery gives each hour, when it stores every surplus and meets every need as far as it can.

    It ends the series with the charge that it began with.
    """
    wanted = np.clip(-need, -battery.power, battery.power)
    wanted[wanted > 0] *= battery.round_trip_efficiency
    # Each hour maps the charge s to clip(s + shift, low, high). So does any run of hours, which lets the
    # runs from the first hour to every other be built by doubling, with no loop over hours.
    shift, low, high = (
        wanted.copy(),
        np.zeros_like(need),
        np.full_like(need, battery.power * battery.duration_h),
    )
    span = 1
    while span < len(need):
        later = shift[span:]
        low[span:], high[span:] = (
            np.clip(low[:-span] + later, low[span:], high[span:]),
            np.clip(high[:-span] + later, low[span:], high[span:]),
        )
        shift[span:] = shift[:-span] + later
        span *= 2
    first = high[-1] if shift[-1] > 0 else low[-1]
    charge = np.clip(first + shift, low, high)
    return np.maximum(-np.diff(charge, prepend=first), 0)
