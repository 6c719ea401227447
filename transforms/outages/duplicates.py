"""Rows that repeat an earlier row."""

from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from feederwise.transforms.database import Database, script


@contextmanager
def finding_repeats(database: Database, present: Collection[str]) -> Iterator[None]:
    """Leave the table `repeats`: rows that are duplicates, or may be another file's row revised.

    Sorting the hashes finds the few that repeat in far less memory than a hash table, and goes on
    while the block runs.
    """
    column = "content_fingerprint" if "content_fingerprint" in present else "fingerprint"
    query = f"SELECT {column} FROM logged WHERE skipped IS NULL"
    with ThreadPoolExecutor(1) as aside:
        repeated = aside.submit(_repeated, np.asarray(database.execute(query).fetchnumpy()[column]))
        yield
    database.execute(
        "CREATE OR REPLACE TEMP TABLE repeated AS SELECT unnest(?::JSON::UBIGINT[]) AS hash",
        [repeated.result()],
    )
    database.execute(script(__file__, "duplicates"))
    if database.value("SELECT count(*) FROM raw.log_sources") > 1:
        database.execute(script(__file__, "overlapping_exports"))


def _repeated(hashes: NDArray[np.uint64]) -> str:
    hashes.sort()
    return str(hashes[1:][hashes[1:] == hashes[:-1]].tolist())
