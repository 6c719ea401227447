"""The project's own state models, and the states and transitions of every chain that can be drawn."""

from feederwise.transforms.tables import YEAR, Column, Table, number, text

STATE_MODELS = Table(
    "out.state_models",
    "Long-run measures of each state model that the project names.",
    (
        YEAR,
        text("name", "The model"),
        number("availability", "Share of the time up"),
        number("unavailability", "Share of the time down"),
        number("frequency_per_year", "Passages from up to down", "1/year"),
        number("mean_duration_h", "Mean time down", "h"),
        number("mttf_h", "Mean time from the first state to the first failure", "h"),
    ),
    key=("year", "name"),
)

STATE_MODEL_TRANSIENT = Table(
    "out.state_model_transient",
    "Availability of each state model over time, from its first state.",
    (
        YEAR,
        text("name", "The model"),
        number("time_h", "Time since the first state", "h"),
        number("availability", "Chance of being up"),
        number("unavailability", "Chance of being down"),
        number("reliability", "Chance of not having been down yet"),
    ),
    key=("year", "name", "time_h"),
)

_CHAIN = (
    YEAR,
    text("model", "`station`, `state_model` or `resources`"),
    text("name", "The station or state model; `substation` or `weather` for resources"),
    text("subsystem", "The station's subsystem; else empty"),
    text("method", "The method, where the model has several; else empty"),
)
CHAIN_KEY = tuple(column.name for column in _CHAIN)

CHAIN_STATES = Table(
    "out.chain_states",
    "The states of each Markov chain in the report year, with their long-run measures.",
    (
        *_CHAIN,
        Column("number", "INTEGER", "The state's number in its chain, from 1"),
        text("state", "Its name"),
        number(
            "lost_share", "0 for an up state, 1 for a down state, between where a part of the load is lost"
        ),
        number("probability", "Share of the time in it"),
        number("frequency_per_year", "Visits", "1/year"),
        number("mean_duration_h", "Mean length of a visit", "h"),
    ),
    key=(*CHAIN_KEY, "number"),
)

CHAIN_TRANSITIONS = Table(
    "out.chain_transitions",
    "The transitions of each chain in `out.chain_states`.",
    (
        *_CHAIN,
        Column("from_number", "INTEGER", "The state that is left"),
        Column("to_number", "INTEGER", "The state that is entered"),
        number("per_year", "The rate", "1/year"),
    ),
    key=(*CHAIN_KEY, "from_number", "to_number"),
)
