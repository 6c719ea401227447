"""Substations with their dispatcher's procedures (Kovac, Knezevic and Topic)."""
