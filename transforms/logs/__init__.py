"""Outage logs: from files to typed readings."""
