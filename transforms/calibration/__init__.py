"""The outage log, read as evidence about the network's component types."""
