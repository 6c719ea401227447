"""Daily SAIDI, each year's threshold, and the major event days."""

from collections.abc import Mapping

from feederwise.models.major_events import is_major, threshold_min
from feederwise.transforms.database import Database
from feederwise.transforms.notes import listed, note
from feederwise.transforms.outages.regimes import Regime
from feederwise.transforms.tables.indices import DAILY

_FEW_DAYS = 30


def mark_major_events(database: Database, regime: Regime, given: float | Mapping[int, float] | None) -> None:
    """Fill `out.daily_saidi`, and mark the days in `calendar`, through which every row learns of them."""
    database.insert(
        DAILY,
        """SELECT year, day, rows AS interruptions, hit AS customers_interrupted, ms / 60000 AS customer_minutes,
            per(hit, customers) AS saifi, per(customer_minutes, customers) AS saidi_min
        FROM day_sums JOIN calendar USING (day)
        JOIN (FROM core.customers WHERE scope = 'system') USING (year)""",
    )
    days = database.execute(
        "SELECT calendar.year, day, coalesce(saidi_min, 0), covered FROM calendar LEFT JOIN out.daily_saidi USING (day)"
    ).fetchall()
    sized = database.execute(
        "SELECT year FROM core.customers WHERE scope = 'system' AND customers > 0 ORDER BY 1"
    )
    thresholds, thin = {}, []
    for (year,) in sized.fetchall():
        # Stray rows are no history.
        history = [
            s for y, _, s, covered in days if covered and s > 0 and 0 < year - y <= regime.med_history_years
        ]
        found = threshold_min(history, regime.med_beta)
        if isinstance(given, Mapping) and year in given:
            thresholds[year] = given[year]
        elif found:
            thresholds[year] = found
            thin += [year] * (len(history) < _FEW_DAYS)
        elif isinstance(given, int | float):
            thresholds[year] = given
    if thin:
        note(
            f"The major-event threshold of {listed(thin)} rests on fewer than {_FEW_DAYS} days with outages."
        )
    database.temporary(
        "marked",
        {"year": "INTEGER", "day": "DATE", "threshold": "DOUBLE", "major": "BOOLEAN"},
        [
            (y, day, thresholds[y], is_major(saidi, thresholds[y]))
            for y, day, saidi, _ in days
            if y in thresholds
        ],
    )
    database.execute("""
        UPDATE calendar SET major_event = major FROM marked WHERE calendar.day = marked.day;
        UPDATE out.daily_saidi AS daily SET major_event = major, med_threshold_min = threshold
            FROM marked WHERE daily.day = marked.day;
        UPDATE core.years SET med_threshold_min = threshold
            FROM (SELECT DISTINCT year, threshold FROM marked) AS found WHERE years.year = found.year
    """)
