"""The Markov-chain core that every model shares."""

from feederwise.models.markov.chain import MAX_STATES, Chain
from feederwise.models.markov.elimination import steady_states
from feederwise.models.markov.measures import OutageMeasures, long_run, mttf_h, outage_measures, steady_state
from feederwise.models.markov.over_time import transient

__all__ = [
    "MAX_STATES",
    "Chain",
    "OutageMeasures",
    "long_run",
    "mttf_h",
    "outage_measures",
    "steady_state",
    "steady_states",
    "transient",
]
