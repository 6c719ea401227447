"""Substations: the n+2 model, and the supply that they give a network."""

from feederwise.transforms.tables import YEAR, Table, number, text

SOURCE_SUPPLY = Table(
    "core.source_supply",
    "The two-state equivalent of each station that supplies a source node of the network.",
    (
        YEAR,
        text("node", "The network's source node"),
        text("station", "The station"),
        number("failures_per_year", "Interruptions over time with supply", "1/year"),
        number("repair_h", "Mean length of an interruption", "h"),
    ),
    key=("year", "node"),
)
