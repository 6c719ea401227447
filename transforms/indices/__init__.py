"""From `core.outages` to the index tables."""
