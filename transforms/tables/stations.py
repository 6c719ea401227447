"""Substations: the n+2 model, and the supply that they give a network."""

from feederwise.transforms.tables import YEAR, Table, count, number, text

STATION = text("station", "The station")

SOURCE_SUPPLY = Table(
    "core.source_supply",
    "The two-state equivalent of each station that supplies a source node of the network.",
    (
        YEAR,
        text("node", "The network's source node"),
        STATION,
        number("failures_per_year", "Interruptions over time with supply", "1/year"),
        number("repair_h", "Mean length of an interruption", "h"),
    ),
    key=("year", "node"),
)

METHOD = text("method", "`standard`, `n+2` (as published) or `n+2_refined`")

STATION_INDICES = Table(
    "out.station_indices",
    "Node indices of each station and of its subsystems. All but the last two are of forced interruptions.",
    (
        YEAR,
        STATION,
        text("scope", "`station` or `subsystem`"),
        text("name", "The station or subsystem"),
        METHOD,
        number("unavailability", "Chance that some or all of the load is off"),
        number("frequency_per_year", "Interruptions", "1/year"),
        number("outage_h_per_year", "Time interrupted", "h/year"),
        number("mean_duration_h", "Mean length of an interruption", "h"),
        number(
            "lost_mw_per_year", "Power not served: load cut off, summed over the interruptions", "MW/year"
        ),
        number("ens_mwh", "Energy not supplied in a year", "MWh"),
        number("cost_per_year", "Cost of the interruptions, in the station file's currency", "1/year"),
        number("cost_per_mwh", "That cost over the energy not supplied", "1/MWh"),
        number("planned_per_year", "Interruptions for maintenance", "1/year"),
        number("planned_h_per_year", "Time interrupted for maintenance", "h/year"),
    ),
    key=("year", "station", "scope", "name", "method"),
)

STATION_TRANSIENT = Table(
    "out.station_transient",
    "Availability of each station over time.",
    (
        YEAR,
        STATION,
        METHOD,
        number("time_h", "Time since everything was in service", "h"),
        number("availability", "Chance of no forced interruption at that time"),
        number("unavailability", "Chance of one"),
    ),
    key=("year", "station", "method", "time_h"),
)

STATION_UNITS = Table(
    "out.station_units",
    "The rates that each unit was given, and the log's outages behind them, up to and including the year.",
    (
        YEAR,
        STATION,
        text("unit", "The unit"),
        number("active_per_year", "Active failures", "1/year"),
        number("passive_per_year", "Passive failures", "1/year"),
        number("temporary_per_year", "Temporary faults", "1/year"),
        number("external_per_year", "Trips by faults outside the station", "1/year"),
        number("repair_h", "Mean repair time", "h"),
        number("inspection_h", "Mean time out after a temporary fault", "h"),
        number("maintenance_per_year", "Planned outages", "1/year"),
        number("maintenance_h", "Mean length of one", "h"),
        text("estimated", "The columns that come from the log; empty where all are typed"),
        number("observed_h", "Time that the logs cover", "h"),
        count("forced_outages", "Its sustained forced outages, overlaps merged"),
        count("temporary_outages", "Those among them that count as temporary faults"),
        count("planned_outages", "Its planned outages"),
    ),
    key=("year", "station", "unit"),
)
