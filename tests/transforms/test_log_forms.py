"""Each form in which people save a log gives the same outages as its clean twin."""

import csv
import gzip
import zipfile
from datetime import datetime, time, timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support_reading import HEADER, OUTAGES, Read, as_text, clean_rows, write_csv, write_xlsx

from feederwise.models.errors import InputError
from feederwise.transforms.reading import delimited

TEXT = as_text(clean_rows())


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.csv"


@pytest.fixture
def twin(tmp_path):
    return Read(write_csv(tmp_path / "twin.csv", clean_rows()))


def serial(moment):
    return (moment - datetime(1899, 12, 30)) / timedelta(days=1)


def test_the_clean_twin(twin):
    assert twin.outages == OUTAGES
    assert twin["row"] == list(range(2, 11))
    assert len(set(twin["fingerprint"])) == len(OUTAGES)


SAVED = {
    **{
        name: TEXT.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "utf-16-be with a mark": ("\ufeff" + TEXT).encode("utf-16-be"),
    "two encodings": b"".join(
        line.encode("cp1252" if number % 2 else "utf-8") for number, line in enumerate(TEXT.splitlines(True))
    ),
    **{f"delimiter {mark!r}": as_text(clean_rows(), mark).encode() for mark in ";\t|"},
    **{f"line end {end!r}": as_text(clean_rows(), line_end=end).encode() for end in ("\r\n", "\r", "\r\r\n")},
    "declared delimiter": ("sep=;\n" + as_text(clean_rows(), ";")).encode(),
    "no last line end": TEXT.rstrip().encode(),
    "all quoted": as_text(clean_rows(), quoting=csv.QUOTE_ALL).encode(),
    "spaces after commas": as_text(clean_rows(), quoting=csv.QUOTE_ALL).replace('","', '", "').encode(),
    "quoted line break": TEXT.replace("Wind, strong", "Wind,\r\nstrong").encode(),
    "ragged": TEXT.replace("Tree\n", "Tree,,,\n").encode(),
    "no-break spaces": TEXT.replace(" ", "\xa0").encode(),
    "formula text": TEXT.replace("007", '"=""007"""').encode(),
    "gzip": gzip.compress(TEXT.encode()),
    "web page": (
        "<html><body><table>"
        + "".join(
            "<tr>" + "".join(f"<td><b>{cell}</b></td>" for cell in row) + "</tr>" for row in clean_rows()
        )
    ).encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_as(form, log, twin):
    log.write_bytes(SAVED[form])
    read = Read(log)
    assert read.outages == OUTAGES
    assert read["fingerprint"] == twin["fingerprint"]


def write_zip(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("logs/a.csv", as_text(clean_rows(OUTAGES[:4])))
        archive.write(write_xlsx(path.with_name("b"), {"b": clean_rows(OUTAGES[4:])}), "logs/b.xlsx")
        archive.writestr("__MACOSX/._a.csv", b"\0\5\0")
        archive.writestr("README.txt", "Outages of 2023")


def write_parquet(path):
    pq.write_table(
        pa.Table.from_pylist([dict(zip(HEADER, row, strict=True)) for row in clean_rows()[1:]]), path
    )


def write_xls(path):
    import xlwt

    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("Log"), xlwt.easyxf(num_format_str="DD/MM/YYYY hh:mm")
    for number, row in enumerate(clean_rows()):
        for place, cell in enumerate(row):
            sheet.write(number, place, cell, *[dated] * isinstance(cell, datetime))
    book.save(str(path))


def write_ods(path):
    from odf import opendocument, table, text

    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Log")
    for row in clean_rows():
        sheet.addElement(line := table.TableRow())
        for value in row:
            kinds = {datetime: {"valuetype": "date", "datevalue": str(value).replace(" ", "T")}}
            kinds[int] = {"valuetype": "float", "value": value}
            line.addElement(cell := table.TableCell(**kinds.get(type(value), {"valuetype": "string"})))
            cell.addElement(text.P(text=str(value)))
    book.spreadsheet.addElement(sheet)
    book.save(str(path))


@pytest.mark.parametrize(
    "write",
    [write_zip, write_parquet, write_xls, write_ods, lambda path: write_xlsx(path, {"a": clean_rows()})],
)
def test_containers_are_told_by_content(write, log, twin):
    write(log)
    read = Read(log)
    assert read.outages == OUTAGES
    assert read["fingerprint"] == twin["fingerprint"]


STAMPS = {
    form: lambda moment, form=form: moment.strftime(form)
    for form in (
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d.%m.%y %H.%M",
        "%m-%d-%y %H%M",
        "%d-%b-%y %H:%M",
        "%d %B %Y, %H%Mhrs",
        "%A, %B %d, %Y %I:%M %p",
        "%a %b %d %H:%M:%S %Y",
        "%Y/%m/%d %H:%M:%S.000",
        "%Y%m%d%H%M%S",
        "%Y-%m-%dT%H:%M:%S+05:30",
        "%d%b%Y:%H:%M:%S",
        "%H:%M %d/%m/%Y",
        "%d/%m/%Y às %Hh%M",
    )
} | {
    "serial": serial,
    "serial with a comma": lambda moment: f"{serial(moment):.6f}".replace(".", ","),
    "mixed": lambda moment: [moment.isoformat(), serial(moment), f"{moment:%d %b %Y %H:%M}"][moment.day % 3],
    "no time at midnight": lambda moment: f"{moment:%d/%m/%Y %H:%M}".removesuffix(" 00:00"),
}


@pytest.mark.parametrize("form", STAMPS)
def test_dates(form, log, twin):
    rows = [[o.feeder, STAMPS[form](o.start), STAMPS[form](o.end), o.customers, o.cause] for o in OUTAGES]
    read = Read(write_csv(log, [HEADER, *rows]))
    assert read.outages == OUTAGES
    assert read["fingerprint"] == twin["fingerprint"]


def test_date_cells_serial_numbers_and_text_in_one_column(tmp_path):
    forms = [lambda moment: moment, serial, lambda moment: f"{moment:%d/%m/%Y %H:%M}"]
    rows = [[o.feeder, forms[n % 3](o.start), forms[n % 3](o.end), *o[3:]] for n, o in enumerate(OUTAGES)]
    assert Read(write_xlsx(tmp_path / "log.xlsx", {"Log": [HEADER, *rows]})).outages == OUTAGES


CLOCKS = {
    "7:01 AM": lambda t: f"{t:%I:%M %p}".lstrip("0"),
    "8:00 a.m.": lambda t: f"{t:%I:%M} {'a.m.' if t.hour < 12 else 'p.m.'}",
    "0730": lambda t: f"{t:%H%M}",
    "730": lambda t: t.hour * 100 + t.minute,
    "07.30": lambda t: f"{t:%H.%M}",
    "7.3": lambda t: float(f"{t:%H.%M}"),
    "1430hrs": lambda t: f"{t:%H%M}hrs",
    "14h30": lambda t: f"{t:%Hh%M}",
    "part of a day": lambda t: serial(t) % 1,
    "noon and midnight": lambda t: {time(12): "noon", time(0): "12 midnight"}.get(t.time(), f"{t:%H:%M}"),
    "cell": datetime.time,
    "cell with a dummy date": lambda t: t.replace(2001, 1, 1),
}


@pytest.mark.parametrize("form", CLOCKS)
def test_a_logbook_with_clock_times(form, tmp_path):
    clock = CLOCKS[form]
    rows = [[o.start.date(), o.feeder, clock(o.start), clock(o.end), o.cause] for o in OUTAGES]
    sheet = [["Date", "Feeder", "Time off", "Time on", "Cause"], *rows]
    read = Read(write_xlsx(tmp_path / "log.xlsx", {"Log": sheet}))
    assert read.outages == [outage._replace(customers=None) for outage in OUTAGES]
    assert read["next_day"] == [o.end.date() > o.start.date() for o in OUTAGES]


@pytest.mark.parametrize("rows", [1, 12])
def test_a_written_midnight_is_a_time(rows, tmp_path):
    outages = [OUTAGES[3]._replace(start=datetime(2023, 2, 1 + day)) for day in range(rows)]
    assert Read(write_csv(tmp_path / "a.csv", clean_rows(outages))).outages == outages
    assert Read(write_xlsx(tmp_path / "a.xlsx", {"a": clean_rows(outages[:1])})).outages == outages[:1]


def test_24_00_ends_the_day(log):
    log.write_text("Date,Feeder,Off,On\n2023-01-17,A,23:30,24:00\n2023-01-18,A,24:00,00:20\n")
    assert [o[1:3] for o in Read(log).outages] == [
        (datetime(2023, 1, 17, 23, 30), 30),
        (datetime(2023, 1, 19), 20),
    ]


def test_hours_minutes_and_halves_of_the_day_in_columns_of_their_own(log):
    header = ["Feeder", "Date off", "Hour off", "Minute off", "Date on", "Time on", "AM/PM", *HEADER[3:]]
    rows = [
        [
            o.feeder,
            o.start.date(),
            o.start.hour,
            o.start.minute,
            o.end.date(),
            f"{o.end:%I:%M}",
            f"{o.end:%p}",
            *o[3:],
        ]
        for o in OUTAGES
    ]
    assert Read(write_csv(log, [header, *rows])).outages == OUTAGES


DURATIONS = [
    ("Duration (min)", lambda m: f"{m:,}"),
    ("Minutes", str),
    ("Duration [h]", lambda m: m / 60),
    ("Dauer in Std.", lambda m: str(m / 60).replace(".", ",")),
    ("DURATION_SEC", lambda m: m * 60),
    ("Duration (hh.mm)", lambda m: f"{m // 60}.{m % 60:02}"),
    ("Duration", lambda m: f"{m // 60}:{m % 60:02}"),
    ("Duration (hrs)", lambda m: f"{m // 60:02}:{m % 60:02}:00"),
    ("Duration", lambda m: f"{m // 60} h {m % 60} min"),
    ("Durée", lambda m: f"{m // 60}h{m % 60:02}"),
    ("Outage Duration", lambda m: f"0 days, {m // 60} hrs, {m % 60} min"),
    ("Duration", lambda m: f"PT{m}M"),
]


@pytest.mark.parametrize(("header", "form"), DURATIONS)
def test_durations(header, form, log):
    rows = [[o.feeder, o.start, form(o.minutes), o.customers, o.cause] for o in OUTAGES]
    assert Read(write_csv(log, [["Feeder", "Start", header, "Customers", "Cause"], *rows])).outages == OUTAGES


def test_duration_cells_of_more_than_a_day(tmp_path):
    rows = [
        ["Start", "Duration"],
        [datetime(2023, 1, 5, 7), timedelta(hours=26.5)],
        [datetime(2023, 1, 6, 7), time(1, 30)],
    ]
    assert Read(write_xlsx(tmp_path / "log.xlsx", {"Log": rows}))["stated_min"] == [1590, 90]


@pytest.mark.parametrize(
    ("header", "size"), [("Customer minutes", 1), ("CMI", 1), ("Customer Hours Lost", 60)]
)
def test_only_customer_minutes(header, size, log):
    rows = [[o.start, o.customers, o.customers * o.minutes / size] for o in OUTAGES]
    read = Read(write_csv(log, [["Start", "Customers", header], *rows]))
    assert read["customer_minutes"] == pytest.approx([o.customers * o.minutes for o in OUTAGES])


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("grouping", [",", ".", " ", "'", "\u202f"])
def test_thousands(delimiter, grouping, log, twin):
    rows = [[o.feeder, o.start, o.end, f"{o.customers:,}".replace(",", grouping), o.cause] for o in OUTAGES]
    read = Read(write_csv(log, [HEADER, *rows], delimiter))
    assert read.outages == OUTAGES
    assert read["fingerprint"] == twin["fingerprint"]


def test_blanks_are_told_from_rubbish(log):
    cells = ["N/A", "Unknown", "-", "", "many", "1.724,5"]
    read = Read(
        write_csv(log, [["Start", "Minutes", "Customers"], *(["2023-01-05 07:00", c, c] for c in cells)], ";")
    )
    assert read["customers"] == read["stated_min"] == [None] * 5 + [1724.5]
    assert read["customers_unreadable"] == read["duration_unreadable"] == [cell == "many" for cell in cells]


def test_titles_units_months_totals_and_footnotes(log):
    header, rows = ["Feeder", "Start", "Duration", "Customers", "Cause"], [list(outage) for outage in OUTAGES]
    lines = [
        ["Outage log"],
        ["Start date:", "2023-01-01", "End date:", "2023-12-31"],
        [],
        header,
        ["", "", "(min)", "(no.)", ""],
        ["JANUARY 2023"],
        *rows[:3],
        ["Total January", "", 255, 1879],
        ["", "February"],
        [name.upper() for name in header],
        *rows[3:],
        ["", "", "", "", ""],
        ["Grand total", "", 2421, 15107],
        ["* Times are local, and rounded"],
    ]
    read = Read(write_csv(log, lines))
    assert read.outages == OUTAGES
    assert [row["row"] for row in read.rows] == list(range(1, len(lines) + 1))
    assert " ".join(row["skipped"] for row in read.rows if row["skipped"]) == (
        "title title blank header header title footer title header blank footer footer"
    )


def test_a_row_that_could_be_an_outage_is_never_skipped(log):
    rows = [
        ["F9", "", "", 12, "Tree"],
        ["F9", "soon", "later", "", ""],
        ["F9"],
        ["#4 Main", "?", "", 3, "Total loss"],
    ]
    read = Read(write_csv(log, clean_rows() + rows))
    assert read["start_time"][len(OUTAGES) :] == [None] * 4


def test_two_row_header_with_merged_cells(tmp_path):
    top = ["Feeder", "Outage start", None, "Restoration", None, "Customers", "Cause"]
    second = [None, "Date", "Time", "Date", "Time", "affected", None]
    rows = [[o.feeder, o.start.date(), o.start.time(), o.end.date(), o.end.time(), *o[3:]] for o in OUTAGES]
    rows[1][1] = None
    path = write_xlsx(
        tmp_path / "log.xlsx", {"Log": [top, second, *rows]}, ["A1:A2", "B1:C1", "D1:E1", "B3:B4"]
    )
    assert Read(path).outages == OUTAGES


def test_a_merged_count_is_not_repeated(tmp_path):
    rows = [
        HEADER,
        ["A", OUTAGES[0].start, OUTAGES[0].end, 50, "Tree"],
        [None, OUTAGES[1].start, OUTAGES[1].end],
    ]
    read = Read(write_xlsx(tmp_path / "log.xlsx", {"Log": rows}, ["A2:A3", "D2:D3"]))
    assert (read["feeder"], read["customers"]) == (["A", "A"], [50, None])


@pytest.mark.parametrize("mark", ["", '"', "-do-"])
def test_same_date_as_above(mark, log):
    rows = [[f"{o.start:%d/%m/%Y}", o.feeder, f"{o.start:%H:%M}", f"{o.end:%H:%M}", *o[3:]] for o in OUTAGES]
    rows[1][0] = rows[4][0] = mark
    read = Read(write_csv(log, [["Date", "Feeder", "From", "To", "Customers", "Cause"], *rows]))
    assert read.outages == OUTAGES
    assert [row for row, carried in enumerate(read["date_carried"]) if carried] == [1, 4]


def test_a_date_is_not_carried_past_a_new_month(log):
    log.write_text(
        "Date,Feeder,Off,On\n2023-01-17,A,10:00,11:00\nFebruary\n,A,12:00,13:00\n2023-02-02\n,A,1:00,2:00\n"
    )
    assert Read(log)["start_time"] == [datetime(2023, 1, 17, 10), None, datetime(2023, 2, 2, 1)]


def test_a_sheet_a_month_with_shifting_columns(tmp_path, twin):
    sheets = {
        "Summary": [["Month", "Outages"], ["January", 3]],
        "Jan": clean_rows(OUTAGES[:3]),
        "Feb": [[], ["", "February"], *([None, *row[::-1]] for row in clean_rows(OUTAGES[3:6]))],
        "Empty month": [HEADER],
        "Rest": clean_rows(OUTAGES[6:]),
    }
    read = Read(write_xlsx(tmp_path / "log.xlsx", sheets))
    assert read.outages == OUTAGES
    assert read["fingerprint"] == twin["fingerprint"]
    assert [row["skipped"] for row in read.rows[:2]] == ["other_sheet"] * 2
    assert read.said("sheet 'Summary': passed over")
    assert Read(tmp_path / "log.xlsx", sheet="feb").outages == OUTAGES[3:6]


def test_a_sheet_for_each_feeder(tmp_path):
    rows = [row[1:] for row in clean_rows(OUTAGES[:1])]
    path = write_xlsx(tmp_path / "log.xlsx", {"Ikeja": rows, "Lekki": rows})
    assert Read(path).said("feeder=@sheet")
    read = Read(path, columns={"feeder": "@sheet"})
    assert read["feeder"] == ["Ikeja", "Lekki"]
    assert len(set(read["fingerprint"])) == 2


def test_overlapping_exports_match_despite_export_date_row_number_and_spelling(tmp_path):
    def export(name, outages, day, spell):
        header = ["S/N", "Export date", *HEADER, "Crew called"]
        rows = [
            [n, day, spell(o.feeder), o.start, o.end, *o[3:], spell(o.start)]
            for n, o in enumerate(outages, 1)
        ]
        return write_csv(tmp_path / name, [header, *rows])

    def respell(cell):
        return f" {cell.upper()} " if isinstance(cell, str) else f"{cell:%d-%b-%Y %H:%M}"

    read = Read(
        export("a.csv", OUTAGES[:6], "2023-03-01", str), export("b.csv", OUTAGES[3:], "2024-01-02", respell)
    )
    assert read["content_fingerprint"][3:6] == read["content_fingerprint"][6:9]
    assert len(set(read["content_fingerprint"])) == len(OUTAGES)
    assert len(set(read["fingerprint"])) == 12


def test_rows_that_differ_in_any_cell_differ_in_their_fingerprint(log):
    row = [
        "007",
        "2023-01-05 07:00",
        "2023-01-05 08:00",
        "1",
        "Tree",
        "Main Street 12, by the school",
        "1",
        "2",
    ]
    others = ["7", "2023-01-05 07:01", "never", "0", "", "Main Street 12, by the School 2", "2", "1"]
    rows = [row, [*row[:6], "2", "1"], *([*row[:n], other, *row[n + 1 :]] for n, other in enumerate(others))]
    assert len(set(Read(write_csv(log, [[*HEADER, "Place", "X", "Y"], *rows]))["fingerprint"])) == len(rows)


def test_a_row_with_too_many_cells_is_marked(log):
    log.write_text(TEXT.replace("1724", "1,724") + "A,2023-05-01 10:00\n")
    read = Read(log)
    assert read["misaligned"] == [row == 1 for row in range(10)]
    assert read.outages[-1] == ("A", datetime(2023, 5, 1, 10), None, None, None)


@pytest.mark.parametrize(
    ("text", "row"), [(TEXT.replace("Animal", '"Animal'), 4), (TEXT.replace("Tree", '"Tree', 1), 2)]
)
def test_a_stray_quotation_mark_does_not_swallow_rows(text, row, log):
    log.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"row {row}: a quotation mark"):
        Read(log)


def test_exports_pasted_together_with_other_columns_are_refused(log):
    write_csv(log, clean_rows() + [[row[0], row[2], row[1], *row[3:]] for row in clean_rows()])
    with pytest.raises(InputError, match="row 11: a second header"):
        Read(log)


@settings(max_examples=12)
@given(order=st.permutations(OUTAGES), cut=st.integers(1, 8), chunk=st.integers(40, 300))
def test_order_files_and_blocks_change_nothing(tmp_path_factory, order, cut, chunk):
    folder = tmp_path_factory.mktemp("logs")
    for name, outages in (("a.csv", order[:cut]), ("b.csv", order[cut:])):
        rows = [[f"{o.start:%m/%d/%Y}", f"{o.start:%H:%M}", o.feeder, o.minutes, *o[3:]] for o in outages]
        write_csv(folder / name, [["Date", "Time", "Feeder", "Minutes", *HEADER[3:]], *rows])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "CHUNK_BYTES", chunk)
        assert Read(folder).outages == order
