"""Record what a run changed, so that any two runs can be compared without keeping either whole."""

from pathlib import Path

from feederwise.transforms.audit.ledger import ledger
from feederwise.transforms.database import Database, script
from feederwise.transforms.tables.meta import FIGURE_CHANGES, ROW_CHANGES
from feederwise.transforms.warehouse import attached

CONTENT = ROW_CHANGES.column_names[ROW_CHANGES.column_names.index("year") :]
FIGURES = (
    "customers_served", "interruptions", "customers_interrupted", "customer_minutes", "saifi", "saidi_min",
    "caidi_min", "asai", "maifi", "maifi_e", "asifi", "asidi_min", "ens_mwh", "ctaidi_min", "caifi", "cemi",
    "celid_s", "celid_t",
)  # fmt: skip


def row_changes(before: str, after: str) -> str:
    """A query for the signed difference of two ledger queries."""
    return script(__file__, "row_changes", before=before, after=after, content=", ".join(CONTENT))


def record_changes(database: Database, previous: Path, run_id: int) -> None:
    with attached(database, previous, "previous"):
        changes = row_changes(ledger("previous", "previous.raw.log_sources"), ledger())
        database.insert(ROW_CHANGES, f"SELECT ? AS run_id, * FROM ({changes})", [run_id])
        sides = {
            side: ", ".join(f"{side}.{name}::DOUBLE" for name in FIGURES) for side in ("before", "after")
        }
        figures = script(__file__, "figure_changes", names=str(list(FIGURES)), **sides)
        database.insert(FIGURE_CHANGES, figures, {"run_id": run_id})
