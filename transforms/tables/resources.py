"""Distributed resources under weather."""

from feederwise.transforms.tables import YEAR, Column, Table, number, text

METHOD = text("method", "`published` or `joint`")
FREQUENCY = number("frequency_per_year", "How often it begins; empty without repair times", "1/year")
DURATION = number("mean_duration_h", "How long it lasts; empty without repair times", "h")
ENS = number("ens_mwh", "Energy not supplied during it, in a year", "MWh")

RESOURCE_EQUIVALENTS = Table(
    "out.resource_equivalents",
    "Unavailability of each branch and of the substation: summed as published, and exact in the joint chain.",
    (
        YEAR,
        METHOD,
        text("scope", "`resource` or `substation`"),
        text("name", "The resource; or `line`, `transformer`, `buses`, or `outage` for the whole substation"),
        number("unavailability", "Share of the time out"),
    ),
    key=("year", "method", "scope", "name"),
)

RESOURCE_MATRICES = Table(
    "out.resource_matrices",
    "The matrices A and I of the published method.",
    (
        YEAR,
        text("matrix", "`substation` (A) or `weather` (I)"),
        text("from_state", "The row"),
        text("to_state", "The column"),
        number("probability", "The entry"),
    ),
    key=("year", "matrix", "from_state", "to_state"),
)

RESOURCE_INDICES = Table(
    "out.resource_indices",
    "The risk of each resource, and of the load with and without the resources.",
    (
        YEAR,
        METHOD,
        text(
            "scope",
            "`resource`: it and the substation are out in its favourable weather. `load`: some load is off",
        ),
        text("name", "The resource; or `with_resources` or `without_resources`"),
        number(
            "probability", "Share of the time. For `published`, the element of R, which is no probability"
        ),
        FREQUENCY,
        DURATION,
        ENS,
    ),
    key=("year", "method", "scope", "name"),
)

RESOURCE_SCENARIOS = Table(
    "out.resource_scenarios",
    "Every state of the joint chain of substation, weather and resources. The probabilities add up to 1.",
    (
        YEAR,
        text("substation", "`normal`, `partial` or `outage`"),
        text("weather", "The weather state"),
        Column("resources_out", "VARCHAR[]", "The resources that are out"),
        number("probability", "Share of the time"),
        FREQUENCY,
        DURATION,
        number("generation_mw", "What the resources can give", "MW"),
        number("shortfall_mw", "Load not supplied", "MW"),
        ENS,
    ),
    key=("year", "substation", "weather", "resources_out"),
)
