"""The spread of the network's yearly indices."""

from feederwise.transforms.tables import YEAR, Column, Table, count, number, text

UNIT = "that of the index"
MODEL = text("model", "`meshed` or `switching`")
INDEX = text("index_name", "`saifi`, `saidi_h` or `ens_mwh`")

SIMULATION = Table(
    "out.simulation",
    "Yearly indices over many simulated years of each year's network.",
    (
        YEAR,
        MODEL,
        text("scope", "`system` or `feeder`"),
        text("name", "The feeder; `system` for the system"),
        INDEX,
        count("years_simulated", "Years simulated"),
        number("mean", "Mean over those years", UNIT),
        number("standard_error", "Sampling error of the mean", UNIT),
        number("sd", "Standard deviation from year to year", UNIT),
        *(number(f"p{rank}", f"{rank}th percentile", UNIT) for rank in (5, 50, 90, 95, 99)),
        number("limit_value", "The limit set for the index", UNIT),
        number("exceed_probability", "Share of the years above the limit"),
        number("exceed_standard_error", "Sampling error of that share"),
    ),
    key=("year", "scope", "name", "index_name"),
)

DISTRIBUTION = Table(
    "out.simulation_distribution",
    "Percentiles of the system's simulated yearly indices.",
    (
        YEAR,
        MODEL,
        INDEX,
        Column("percentile", "INTEGER", "1 to 99"),
        number("value", "This share of the years, in per cent, lies at or below it", UNIT),
    ),
    key=("year", "index_name", "percentile"),
)
