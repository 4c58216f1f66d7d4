"""Faults injected into real runs: inputs stay untouched, earlier outputs intact, and the next run works."""

import errno
import os
import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from datumflow.runner import DataError, run
from support import gpkg
from support.folder import codes, read, write
from support.peers import TO_POSGAR

# Runs the command, and stops it with a signal at the n-th call of a function.
SABOTEUR = """
import os, pathlib, signal, sys
from datumflow.formats.csv.writer import CsvWriter
from datumflow.runner.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background starts with it ignored
where, calls, number = sys.argv[1], [int(sys.argv[2])], int(sys.argv[3])
owner, name = (CsvWriter, "encode") if where == "encode" else (pathlib.Path, "replace")
true = getattr(owner, name)
def sabotaged(*arguments):
    calls[0] -= 1
    if calls[0] == 0:
        os.kill(os.getpid(), number)
    return true(*arguments)
setattr(owner, name, sabotaged)
sys.argv[1:] = ["run", "job.yaml", "--threads", "1"]
main()
"""
OUTPUTS = ("out/a.gpkg", "out/b.csv", "out/a.gpkg.run.json")


def rows(count):
    return "id,este,norte\n" + "".join(f"{i},{5_500_000 + i},6170000\n" for i in range(count))


@pytest.fixture
def earlier(folder):
    """A job that has run once, and whose input has since grown."""
    folder.write("in.csv", rows(10))
    folder.run(read("in.csv", "EPSG:22195"), *TO_POSGAR, write(OUTPUTS[0]), write(OUTPUTS[1]))
    folder.write("in.csv", rows(70_000))
    return contents(folder)


def contents(folder):
    return {name: (folder / name).read_bytes() for name in ("in.csv", *OUTPUTS)}


def assert_next_run_works(folder):
    assert run(folder / "job.yaml").record["rows"]["read"] == 70_000
    assert sorted(path.name for path in (folder / "out").iterdir()) == sorted(Path(name).name for name in OUTPUTS)


def sabotage(folder, where, call, number):
    words = [sys.executable, "-c", SABOTEUR, where, str(call), str(int(number))]
    return subprocess.Popen(words, cwd=folder.path, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize(
    ("where", "call", "number"),
    [
        ("encode", 1, signal.SIGINT),
        ("encode", 1, signal.SIGTERM),
        ("encode", 1, signal.SIGKILL),
        ("replace", 2, signal.SIGINT),
    ],
)
def test_an_interrupted_run_changes_nothing(folder, earlier, where, call, number):
    process = sabotage(folder, where, call, number)
    assert "Traceback" not in process.communicate()[1] and process.returncode in (130, -9)
    assert contents(folder) == earlier
    assert_next_run_works(folder)


@pytest.mark.parametrize("call", [1, 2, 3])
def test_a_kill_between_two_renames_leaves_only_whole_files(folder, earlier, call):
    sabotage(folder, "replace", call, signal.SIGKILL).communicate()
    left = contents(folder)
    assert_next_run_works(folder)
    assert all(left[name] in (earlier[name], new) for name, new in contents(folder).items())


def test_two_runs_on_one_output(folder, earlier):
    first = sabotage(folder, "encode", 1, signal.SIGSTOP)
    os.waitpid(first.pid, os.WUNTRACED)
    with pytest.raises(DataError, match="another run is writing"):
        run(folder / "job.yaml")
    first.send_signal(signal.SIGCONT)
    first.communicate()
    assert first.returncode == 0
    assert_next_run_works(folder)


@pytest.mark.parametrize("suffix", ["gpkg", "csv", "parquet", "shp", "fgb", "geojson", "xlsx"])
def test_a_full_disk(folder, suffix):
    def limit():  # past this size, every write fails
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    folder.write("in.csv", rows(10))
    folder.run(read("in.csv", "EPSG:22195"), *TO_POSGAR, write(f"out/a.{suffix}"))
    before = {path: path.read_bytes() for path in (folder / "out").iterdir()}
    folder.write("in.csv", rows(12_000))
    done = folder.command("run", "job.yaml", preexec_fn=limit)
    assert done.returncode == 3 and f"a.{suffix}" in done.stderr
    assert {path: path.read_bytes() for path in before} == before
    assert run(folder / "job.yaml").record["rows"]["written"] == 12_000


def test_a_read_only_folder(folder, earlier, monkeypatch):
    def refuse(path, *arguments, **options):  # as the system would; root ignores permissions
        raise OSError(errno.EROFS, os.strerror(errno.EROFS), str(path))

    with monkeypatch.context() as patch, pytest.raises(DataError, match="Read-only"):
        patch.setattr(os, "mkdir", refuse)
        run(folder / "job.yaml")
    assert contents(folder) == earlier
    assert_next_run_works(folder)


MIGRATION = read("in.gpkg"), *TO_POSGAR, write("out.gpkg")


def test_a_truncated_geopackage(folder):
    gpkg.parcels(folder / "in.gpkg", 500)
    folder.write("in.gpkg", (folder / "in.gpkg").read_bytes()[:-8192])
    assert "is truncated" in str(folder.refusal(*MIGRATION))


def test_a_locked_geopackage(folder):
    gpkg.parcels(folder / "in.gpkg")
    with closing(sqlite3.connect(folder / "in.gpkg")) as editor:
        editor.execute("BEGIN EXCLUSIVE")
        assert "locked by another program" in folder.command("run", folder.workflow(*MIGRATION)).stderr
    assert folder.run(*MIGRATION).record["rows"]["written"] == 5


def test_unmerged_edits_are_migrated_and_left_unmerged(folder):
    gpkg.parcels(folder / "in.gpkg")
    script = """
import os, sqlite3
database = sqlite3.connect("in.gpkg", isolation_level=None)
database.executescript("PRAGMA journal_mode = WAL; DELETE FROM parcels WHERE fid = 2")
os._exit(0)
"""
    subprocess.run([sys.executable, "-c", script], cwd=folder.path, check=True)
    before = [(folder / name).read_bytes() for name in ("in.gpkg", "in.gpkg-wal")]
    assert len(folder.run(*MIGRATION).record["inputs"]) == 2
    assert gpkg.query(folder / "out.gpkg", "SELECT fid FROM parcels ORDER BY 1") == [(1,), (3,), (4,), (5,)]
    assert [(folder / name).read_bytes() for name in ("in.gpkg", "in.gpkg-wal")] == before


def test_a_damaged_geometry_is_a_bad_row(folder):
    gpkg.parcels(folder / "in.gpkg")
    gpkg.edit(folder / "in.gpkg", "UPDATE parcels SET geom = substr(geom, 1, 70) WHERE fid = 3")
    error = folder.refusal(*MIGRATION)
    assert codes(error) == ["bad-geometry"] and "layer parcels, feature 3" in str(error)
    assert folder.run(MIGRATION[0] | {"on_error": "reject"}, *MIGRATION[1:]).record["rows"]["written"] == 4
