"""Failure-mode analysis of a network with breakers, reclosers, fuses, switches and ties."""

from feederwise.models.network.switching.analysis import Contributions, assumptions, contributions, solve
from feederwise.models.network.switching.options import DamageCurve, Switching

__all__ = ["Contributions", "DamageCurve", "Switching", "assumptions", "contributions", "solve"]
