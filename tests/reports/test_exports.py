import openpyxl
import pyarrow.parquet as pq
from support_logs import CORE, HEADERS, monthly, outage, project, query, read

from support import cli

HOSTILE = ("=1+1", "<script>alert(1)</script>", "x'; DROP TABLE out.indices; --", "@SUM(A1)", "<r>{x}</r>")


def test_every_filled_table_is_exported_whole(demo_project):
    book = openpyxl.load_workbook(demo_project / "exports/feederwise.xlsx", read_only=True)
    for table in query(demo_project, "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'out'"):
        name = table["table_name"]
        if stored := query(demo_project, f"FROM out.{name}"):
            assert pq.read_table(demo_project / f"exports/{name}.parquet").to_pylist() == stored
            assert len(read(demo_project / f"exports/{name}.csv")) == len(stored)
            assert name in [row[0] for row in book["contents"].values]
    exported = [float(row["asai"]) for row in read(demo_project / "exports/indices.csv") if row["asai"]]
    assert exported == [row["asai"] for row in query(demo_project, "FROM out.indices") if row["asai"]]


def test_users_text_stays_text(tmp_path):
    rows = [
        *monthly(2023),
        *(outage(n, name, "2023-03-20 10:00", 60, 1, name) for n, name in enumerate(HOSTILE)),
    ]
    rows.append(outage("=2+2", "=1+1", "2023-03-20 10:00", 60, "=cmd()"))
    project(
        tmp_path,
        [(*row, "-x") for row in rows],
        headers=(*HEADERS, "=HYPERLINK(1)"),
        stages=(*CORE, "exports"),
    )
    assert set(HOSTILE) <= {row["name"] for row in query(tmp_path, "FROM out.indices")}
    for file in tmp_path.glob("*/**/*.xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(file) for row in sheet.rows for cell in row]
        assert not [cell for cell in cells if cell.data_type == "f"]
        assert set(HOSTILE) <= {cell.value.strip() for cell in cells if isinstance(cell.value, str)}
    for file in (*tmp_path.glob("exports/*.csv"), *tmp_path.glob("submissions/*/*.csv")):
        assert not [
            cell for row in read(file) for cell in (*row, *row.values()) if cell.startswith(("=", "@"))
        ]
    [bad] = read(tmp_path / "exports/quarantined.csv")
    assert (bad["file"], bad["row"], bad["reason"], bad["customers"]) == (
        "log.csv",
        "19",
        "bad_customers",
        "'=cmd()",
    )
    assert ",'=1+1," in cli("indices", tmp_path / "log.csv", "--format", "csv").out
    for name in HOSTILE:
        assert (
            len(cli("explain", tmp_path, "customer_minutes", "--name", name, "--format", "json").records) == 1
        )
