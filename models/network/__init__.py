"""Reliability models of a network."""
