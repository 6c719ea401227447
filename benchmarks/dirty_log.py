"""A seeded, simulated outage log with a real one's dirt.

python benchmarks/dirty_log.py FOLDER ROWS
"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as csv

CAUSES = [
    "Equipment failure",
    "Tree contact",
    "Animal",
    "Lightning",
    "Wind",
    "Vehicle",
    "Unknown",
    "Planned work",
    "Loss of supply",
]
YEARS = range(2020, 2025)
BLOCK = 500_000
DIRT = 0.002  # the share of rows with each kind of fault


def write_log(folder: Path, rows: int, feeders: int = 5000, seed: int = 1) -> None:
    """Write `log.csv`, in order of time, and `customers.csv`."""
    random = np.random.default_rng(seed)
    names = np.array([f"FDR-{number:04}" for number in range(feeders)])
    served = random.integers(200, 4000, feeders)
    proneness = served * random.lognormal(0, 0.6, feeders)
    folder.mkdir(parents=True, exist_ok=True)
    plain = csv.WriteOptions(quoting_style="none", quoting_header="none")
    csv.write_csv(pa.table({"feeder": names, "customers": served}), folder / "customers.csv", plain)

    first, stop = (np.datetime64(f"{year}-01-01").astype(int) for year in (YEARS[0], YEARS[-1] + 1))
    weather = random.lognormal(0, 0.3, stop - first) * np.where(random.random(stop - first) < 0.01, 12, 1)
    days = np.repeat(
        np.arange(first, stop, dtype=np.int32), random.multinomial(rows, weather / weather.sum())
    )
    writer = None
    for begin in range(0, rows, BLOCK):
        day = days[begin : begin + BLOCK].astype(np.int64)
        feeder = random.choice(feeders, len(day), p=proneness / proneness.sum())
        block = _block(random, begin, day, names[feeder], served[feeder])
        writer = writer or csv.CSVWriter(folder / "log.csv", block.schema, write_options=plain)
        writer.write_table(block)
    writer.close()


def _block(random, begin, day, feeder, served) -> pa.Table:
    size = len(day)

    def some():
        return random.random(size) < DIRT

    def text(seconds):
        return pa.array(seconds, pa.timestamp("s")).cast(pa.string())

    start = np.sort(day * 86400 + random.integers(0, 86400, size))
    momentary = random.random(size) < 0.04
    seconds = np.where(
        momentary, random.integers(1, 300, size), 301 + random.lognormal(8.2, 1, size).astype(int)
    )
    end = start + np.where(some(), -seconds, seconds)
    customers = pa.array(np.minimum(served, random.lognormal(1.5, 1.6, size).astype(int) + 1)).cast(
        pa.string()
    )
    feeder = pa.array(feeder)
    table = pa.table(
        {
            "event_id": np.arange(begin, begin + size) + 10_000_000,
            "feeder": pc.if_else(some(), "", pc.if_else(some(), pc.utf8_lower(feeder), feeder)),
            "start": pc.if_else(some(), "unknown", text(start)),
            "end": pc.if_else(some(), "", text(end)),
            "customers": pc.if_else(some(), "N/A", customers),
            "cause": pa.array(CAUSES).take(random.integers(0, len(CAUSES), size)),
        }
    )
    return table.take(np.maximum(np.arange(size) - some(), 0))  # duplicates


if __name__ == "__main__":
    write_log(Path(sys.argv[1]), int(sys.argv[2]))
