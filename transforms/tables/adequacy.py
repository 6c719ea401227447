"""How well distributed generation covers load, and what it does to a network's indices."""

from feederwise.transforms.tables import YEAR, Column, Table, count, flag, number, text

UNIT = text("unit", "The unit under study, as the project file names it")
LOAD = text("load", "The load series or sector profile")
METHOD = text("method", "`published` or `chronological`")
MODEL = text("model", "The network model: `meshed` or `switching`")
INDICES = (
    number("saifi", "Interruptions for each customer"),
    number("saidi_h", "Time without supply for each customer", "h"),
    number("ens_mwh", "Energy not supplied", "MWh"),
)

ADEQUACY = Table(
    "out.adequacy",
    "A unit against a load at each rated capacity ratio. From all paired hours; for the report year.",
    (
        YEAR,
        UNIT,
        LOAD,
        METHOD,
        number("rcr", "Rated capacity ratio: nameplate over peak load"),
        flag("chosen", "The unit's own ratio; the other rows are the sweep"),
        number("lolp", "Loss-of-load probability"),
        number("lole_h", "Loss-of-load expectation in a year", "h"),
        number("lole_days", "Days in a year with a loss of load (chronological)", "days"),
        number("frequency_per_year", "Losses of load", "1/year"),
        number("to_inadequate_per_year", "Rate from adequate to inadequate output", "1/year"),
        number("to_adequate_per_year", "Rate from inadequate to adequate output", "1/year"),
        number("ens_share", "Share of the energy that the output falls short of"),
        number("ens_mwh", "That energy in a year, where the load series has a unit", "MWh"),
        count("hours", "Hours paired"),
    ),
    key=("year", "unit", "load", "method", "rcr"),
)

PROBABILITY_TABLES = Table(
    "out.adequacy_levels",
    "Capacity and demand probability tables in bands of a tenth of the peak load, for the report year.",
    (
        YEAR,
        UNIT,
        LOAD,
        text("side", "`capacity`, with the failures of an always-on unit, or `demand`"),
        number("power", "Mean power of the band, over the peak load"),
        number("probability", "Share of the time in the band"),
    ),
    key=("year", "unit", "load", "side", "power"),
)

GENERATION_INDICES = Table(
    "out.generation_indices",
    "A network's indices with the unit at all of its load points, and without it.",
    (
        YEAR,
        MODEL,
        UNIT,
        METHOD,
        text("scope", "`system`, `feeder` or `load_point`"),
        text("name", "The feeder or load point; `system` for the system"),
        number("customers", "Customers served"),
        *INDICES,
        *(number(f"{c.name}_without", f"{c.meaning}, without the unit", c.unit) for c in INDICES),
    ),
    key=("year", "model", "unit", "method", "scope", "name"),
)

RANKING = Table(
    "out.generation_ranking",
    "The 100 load points where the unit alone helps most, for the report year. A saving below 0 is a rise.",
    (
        YEAR,
        MODEL,
        UNIT,
        METHOD,
        Column("rank", "INTEGER", "1 saves the most system SAIDI"),
        text("load_point", "The load point"),
        LOAD,
        number("capacity_mw", "Nameplate of the unit there", "MW"),
        number("saifi_saved", "Fall of the system's SAIFI"),
        number("saidi_h_saved", "Fall of the system's SAIDI", "h"),
        number("ens_mwh_saved", "Fall of the energy not supplied", "MWh"),
    ),
    key=("year", "model", "unit", "method", "rank"),
)

PENETRATION = Table(
    "out.generation_penetration",
    "The system's indices as one load point after another gets the unit, for the report year.",
    (
        YEAR,
        MODEL,
        UNIT,
        METHOD,
        text("sequence", "`listed`, as published, or `ranked`, best first"),
        count("units", "Load points with a unit"),
        number("penetration", "Their nameplates over the sum of all peak loads"),
        *INDICES,
    ),
    key=("year", "model", "unit", "method", "sequence", "units"),
)
