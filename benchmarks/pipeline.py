"""Whole commands, each beside its peer in the same run. Linux only.

python benchmarks/pipeline.py [start] [indices] [run] [huge]
"""

import os
import select
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from dirty_log import write_log

FEEDERWISE = [sys.executable, "-m", "feederwise"]
GIB = 1024**3

PANDAS = """
import sys, pandas as pd
log = pd.read_csv(sys.argv[1] + "/log.csv", engine=sys.argv[2])
start, end = (pd.to_datetime(log[name], errors="coerce", format="ISO8601") for name in ("start", "end"))
log["minutes"] = (end - start).dt.total_seconds() / 60 * log["customers"]
sums = log.groupby([start.dt.year, "feeder"])[["customers", "minutes"]].sum()
served = pd.read_csv(sys.argv[1] + "/customers.csv", index_col="feeder")["customers"]
sums.div(served, axis=0, level="feeder").to_csv(sys.stdout)
"""
EMPTY_FLOW = "import great_expectations; from prefect import flow; flow(lambda: None, name='empty')()"
OPT_OUTS = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120",
}


def measure(*command, repeats=1, cap_bytes=None):
    """The best wall time, and the peak resident memory of the process with its children."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile() as errors:
            began, peak = time.perf_counter(), 0
            process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=errors)
            ended = os.pidfd_open(process.pid)
            while not select.select([ended], [], [], 0.1)[0]:
                peak = max(peak, resident(psutil.Process(process.pid)))
                if cap_bytes and peak > cap_bytes:
                    process.kill()
            os.close(ended)
            process.wait()
            errors.seek(0)
            assert process.returncode == 0, (peak / GIB, errors.read().decode()[-2000:])
            runs.append((time.perf_counter() - began, peak / GIB))
    return min(runs)[0], max(peak for _, peak in runs)


def resident(process):
    try:
        return sum(one.memory_info().rss for one in (process, *process.children(recursive=True)))
    except psutil.Error:
        return 0


def show(what, figures, peer=None):
    ratio = f"{figures[0] / peer[0]:.2f}" if peer else ""
    print(f"| {what} | {figures[0]:.2f} | {figures[1]:.2f} | {ratio} |", flush=True)


def log_of(work, rows):
    folder = work / str(rows)
    if not folder.exists():
        write_log(folder, rows, feeders=min(5000, rows // 50))
        project = '[logs]\nfiles = ["log.csv"]\n[indices]\ncustomers = "customers.csv"\n'
        (folder / "feederwise.toml").write_text(project)
    return folder


def one_shot(folder):
    return (
        *FEEDERWISE,
        "indices",
        folder / "log.csv",
        "--customers",
        folder / "customers.csv",
        "--format",
        "csv",
    )


def start(work):
    show("`--help`", measure(*FEEDERWISE, "--help", repeats=5))
    peer = measure(sys.executable, "-c", PANDAS, log_of(work, 1000), "c", repeats=9)
    show("peer: bare pandas, 1,000 rows", peer)
    show("`indices`, 1,000 rows", measure(*one_shot(log_of(work, 1000)), repeats=9), peer)
    peer = measure(sys.executable, "-c", EMPTY_FLOW, repeats=2)
    show("peer: an empty Prefect flow, and the import of Great Expectations", peer)
    demos = []
    for _ in range(3):
        shutil.rmtree(work / "demo", ignore_errors=True)
        demos.append(measure(*FEEDERWISE, "demo", work / "demo"))
    show("`demo` into a new folder, warm", min(demos), peer)


def indices(work):
    folder = log_of(work, 10_000_000)
    peers = {engine: (sys.executable, "-c", PANDAS, folder, engine) for engine in ("c", "pyarrow")}
    # In turns, so that a slow spell of the machine falls on all alike.
    turns = [[measure(*command) for command in (one_shot(folder), *peers.values())] for _ in range(3)]
    ours, *theirs = map(min, zip(*turns, strict=True))
    for engine, peer in zip(peers, theirs, strict=True):
        show(f"peer: bare pandas, `{engine}` reader, 10 million rows", peer)
        show("`indices`, 10 million rows", ours, peer)


def run(work):
    measure(*FEEDERWISE, "run", log_of(work, 1000))  # Prefect sets up its database once
    small = measure(*FEEDERWISE, "run", log_of(work, 1_000_000))
    show("`run`, 1 million rows", small)
    first = measure(*FEEDERWISE, "run", log_of(work, 10_000_000))
    show("`run`, 10 million rows, over 1 million", first, small)
    show("a second run, over the first", measure(*FEEDERWISE, "run", log_of(work, 10_000_000)), first)


def huge(work):
    show(
        "`run`, 50 million rows, killed if over 4 GiB",
        measure(*FEEDERWISE, "run", log_of(work, 50_000_000), cap_bytes=4 * GIB),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(OPT_OUTS, PREFECT_HOME=scratch)
        for name in ("PREFECT_API_URL", "PYTHONDONTWRITEBYTECODE"):
            os.environ.pop(name, None)
        print("| command | seconds | peak GiB | time ratio |\n|---|---|---|---|")
        for part in sys.argv[1:] or ("start", "indices", "run"):
            {"start": start, "indices": indices, "run": run, "huge": huge}[part](Path(scratch))
