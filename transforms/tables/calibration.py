"""The network model, set against the log."""

from feederwise.transforms.tables import YEAR, Table, count, number, text

SCOPE = text("scope", "`feeder`, or `system` where the network and the log have the same feeders")
NAME = text("name", "The feeder as logged; `system` for the system")

CALIBRATION = Table(
    "out.calibration",
    "Each component type's rates and times for a year, from the complete years before it alone.",
    (
        YEAR,
        text("type", "The type in the network"),
        number("failures_per_year", "Estimated failure rate of one component", "1/year"),
        number("failures_per_km_year", "Estimated failure rate of one km", "1/(km year)"),
        number("repair_h", "Estimated mean repair time", "h"),
        number("switching_h", "Estimated mean switching time", "h"),
        count("history_years", "Complete years behind the estimates"),
        number("observed_failures", "Failures logged, with the type's share of those that name no equipment"),
        number("expected_failures", "Failures that the typed rates would have put in the log"),
        number("rate_factor", "Estimated over typed failure rate"),
        number(
            "rate_relative_error",
            "Standard error of that factor over the factor; empty where it is not estimated",
        ),
        number("rate_weight", "Weight of the log in the failure rate; the typed value has the rest"),
        number("repair_weight", "Weight of the log in the repair time"),
        number("typed_repair_h", "Repair time in the network's types", "h"),
    ),
    key=("year", "type"),
)

COMPARISON = Table(
    "out.network_comparison",
    "Modelled against observed indices in each complete year, for faults in the network alone.",
    (
        YEAR,
        SCOPE,
        NAME,
        number("modelled_customers", "Customers in the network"),
        number("observed_customers", "Customers served, as the log's indices have them"),
        number("typed_saifi", "With the typed rates"),
        number("modelled_saifi", "With the rates calibrated on earlier years"),
        number("observed_saifi", "From the logged faults that calibration uses"),
        number("other_saifi", "The rest of the log: planned work, loss of supply, shedding, other equipment"),
        number("typed_saidi_min", "With the typed rates", "min"),
        number("modelled_saidi_min", "With the rates calibrated on earlier years", "min"),
        number("observed_saidi_min", "From the logged faults that calibration uses", "min"),
        number("other_saidi_min", "The rest of the log", "min"),
    ),
    key=("year", "scope", "name"),
)

NETWORK_PREDICTIONS = Table(
    "out.network_predictions",
    "Indices (basis `all`) from earlier years alone: the calibrated model, plus the mean of the rest.",
    (
        YEAR,
        SCOPE,
        NAME,
        number("saifi", "Predicted SAIFI"),
        number("saidi_min", "Predicted SAIDI", "min"),
    ),
    key=("year", "scope", "name"),
)
