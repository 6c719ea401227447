"""Private: mathematics only. Arrays and dataclasses in and out; no files, DuckDB or Prefect."""
