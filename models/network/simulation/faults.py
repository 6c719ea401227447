"""When components fail, and for how long."""

from dataclasses import dataclass

import numpy as np

from feederwise.models.compiled import compiled
from feederwise.models.units import HOURS_PER_YEAR, Bools, Floats, Ints


@dataclass(frozen=True)
class Weather:
    """Two-state weather (Billinton and Allan, Reliability Evaluation of Power Systems, section 8.5).

    Storms hold `failure_share` of the failures of the exposed `types` (none named: all), so that yearly rates
    stay as typed. A fault that begins in a storm lasts `repair_factor` times as long.
    """

    storms_per_year: float
    storm_h: float
    failure_share: float
    repair_factor: float = 1.0
    types: tuple[str, ...] = ()

    @property
    def time_share(self) -> float:
        return self.storms_per_year * self.storm_h / HOURS_PER_YEAR


@dataclass(frozen=True)
class Conditions:
    """`repair` is a distribution, and `repair_cv` its standard deviation over its mean."""

    repair: str = "exponential"
    repair_cv: float = 1.0
    weather: Weather | None = None


@dataclass(frozen=True)
class Faults:
    """In order of time. Each stage of a fault lasts `stretch` times its mean."""

    mode: Ints
    start_h: Floats
    stretch: Floats


def draw_faults(
    rng: np.random.Generator,
    span_h: float,
    per_year: Floats,
    down_h: Floats,
    exposed: Bools,
    conditions: Conditions,
    *,
    compile_loops: bool,
) -> Faults:
    """A history of `span_h` hours for failure modes with these rates and mean times down."""
    weather = conditions.weather
    calm = np.array([0, span_h]), np.ones(1)
    edges_h, stormy = _spells(rng, span_h, weather) if weather else (calm[0], np.zeros(1, bool))
    groups = [_arrivals(rng, per_year * ~exposed, *calm)]
    if weather:
        in_storm = weather.failure_share / weather.time_share
        otherwise = (1 - weather.failure_share) / (1 - weather.time_share)
        groups.append(_arrivals(rng, per_year * exposed, edges_h, np.where(stormy, in_storm, otherwise)))
    mode, start_h = (np.concatenate(column) for column in zip(*groups, strict=True))
    order = np.argsort(start_h, kind="stable")
    mode, start_h = mode[order], start_h[order]
    stretch = _stretches(rng, len(mode), conditions)
    if weather:
        stretch[stormy[np.searchsorted(edges_h[1:-1], start_h, "right")]] *= weather.repair_factor
    kept = compiled(_while_up, compile_loops)(mode, start_h, start_h + stretch * down_h[mode], len(per_year))
    return Faults(mode[kept], start_h[kept], stretch[kept])


def _spells(rng: np.random.Generator, span_h: float, weather: Weather) -> tuple[Floats, Bools]:
    """The times at which the weather turns, and which spells between them are storms."""
    calm_h = HOURS_PER_YEAR / weather.storms_per_year - weather.storm_h
    pair = np.array([True, False] if rng.random() < weather.time_share else [False, True])
    pairs = int(weather.storms_per_year * span_h / HOURS_PER_YEAR) + 10
    turns_h = np.zeros(1)
    while turns_h[-1] < span_h:
        lengths_h = rng.exponential(np.tile(np.where(pair, weather.storm_h, calm_h), pairs))
        turns_h = np.r_[turns_h, turns_h[-1] + np.cumsum(lengths_h)]
    edges_h = np.r_[turns_h[turns_h < span_h], span_h]
    return edges_h, pair[np.arange(len(edges_h) - 1) % 2]


def _arrivals(
    rng: np.random.Generator, per_year: Floats, edges_h: Floats, factor: Floats
) -> tuple[Ints, Floats]:
    """Poisson arrivals whose rates are multiplied by `factor` between each two edges."""
    exposure = np.r_[0, np.cumsum(factor * np.diff(edges_h))] / HOURS_PER_YEAR
    mode = np.repeat(np.arange(len(per_year)), rng.poisson(per_year * exposure[-1]))
    # Sorted times make the interpolation, and the sort that follows, quick.
    times_h = np.interp(np.sort(rng.uniform(0, exposure[-1], len(mode))), exposure, edges_h)
    return rng.permutation(mode), times_h


def _stretches(rng: np.random.Generator, count: int, conditions: Conditions) -> Floats:
    """Draws with a mean of 1."""
    cv = conditions.repair_cv
    match conditions.repair:
        case "fixed":
            return np.ones(count)
        case "exponential":
            return rng.exponential(size=count)
        case "gamma":
            return rng.gamma(cv**-2, cv**2, count)
        case "lognormal":
            variance = np.log1p(cv**2)
            return rng.lognormal(-variance / 2, np.sqrt(variance), count)
        case "weibull":
            from scipy.optimize import brentq
            from scipy.special import gamma

            shape = brentq(lambda k: gamma(1 + 2 / k) / gamma(1 + 1 / k) ** 2 - 1 - cv**2, 0.1, 1000)
            return rng.weibull(shape, count) / gamma(1 + 1 / shape)
    raise ValueError(f"unknown distribution {conditions.repair!r}")


def _while_up(mode: Ints, start_h: Floats, end_h: Floats, modes: int) -> Bools:
    """What is already down cannot fail."""
    back_h, kept = np.zeros(modes), np.zeros(len(mode), np.bool_)
    for fault in range(len(mode)):
        if start_h[fault] >= back_h[mode[fault]]:
            kept[fault], back_h[mode[fault]] = True, end_h[fault]
    return kept
