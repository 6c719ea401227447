"""How independent jobs are handed out."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

Job = Callable[[Any, Path], None]
Spread = Callable[[Job, Sequence[Any], Sequence[Path]], None]
"""Calls `job(item, target)` for each pair, here or on workers. A job writes Parquet at its target."""


def one_by_one(job: Job, items: Sequence[Any], targets: Sequence[Path]) -> None:
    for item, target in zip(items, targets, strict=True):
        job(item, target)
