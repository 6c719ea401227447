"""The ledger is the log's rows with their places in the files. A figure is a sum over it."""

from feederwise.transforms.outages.regimes import BASES, Figure

# What a counted row adds to each index's numerator. An excluded one would have added the second.
AMOUNTS = {
    "interruptions": ("interruptions", "1"),
    "outage_min": ("outage_min", "duration_min"),
    "customers_interrupted": ("customers_interrupted", "customers"),
    "customer_minutes": ("customer_minutes", "customers * duration_min"),
    "saifi": ("customers_interrupted", "customers"),
    "saidi_min": ("customer_minutes", "customers * duration_min"),
    "caidi_min": ("customer_minutes", "customers * duration_min"),
    "maifi": ("momentary_operations", "customers"),
    "maifi_e": ("momentary_events", "customers"),
}
MOMENTARY_INDICES = ("maifi", "maifi_e")
CORRECTIONS = (
    "SELECT file, sheet, corrections.* EXCLUDE (source_id) "
    "FROM raw.corrections JOIN raw.log_sources USING (source_id) ORDER BY ALL"
)


def ledger(catalog: str = "", sources: str = "raw.log_sources") -> str:
    """A query for the ledger of a database, or of one attached as `catalog`."""
    prefix = f"{catalog}." if catalog else ""
    return (
        f"SELECT file, sheet, outages.* EXCLUDE (source_id) "
        f"FROM {prefix}core.outages JOIN (SELECT source_id, file, sheet FROM {sources}) USING (source_id)"
    )


def name_in(scope: str) -> str:
    """SQL for a ledger row's name in a scope, which is given as the parameter `$scope`."""
    return {"system": "$scope", "feeder": "CASE WHEN $scope = 'feeder' THEN feeder END"}.get(
        scope, "groups[$scope]"
    )


def taken(figure: Figure) -> str:
    """SQL: the ledger rows that a figure takes."""
    momentary = figure.index in MOMENTARY_INDICES
    if figure.excluded:
        rows = f"reason = '{figure.excluded}' AND {'NOT ' * momentary}sustained"
    else:
        rows = "reason = 'momentary'" if momentary else "fate = 'counted'"
    return f"{rows} AND {BASES[figure.basis]}"


def amount(figure: Figure, index: str | None = None) -> str:
    """SQL: what a row that the figure takes adds to its numerator, or to another index's."""
    added = AMOUNTS[index or figure.index][bool(figure.excluded)]
    return f"({added}) * CASE WHEN planned THEN {figure.planned_weight!r}::DOUBLE ELSE 1 END"
