"""Predict next year's indices, backtest every method on the years so far, and keep the record."""

from feederwise.pipelines.stages import Context
from feederwise.transforms.forecast.project_history import INDICES, project_history
from feederwise.transforms.forecast.store import keep_record, store_forecasts
from feederwise.transforms.reading.options import DETECT
from feederwise.transforms.tables import indices


def run(context: Context) -> None:
    database, keys, targets = context.database, context.project.forecast, context.project.targets
    table = keys.history if keys else None
    if not (table or database.has_rows(indices.INDICES)):
        return
    history = project_history(database, table, keys.read_options() if keys else DETECT)
    limits = {(targets.basis, index): getattr(targets, index) for index in INDICES} if targets else {}
    store_forecasts(database, history, limits)
    keep_record(database, history, context.run_id)
