import json
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import pandas as pd
from support.folder import COMMAND, read, write
from support.peers import assert_close, posgar_by_proj

BATCH = ["batch", "campo-inchauspe-to-posgar", "--set", "zone=5"]


def statuses(folder):
    return {entry["output"]: entry["status"] for entry in json.loads((folder / "out/batch.json").read_text())["files"]}


def test_one_bad_file_does_not_stop_the_rest_and_a_rerun_skips_what_verifies(folder):
    for name, easting in (("a", 5.6e6), ("norte/a", 5.5e6), ("bad", 4.4e6), ("c", 5.4e6)):
        folder.write(f"data/{name}.csv", f"este,norte\n{easting},6170000\n")
    assert folder.command(*BATCH, "data", "--out", "out").returncode == 3
    assert statuses(folder) == {"a.csv": "done", "bad.csv": "failed", "c.csv": "done", "norte/a.csv": "done"}
    assert_close(folder.read("out/norte/a.csv").stack("easting", "northing")[:, 0], posgar_by_proj(5.5e6, 6.17e6), 1e-4)
    for name in ("bad", "c"):
        folder.write(f"data/{name}.csv", "este,norte\n5500001,6170000\n")
    assert folder.command(*BATCH, "data/**/*.csv", "--out", "out").returncode == 0
    assert statuses(folder) == {"a.csv": "skipped", "bad.csv": "done", "c.csv": "done", "norte/a.csv": "skipped"}
    folder.command(*BATCH, "data/a.csv", "--out", "out", "--set", "on_error=reject")
    assert statuses(folder) == {"a.csv": "done"}


def test_faults_of_the_command_are_reported_once(folder):
    folder.write("data/a.csv", "este,norte\n")
    folder.write("data/a.txt", "este,norte\n")
    assert folder.command(*BATCH[:2], "data", "--out", "out").stderr.count("error[") == 1
    assert "would both be written" in folder.command(*BATCH, "data", "--out", "out", "--suffix", "gpkg").stderr
    assert folder.command(*BATCH, "nothing/*.csv", "--out", "out").returncode == 3


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(folder):
    import psutil

    for part in range(8):
        east, north = np.random.default_rng(part).uniform([[5.45e6], [6.1e6]], [[5.55e6], [6.2e6]], (2, 300_000))
        (folder / f"data/part={part}").mkdir(parents=True)
        pd.DataFrame({"este": east, "norte": north}).to_parquet(folder / f"data/part={part}/points.parquet")
    assert folder.command(*BATCH, "data", "--out", "local").returncode == 0
    with ExitStack() as stack:

        def start(*words, cwd=folder / "data"):
            process = stack.enter_context(subprocess.Popen(words, cwd=cwd, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        dask, local = (
            [sys.executable, "-m", "dask"],
            ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
        )
        where = folder / "scheduler.json"
        start(*dask, "scheduler", *local, "--port", "0", "--scheduler-file", where)
        address = json.loads(
            wait_for(lambda: where.exists() and where.read_text().endswith("}") and where.read_text())
        )["address"]
        workers = [start(*dask, "worker", address, *local, "--no-nanny", "--nthreads", "1") for _ in range(2)]
        batch = start(*COMMAND, *BATCH, "data", "--out", "out", "--scheduler", address, cwd=folder.path)

        def writing():
            return [w for w in workers if any("partial/new" in f.path for f in psutil.Process(w.pid).open_files())]

        wait_for(writing)[0].kill()
        assert batch.wait(180) == 0
    ours, theirs = (
        {p.relative_to(folder / n): p.read_bytes() for p in (folder / n).rglob("points*")} for n in ("local", "out")
    )
    assert ours == theirs and len(ours) == 16


def test_files_that_are_passed_over_are_listed(folder):
    for name in ("a.csv", "plan.dwg", "sub/notes.pdf", "lone.dbf", "a.csv.run.json", ".hidden"):
        folder.write(f"in/{name}", "este,norte\n5600000,6170000\n")
    done = folder.command("batch", "campo-inchauspe-to-posgar", "in", "--out", "out", "--set", "zone=5")
    listed = json.loads((folder / "out/batch.json").read_text())["passed_over"]
    assert done.returncode == 0 and listed == ["../in/lone.dbf", "../in/plan.dwg", "../in/sub/notes.pdf"]
    assert "plan.dwg" in done.stderr and "3 ignored" in done.stderr


def test_an_output_that_every_file_shares_is_named_and_does_not_race(folder):
    for name in "abc":
        folder.write(f"data/{name}.csv", "este,norte\n5500000,6170000\n")
    params = {"source": {"type": "path"}, "target": {"type": "path"}, "fit": {"type": "path", "default": "side/all"}}
    steps = read("${source}", "EPSG:22195", id="in"), write("${target}"), write("${fit}.csv", input="in")
    command = "batch", folder.workflow(*steps, params=params), "data", "--out", "out", "--force"
    done = folder.command(*command, "--jobs", 3)
    assert done.returncode == 0 and done.stderr.startswith("warning[shared-output]")
    assert "--set fit={output}-fit" in done.stderr
    assert "shared-output" not in folder.command(*command, "--jobs", 1, "--set", "fit={output}-fit").stderr
