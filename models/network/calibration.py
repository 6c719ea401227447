"""Failure rates and times by type, from logged faults, drawn towards the typed values where these are few.

A type's rate is its typed rate times a factor with a gamma prior of mean 1 and shape `prior_failures`. The
counts are Poisson, so the factor's estimate is (prior + observed) / (prior + expected).
"""

from dataclasses import dataclass, replace

import numpy as np

from feederwise.models.network.description import Device, Network, Types
from feederwise.models.network.indices import ratio
from feederwise.models.network.switching import Switching
from feederwise.models.network.switching.analysis import FailureModes
from feederwise.models.network.switching.restoration import by_hand
from feederwise.models.network.switching.zones import Reach
from feederwise.models.units import Bools, Floats

_ROUNDS = 10_000
_NOBODY = 1e-6  # customers: what is left when offers cancel


@dataclass(frozen=True)
class Exposure:
    """By type, what the typed rates put in an outage log in a year. A fault that interrupts nobody is not there."""

    failures: Floats
    repairs: Floats  # those among them at which somebody waits for the repair
    lockouts: Floats  # temporary faults that last until a crew comes


def exposure(network: Network, switching: Switching | None, logged: Bools) -> Exposure:
    """`logged` marks the load points whose outages the log holds. Without `switching`, the model is meshed."""
    parts = network.components
    if switching is None:
        network = replace(
            network, types=replace(network.types, switching_h=np.nan_to_num(network.types.switching_h))
        )
        if not (np.maximum(parts.device_from, parts.device_to) >= Device.FUSE).any():
            # With no protection given, take the meshed model at its word: each fault is isolated at once.
            breakers, closed = np.full_like(parts.type, Device.BREAKER), np.zeros_like(parts.normally_open)
            parts = replace(parts, device_from=breakers, device_to=breakers, normally_open=closed)
            network = replace(network, components=parts)
    modes = FailureModes(network, switching or Switching())
    customers = network.load_points.customers * logged
    tripped = Reach(modes.regions).to_components(customers) > 0
    sustained = tripped
    if modes.remote and modes.options.remote_is_momentary:
        sustained = modes.remote.waiting.to_components(customers) > _NOBODY

    # Somebody waits for certain, or else only when the ties that may refuse the load do so.
    willing = by_hand(replace(network, components=replace(parts, transfer_chance=None)))
    at_stake = Reach(modes.manual.zones).to_components(customers)
    by_chance = np.nan_to_num(ratio(modes.manual.waiting.to_components(customers), at_stake))
    waits = np.where(willing.waiting.to_components(customers) > _NOBODY, 1, np.round(by_chance, 9))

    def by_type(values: Floats) -> Floats:
        return np.bincount(parts.type, values, len(network.types.name))

    rates = modes.failures_per_year * sustained
    return Exposure(by_type(rates), by_type(rates * waits), by_type(modes.lockouts_per_year * tripped))


@dataclass(frozen=True)
class Evidence:
    """Sums over the logged faults by type. One more entry, the last, holds those that name no equipment."""

    faults: Floats
    duration_h: Floats  # from the start to the last restoration
    staged: Floats  # faults at which some customers were back before others
    switching_h: Floats  # how long those customers were out


@dataclass(frozen=True)
class Estimate:
    types: Types
    observed_failures: Floats
    expected_failures: Floats
    rate_factor: Floats
    rate_relative_error: Floats
    rate_weight: Floats
    repair_weight: Floats


def estimate(
    typed: Types, yearly: Exposure, years: int, evidence: Evidence, prior_failures: float
) -> Estimate:
    """A type with no exposure keeps its typed values."""
    expected, lockouts = yearly.failures * years, yearly.lockouts * years
    named, unnamed = evidence.faults[:-1] * (expected > 0), evidence.faults[-1]

    # Expectation-maximisation: faults with no equipment are shared out by the types' current rates.
    factor = np.ones(len(expected))
    for _ in range(_ROUNDS):
        modelled = factor * expected + lockouts
        shared = unnamed * np.nan_to_num(modelled / modelled.sum()) if modelled.any() else modelled
        observed = (named + shared) * np.nan_to_num(ratio(factor * expected, modelled))
        factor, before = (prior_failures + observed) / (prior_failures + expected), factor
        if np.allclose(factor, before, rtol=1e-10, atol=0):
            break

    # The total is known from all faults, but a type's share of it from the named ones alone.
    known = prior_failures * (expected > 0).sum() + named.sum()
    variance = 1 / (prior_failures + named) - (unnamed / (known * (known + unnamed)) if known else 0)
    waits = np.nan_to_num(ratio(factor * yearly.repairs * years, modelled))
    switching_h = _switching_h(typed, evidence, named, shared, waits, prior_failures)
    repair_h, repair_weight = _repair_h(typed, switching_h, evidence, named, shared, waits, prior_failures)
    types = replace(
        typed,
        failures_per_year=typed.failures_per_year * factor,
        failures_per_km_year=typed.failures_per_km_year * factor,
        repair_h=repair_h,
        switching_h=switching_h,
    )
    error = np.where(expected > 0, np.sqrt(variance), np.nan)
    return Estimate(
        types, observed, expected, factor, error, expected / (prior_failures + expected), repair_weight
    )


def _switching_h(
    typed: Types, evidence: Evidence, named: Floats, shared: Floats, waits: Floats, prior: float
) -> Floats:
    """From the early steps of staged faults, or from whole durations for a type that nobody waits for."""
    count = np.where(waits > 0, evidence.staged[:-1], named)
    total_h = np.where(waits > 0, evidence.switching_h[:-1], evidence.duration_h[:-1] * (named > 0))
    share = shared / shared.sum() if shared.any() else shared
    count, total_h = count + share * evidence.staged[-1], total_h + share * evidence.switching_h[-1]
    return (prior * typed.switching_h + total_h) / (prior + count)


def _repair_h(
    typed: Types,
    switching_h: Floats,
    evidence: Evidence,
    named: Floats,
    shared: Floats,
    waits: Floats,
    prior: float,
) -> tuple[Floats, Floats]:
    """A fault's mean duration is `waits` x repair + (1 - `waits`) x switching: take the second part off."""
    switched_h = (1 - waits) * np.nan_to_num(switching_h)
    repairs = named * waits
    total_h = np.where(repairs > 0, evidence.duration_h[:-1] - named * switched_h, 0)
    so_far_h = np.maximum((prior * typed.repair_h + total_h) / (prior + repairs), 0)
    # The unnamed faults' repair hours are shared out as the types' repair times so far would have it.
    claims_h = shared * waits * so_far_h
    if claims_h.any():
        total_h += claims_h / claims_h.sum() * (evidence.duration_h[-1] - shared @ switched_h)
        repairs = repairs + shared * waits
    repair_h = (prior * typed.repair_h + total_h) / (prior + repairs)
    shortest_h = np.fmax(switching_h, typed.repair_h / 1000)
    return np.where(repairs > 0, np.maximum(repair_h, shortest_h), typed.repair_h), repairs / (
        prior + repairs
    )
