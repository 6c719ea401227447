"""Regulator submissions: the figures, their bridge, and the folders that hold them."""
