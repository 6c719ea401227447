"""From a power utility's raw outage logs to reliability indices."""

__version__ = "0.1.0"
