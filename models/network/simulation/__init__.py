"""Sequential Monte Carlo for the meshed and the switching model."""

from feederwise.models.network.simulation.faults import Conditions, Weather
from feederwise.models.network.simulation.plan import Plan, prepare, simulate_batch
from feederwise.models.network.simulation.summary import INDICES, Sample

__all__ = ["INDICES", "Conditions", "Plan", "Sample", "Weather", "prepare", "simulate_batch"]
