"""The stages of a run. Each is a module with a plain function `run(context)`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from feederwise.transforms.database import Database

if TYPE_CHECKING:
    from feederwise.pipelines.project import Project

Spread = Callable[[Callable[[Any, Path], None], Sequence[Any], Sequence[Path]], None]
"""Calls `job(item, target)` for each pair, here or on workers. A job writes Parquet at its target."""


def one_by_one(job: Callable[[Any, Path], None], items: Sequence[Any], targets: Sequence[Path]) -> None:
    for item, target in zip(items, targets, strict=True):
        job(item, target)


@dataclass(frozen=True)
class Context:
    """What a stage works with. Nothing that it writes is seen before the whole run has succeeded."""

    project: "Project"
    folder: Path  # the project's, to read only
    database: Database  # the warehouse being built, with every declared table created
    run_id: int
    outputs: Path  # files put here move into the project's folder with the warehouse
    scratch: Path  # removed after the run
    cache: Path  # lasts from run to run, and may be deleted at any time
    report_year: int | None = None  # None: the last complete year
    spread: Spread = one_by_one
