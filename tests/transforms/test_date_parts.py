from datetime import datetime

import pytest
from support_logs import HEADERS, indices, monthly, outage, write

ROWS = [*monthly(2023), outage(1, "B", "2023-03-04 23:30", 90, 7)]


def split(stamp, month="{0.month}"):
    time = datetime.fromisoformat(stamp)
    return time.year, month.format(time), time.day, f"{time:%H:%M}"


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Year,Month,Day,Time off,Time on", lambda start, end: (*split(start), split(end)[3])),
        ("Year,Month,Day,Time off,Time on", lambda start, end: (*split(start, "{:%B}"), split(end)[3])),
        ("Ano,Mês,Dia,Hora início,Hora fim", lambda start, end: (*split(start), split(end)[3])),
        (
            "Start Year,Start Month,Start Day,Start Time,End Year,End Month,End Day,End Time",
            lambda start, end: (*split(start), *split(end)),
        ),
        ("Year,Month,Day,Start,End", lambda start, end: (*split(start)[:3], start, end)),
    ],
)
def test_a_date_in_three_columns_equals_its_clean_twin(tmp_path, headers, cells):
    rows = [(feeder, *cells(start, end), customers) for _, feeder, start, end, customers, _ in ROWS]
    log = write(tmp_path / "parts.csv", ("Feeder", *headers.split(","), "Customers"), *rows)
    twin = write(tmp_path / "twin.csv", HEADERS, *ROWS)
    assert indices(log, "--customers", 100, show="days") == indices(twin, "--customers", 100, show="days")
