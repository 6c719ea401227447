"""The network's rates and times from the log, year by year, and the calibrated model beside what happened."""

from collections import defaultdict
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from feederwise.models.network import meshed, switching
from feederwise.models.network.calibration import Estimate, Exposure, estimate, exposure
from feederwise.models.network.description import Network, Supply, Types
from feederwise.models.network.indices import feeders_of, ratio
from feederwise.models.units import Bools
from feederwise.pipelines.project.calibration import CalibrationKeys
from feederwise.pipelines.stages import Context
from feederwise.pipelines.stages.network import project_network
from feederwise.transforms.calibration.log import FaultLog
from feederwise.transforms.notes import listed, note
from feederwise.transforms.tables.calibration import CALIBRATION, COMPARISON, NETWORK_PREDICTIONS

Modelled = dict[tuple[str, str], dict[str, float]]
"""By scope and logged name: `customers`, `saifi` and `saidi_min`."""

_INDICES = ("saifi", "saidi_min")


def run(context: Context) -> None:
    keys, database, section = context.project.calibration, context.database, context.project.network
    if keys is None or section is None:
        return
    found = database.execute("SELECT year FROM core.years WHERE complete ORDER BY year")
    complete = [year for (year,) in found.fetchall()]
    if not complete:
        note("The logs have no complete year, so the network keeps its typed rates and times.")
        return
    network = project_network(context, None)
    # Planned work is in the rest of the log, and must not come in twice.
    network = replace(network, types=replace(network.types, maintenance_per_year=None))
    log = FaultLog(
        database,
        network,
        equipment=keys.equipment,
        feeders=keys.feeders,
        major_event_days=keys.major_event_days,
    )
    log.note_use()
    model = _Model(log, section.switching.options() if section.model == "switching" else None, keys)
    observed = defaultdict(list)
    for row in log.observed:
        observed[row["year"]].append(row)

    typed = model.supply(network.types)
    for year in sorted({*context.years(), *complete, complete[-1] + 1}):
        history = [earlier for earlier in complete if earlier < year][-(keys.window_years or len(complete)) :]
        fitted = model.fit(history)
        database.append(CALIBRATION, _estimates(year, len(history), network, fitted))
        supply = model.supply(fitted.types) if history else typed
        if year in complete:
            held = log.load_points([year])
            rows = _compared(observed[year], model.indices(typed, held), model.indices(supply, held))
            database.append(COMPARISON, rows)
        past = [row for earlier in history for row in observed[earlier]]
        database.append(
            NETWORK_PREDICTIONS, _predicted(year, past, model.indices(supply, log.load_points(history)))
        )
    model.note_unestimated(complete)


class _Model:
    def __init__(self, log: FaultLog, options: switching.Switching | None, keys: CalibrationKeys) -> None:
        self.log, self.network, self.options, self.keys = log, log.network, options, keys
        self._exposures: dict[bytes, Exposure] = {}

    def _exposure(self, years: list[int]) -> Exposure:
        held = self.log.load_points(years)
        if held.tobytes() not in self._exposures:
            self._exposures[held.tobytes()] = exposure(self.network, self.options, held)
        return self._exposures[held.tobytes()]

    def fit(self, years: list[int]) -> Estimate:
        yearly, evidence = self._exposure(years), self.log.evidence(years)
        if self.log.has_unknown_equipment(
            years
        ):  # a type that is never named may be logged under such a name
            yearly = Exposure(*(values * (evidence.faults[:-1] > 0) for values in vars(yearly).values()))
        remote = self.network.components.remote
        if remote is not None and remote.any():  # an early step may be remote or manual
            evidence = replace(evidence, staged=evidence.staged * 0, switching_h=evidence.switching_h * 0)
        return estimate(self.network.types, yearly, len(years), evidence, self.keys.prior_failures)

    def note_unestimated(self, years: list[int]) -> None:
        types = self.network.types
        fails = np.bincount(self.network.components.type, self.network.failures_per_year, len(types.name)) > 0
        unseen = (fails | (self.log.evidence(years).faults[:-1] > 0)) & (self._exposure(years).failures == 0)
        if unseen.any():
            note(
                "In the model these types never fail, or their faults interrupt no logged customer, so they keep "
                f"their typed values: {listed(types.name[kind] for kind in np.flatnonzero(unseen))}."
            )

    def supply(self, types: Types) -> Supply:
        network = replace(self.network, types=types)
        return switching.solve(network, self.options) if self.options else meshed.solve(network).supply

    def indices(self, supply: Supply, held: Bools) -> Modelled:
        loads = self.network.load_points
        names, feeder = feeders_of(loads)
        customers = loads.customers * held
        totals = np.array(
            [
                np.bincount(feeder + 1, customers * values, len(names) + 1)
                for values in (1, supply.frequency_per_year, supply.outage_h_per_year * 60)
            ]
        )
        totals[:, 0] = totals.sum(axis=1)
        totals[1:] = ratio(totals[1:], np.broadcast_to(totals[0], totals[1:].shape))
        columns = {name: position for position, name in enumerate(names, 1)}
        units = {("feeder", name): columns[own] for name, own in self.log.feeders.items() if own}
        units |= {("system", "system"): 0} if self.log.whole else {}
        return {
            unit: dict(zip(("customers", *_INDICES), totals[:, column].tolist(), strict=True))
            for unit, column in units.items()
            if totals[0, column] > 0
        }


def _estimates(year: int, history_years: int, network: Network, fitted: Estimate) -> dict[str, Any]:
    columns = vars(fitted) | vars(fitted.types) | {"type": fitted.types.name}
    columns |= {"year": year, "history_years": history_years, "typed_repair_h": network.types.repair_h}
    return {name: columns[name] for name in CALIBRATION.column_names}


def _compared(observed: list[dict[str, Any]], typed: Modelled, modelled: Modelled) -> list[dict[str, Any]]:
    return [
        row
        | {f"typed_{index}": typed[unit][index] for index in _INDICES}
        | {f"modelled_{name}": value for name, value in modelled[unit].items()}
        for row in observed
        if (unit := (row["scope"], row["name"])) in modelled
    ]


def _predicted(year: int, past: list[dict[str, Any]], modelled: Modelled) -> list[dict[str, Any]]:
    """The model knows only its own faults. The rest of the log is predicted by its mean."""
    earlier = defaultdict(list)
    for row in past:
        earlier[row["scope"], row["name"]].append(row)
    return [
        {"year": year, "scope": unit[0], "name": unit[1]}
        | {index: values[index] + fmean(row[f"other_{index}"] for row in earlier[unit]) for index in _INDICES}
        for unit, values in modelled.items()
        if unit in earlier
    ]
