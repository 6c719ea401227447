"""The reporting years and months, and which of their days the logs cover."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from datetime import timezone as fixed_zone
from zoneinfo import ZoneInfo

from feederwise.models.coverage import Span, infer_coverage, merged, reporting_year
from feederwise.transforms.database import Database
from feederwise.transforms.notes import listed, note

_USUAL_OFFSET = """SELECT utc_offset_min FROM logged WHERE utc_offset_min IS NOT NULL
    GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 1"""


def create_calendar(
    database: Database, covers: Sequence[tuple[date, date]], year_starts: int, timezone: str | None
) -> None:
    """Fill `core.years`, `core.months` and `core.coverage`, and create `calendar`, a row for each day."""
    rows_by_day: dict[date, int] = dict(
        database.execute(
            "SELECT start_time::DATE, count(*) FROM logged WHERE skipped IS NULL AND start_time IS NOT NULL GROUP BY 1"
        ).fetchall()
    )
    if covers:
        spans = merged([(first, last + timedelta(1)) for first, last in covers])
    else:
        spans = infer_coverage(rows_by_day, year_starts, date.today())
    covered = {first + timedelta(n) for first, stop in spans for n in range((stop - first).days)}
    years = sorted({reporting_year(day, year_starts) for day in covered | rows_by_day.keys()})
    bounds = {year: (date(year, year_starts, 1), date(year + 1, year_starts, 1)) for year in years}
    database.temporary(
        "calendar",
        {"day": "DATE", "month": "DATE", "year": "INTEGER", "covered": "BOOLEAN", "major_event": "BOOLEAN"},
        [
            (day, day.replace(day=1), reporting_year(day, year_starts), day in covered, None)
            for day in sorted(covered | rows_by_day.keys())
        ],
    )
    # Where the file's own offsets stand in for a time zone, its years begin on its usual clock.
    zone = (
        ZoneInfo(timezone) if timezone else fixed_zone(timedelta(minutes=database.value(_USUAL_OFFSET) or 0))
    )
    database.temporary(
        "covered_spans",
        {"year": "INTEGER", "starts_utc": "TIMESTAMP", "ends_utc": "TIMESTAMP"},
        [
            (year, _utc(max(first, starts), zone), _utc(min(stop, ends), zone))
            for year, (starts, ends) in bounds.items()
            for first, stop in spans
            if first < ends and stop > starts
        ],
    )
    database.set(year_starts=year_starts)
    database.execute("""
        INSERT INTO core.coverage FROM covered_spans;
        INSERT INTO core.months BY NAME
        SELECT year, month, 24 * count(*) AS covered_h FROM calendar WHERE covered GROUP BY ALL ORDER BY month;
        INSERT INTO core.years BY NAME
        SELECT year,
            make_date(year, getvariable('year_starts'), 1) AS starts,
            make_date(year + 1, getvariable('year_starts'), 1) AS ends,
            count(DISTINCT month) FILTER (covered) AS covered_months,
            24 * count(*) FILTER (covered) AS covered_h,
            covered_h = 24 * (ends - starts) AS complete
        FROM calendar GROUP BY year ORDER BY year;
        -- Dense whole numbers, with one for a row that has no day, make the joins plain look-ups.
        SET VARIABLE no_day = (SELECT min(day) - DATE '1970-01-02' FROM calendar);
        CREATE OR REPLACE TEMP VIEW day_keys AS
        SELECT *, day - DATE '1970-01-01' AS day_key, dense_rank() OVER (ORDER BY year) AS year_key FROM calendar
        UNION ALL BY NAME SELECT getvariable('no_day') AS day_key, 0 AS year_key
    """)
    if spans and not covers:
        _note_inference(spans, covered, rows_by_day)


def _utc(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC).replace(tzinfo=None)


def _note_inference(spans: Sequence[Span], covered: set[date], rows_by_day: dict[date, int]) -> None:
    periods = " and ".join(f"{first} to {stop - timedelta(1)}" for first, stop in spans)
    busy = Counter(f"{day:%Y-%m}" for day in rows_by_day)
    quiet = sorted({f"{day:%Y-%m}" for day in covered} - busy.keys())
    silence = f", with no outage in {listed(quiet)}" if quiet else ""
    note(f"The logs are taken to cover {periods}{silence}. If that is wrong, give --covers FIRST..LAST.")
