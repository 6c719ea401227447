"""From readings to `core.outages`: every row gets a fate."""
