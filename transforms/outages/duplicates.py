"""Rows that repeat an earlier row."""

from collections.abc import Collection

import numpy as np

from feederwise.transforms.database import Database, script


def create_repeats(database: Database, present: Collection[str]) -> None:
    """The table `repeats`: the rows that are duplicates, or may be another file's row revised."""
    # Sorting the hashes finds the few that repeat in a tenth of a hash table's time and memory.
    column = "content_fingerprint" if "content_fingerprint" in present else "fingerprint"
    hashes = database.execute(f"SELECT {column} FROM logged WHERE skipped IS NULL").fetchnumpy()[column]
    hashes = np.asarray(hashes)
    hashes.sort()
    repeated = hashes[1:][hashes[1:] == hashes[:-1]].tolist()
    del hashes
    database.execute(
        "CREATE OR REPLACE TEMP TABLE repeated AS SELECT unnest(?::JSON::UBIGINT[]) AS hash", [str(repeated)]
    )
    database.execute(script(__file__, "duplicates"))
    if database.value("SELECT count(*) FROM raw.log_sources") > 1:
        database.execute(script(__file__, "overlapping_exports"))
