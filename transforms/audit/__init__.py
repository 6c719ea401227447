"""From a figure back to its rows, and from one run to another."""
