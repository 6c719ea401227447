"""First-order failure modes (Billinton and Allan, Reliability Evaluation of Power Systems, chapter 7).

A fault passes through up to three stages: protection trips, remote switching, manual switching. Each
leaves fewer load points out. Any yearly total is a sum over the stages of rate x what the stage adds.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from feederwise.models.errors import InputError, did_you_mean
from feederwise.models.network.description import Device, Network, Supply
from feederwise.models.network.switching.options import Switching
from feederwise.models.network.switching.protection import all_open, reclosed, tripped
from feederwise.models.network.switching.restoration import Restoration, by_hand, by_remote
from feederwise.models.network.switching.zones import Reach, split
from feederwise.models.units import Bools, Floats

Worth = Callable[[Floats], Floats]
"""What one interruption adds to a total, given its duration in hours."""

Terms = list[tuple[Reach, Floats]]
"""Who is hit, and what each component adds to each of them in a year."""

_DEFAULTS = Switching()


def once(duration_h: Floats) -> Floats:
    return np.ones_like(duration_h)


def hours(duration_h: Floats) -> Floats:
    return duration_h


class FailureModes:
    """A network's zones at each stage of a fault, and its components' rates and times."""

    def __init__(self, network: Network, options: Switching) -> None:
        self.network, self.options = network, options
        self.regions = split(network, Device.FUSE)
        _check(network, self.regions.of_load == self.regions.dead)
        self.manual, self.remote = by_hand(network), by_remote(network)
        self.failures_per_year, self.repair_h = network.failures_per_year, network.repair_h
        self.switching_h = np.nan_to_num(network.types.switching_h)[network.components.type]
        self.temporary_per_year = self._by_type(network.types.temporary_per_year)
        if (per_km := network.types.temporary_per_km_year) is not None:
            self.temporary_per_year += self._by_type(per_km) * network.components.length_km

    def _by_type(self, column: Floats | None) -> Floats:
        kind = self.network.components.type
        return np.zeros(len(kind)) if column is None else column[kind]

    @property
    def remote_h(self) -> Floats:
        return np.minimum(self.options.remote_switching_min / 60, self.switching_h)

    @cached_property
    def _tripped(self) -> Reach:
        return tripped(self.regions, self.options.fails_to_open)

    @cached_property
    def _reclosing(self) -> tuple[Reach, Bools]:
        """Who sees the first trip of each fault, and whether a reclosure follows it."""
        zones = split(self.network, Device.RECLOSER) if self.options.fuse_saving else self.regions
        return Reach(zones), reclosed(zones)

    @property
    def lockouts_per_year(self) -> Floats:
        """Temporary faults that nothing recloses on: a crew must reset the breaker or change the fuse."""
        temporary = self.temporary_per_year
        return temporary * ~self._reclosing[1] if temporary.any() else temporary

    def _spared_by_remote(self, remote: Restoration, worth: Floats) -> Terms:
        """Those whom remote switching restores. It is tried only if protection worked as it should."""
        cleanly = all_open(self.regions, self.options.fails_to_open)[self.regions.of_component]
        values = self.failures_per_year * cleanly * worth
        return [(Reach(self.regions), values), (remote.waiting, -values)]

    def permanent(self, worth: Worth, *, count_momentary: bool = False) -> Terms:
        switched = worth(self.switching_h)
        terms = [
            (self._tripped, self.failures_per_year * switched),
            (self.manual.waiting, self.failures_per_year * (worth(self.repair_h) - switched)),
        ]
        if self.remote:
            counted = count_momentary or not self.options.remote_is_momentary
            terms += self._spared_by_remote(self.remote, counted * worth(self.remote_h) - switched)
        return terms

    def temporary(self, worth: Worth) -> Terms:
        if not self.temporary_per_year.any():
            return []
        return [(self._tripped, self.lockouts_per_year * worth(self.switching_h))]

    def planned(self, worth: Worth) -> Terms:
        """The switching is done beforehand, so only those who cannot be fed around the work are cut off."""
        types = self.network.types
        if types.maintenance_per_year is None or not types.maintenance_per_year.any():
            return []
        values = self._by_type(types.maintenance_per_year) * worth(self._by_type(types.maintenance_h))
        return [(self.manual.waiting, values)]

    def blinks(self) -> Terms:
        """Reclosures that do not lead into a sustained interruption."""
        parts = self.network.components
        if not ((parts.device_from == Device.RECLOSER) | (parts.device_to == Device.RECLOSER)).any():
            return []
        first_trip, recloses = self._reclosing
        terms = [(first_trip, self.temporary_per_year * recloses)]
        if self.options.fuse_saving:  # a permanent fault behind a fuse blinks the rest before the fuse blows
            behind_fuse = tripped(self.regions, {Device.FUSE: self.options.fails_to_open.get(Device.FUSE, 0)})
            lasting = self.failures_per_year * recloses
            terms += [(first_trip, lasting), (behind_fuse, -lasting)]
        return terms

    def restored_in_moments(self) -> Terms:
        if self.remote and self.options.remote_is_momentary:
            return self._spared_by_remote(self.remote, once(self.repair_h))
        return []

    def at_loads(self, terms: Terms) -> Floats:
        total = _added(
            (reach.to_loads(values) for reach, values in terms if values.any()), self.regions.of_load
        )
        return np.maximum(total, 0)  # terms that cancel can leave -1e-17


def _added(parts: Iterable[Floats], like: np.ndarray) -> Floats:
    return sum(parts, np.zeros(len(like)))


def solve(network: Network, options: Switching = _DEFAULTS) -> Supply:
    """Each load point's sustained interruptions and hours without supply in a year."""
    modes = FailureModes(network, options)
    frequency, outage_h = (
        modes.at_loads(modes.permanent(worth) + modes.temporary(worth) + modes.planned(worth))
        for worth in (once, hours)
    )
    momentary, planned = modes.blinks() + modes.restored_in_moments(), modes.planned(once)
    return Supply(
        frequency,
        outage_h,
        momentary_per_year=modes.at_loads(momentary) if momentary or modes.temporary(once) else None,
        planned_per_year=modes.at_loads(planned) if planned else None,
        planned_h_per_year=modes.at_loads(modes.planned(hours)) if planned else None,
        cost_per_year=_cost(modes) if options.costs else None,
    )


def _cost(modes: FailureModes) -> Floats:
    loads = modes.network.load_points
    curves = {name.casefold(): curve for name, curve in modes.options.costs.items()}
    names, sector = np.unique(np.array(loads.sector, str), return_inverse=True)
    blinks, per_kw = modes.at_loads(modes.blinks()), np.zeros(len(sector))
    for position, name in enumerate(names.tolist()):
        mine = sector == position
        if (curve := curves.get(name.casefold())) is None:
            raise InputError(
                f"the costs have no sector {name!r}, which load point {loads.id[int(mine.argmax())]!r} has",
                f"{did_you_mean(name, modes.options.costs)}Give every load point a sector that has costs.",
            )
        terms = modes.permanent(curve, count_momentary=True) + modes.temporary(curve) + modes.planned(curve)
        per_kw[mine] = (modes.at_loads(terms) + blinks * curve(np.zeros(1)))[mine]
    return per_kw * loads.average_mw * 1000


@dataclass(frozen=True)
class Contributions:
    """What each component's permanent faults add to a weighted sum over the load points."""

    frequency_per_year: Floats
    outage_h_per_year: Floats
    repair_h_per_year: Floats  # the part of the outage time that is spent waiting for its repair


def contributions(network: Network, weights: Floats, options: Switching = _DEFAULTS) -> Contributions:
    """The totals are linear in each failure rate and repair time, so these are also exact sensitivities."""
    modes = FailureModes(network, options)
    waiting = [(modes.manual.waiting, modes.failures_per_year * modes.repair_h)]
    return Contributions(
        *(
            np.maximum(_added((v * reach.to_components(weights) for reach, v in terms), modes.repair_h), 0)
            for terms in (modes.permanent(once), modes.permanent(hours), waiting)
        )
    )


def _faulting_types(network: Network) -> Bools:
    types = network.types
    rates = (
        types.failures_per_year,
        types.failures_per_km_year,
        types.temporary_per_year,
        types.temporary_per_km_year,
    )
    used = np.bincount(network.components.type, minlength=len(types.name)) > 0
    return used & np.any([rate > 0 for rate in rates if rate is not None], axis=0)


def _check(network: Network, unfed: Bools) -> None:
    if unfed.any():
        raise InputError(
            f"load point {network.load_points.id[int(unfed.argmax())]!r} has no supply with the ties open",
            "Set normally_open to 0 on the tie that normally feeds it.",
        )
    untimed = _faulting_types(network) & np.isnan(network.types.switching_h)
    if untimed.any():
        raise InputError(
            f"type {network.types.name[int(untimed.argmax())]!r} fails, but has no switching_h",
            "Give the hours that it takes to isolate its fault and switch around it.",
        )


def assumptions(network: Network, options: Switching = _DEFAULTS) -> list[str]:
    """What a user should be told about how this network is read."""
    parts, types, notes = network.components, network.types, []
    strongest = np.maximum(parts.device_from, parts.device_to)
    if not (strongest[~parts.normally_open] >= Device.FUSE).any():
        notes.append(
            "The network has no breaker, recloser or fuse, so each fault interrupts all joined to it."
        )
    slow = np.flatnonzero(_faulting_types(network) & (types.switching_h > types.repair_h))
    if len(slow):
        notes.append(
            f"Type {types.name[slow[0]]!r} takes longer to switch around than to repair. Both times are used "
            "as given, so a switch lengthens its outages."
        )
    open_lines = np.flatnonzero(parts.normally_open & (network.failures_per_year > 0))
    if len(open_lines):
        notes.append(
            f"Ties that fail ({len(open_lines):,}, such as {parts.id[open_lines[0]]!r}) are taken as open at "
            "both ends: their faults interrupt nobody. Enter a line that is live up to its open point as a "
            "closed line and a tie."
        )
    if parts.remote is not None and parts.remote.any():
        counted = "momentary, so not in SAIFI or SAIDI" if options.remote_is_momentary else "sustained"
        notes.append(
            f"Remote switching takes {options.remote_switching_min:g} min, which counts as {counted}."
        )
    if parts.capacity_mw is not None and np.isfinite(parts.capacity_mw).any():
        notes.append("A tie's capacity is set against peak_mw, or against average_mw where that is blank.")
    if (strongest == Device.RECLOSER).any() and (strongest == Device.FUSE).any():
        order = "A recloser trips before" if options.fuse_saving else "A recloser never trips before"
        notes.append(
            f"{order} the fuses beyond it (fuse saving is {'on' if options.fuse_saving else 'off'})."
        )
    sectors = {sector.casefold() for sector in set(network.load_points.sector)} if options.costs else set()
    if unused := [sector for sector in options.costs if sector.casefold() not in sectors]:
        notes.append(f"No load point has these sectors of the costs: {', '.join(map(repr, unused[:20]))}.")
    return notes
