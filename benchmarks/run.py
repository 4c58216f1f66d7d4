"""Each job beside its peers: `run.py [--runs N] [JOB…]`. Results are compared, then the best times printed."""

import argparse
import json
import os
import shlex
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from typing import Any
from unittest import mock

import data
import geopandas
import job
import numpy as np
import pandas as pd
import peers
import shapely
from datumflow.runner import run
from pyproj import Geod, Transformer

DATUMFLOW = Path(sys.executable).with_name("datumflow")
PEER = [sys.executable, Path(__file__).with_name("peers.py")]
REGION = Path(__file__).resolve().parents[2] / "shared/data/regions/argentina_bicontinental.geojson"


class Bench:
    def __init__(self, folder: Path, runs: int) -> None:
        self.folder, self.runs = folder, runs
        (folder / "job.yaml").write_text(json.dumps(job.WORKFLOW))

    def process(self, *words: Any, makes: str = "") -> Callable[[], float]:
        """A command, which gives its peak memory in MB. Its earlier output is removed first."""

        def call() -> float:
            for old in self.folder.glob(f"{makes}*") if makes else ():
                old.unlink()
            done = subprocess.run(
                ["time", "-f", "%M", *map(str, words)], cwd=self.folder, capture_output=True, text=True, check=True
            )
            return int(done.stderr.split()[-1]) / 1024

        return call

    def ours(self, source: Path, *more: str) -> Callable[[], float]:
        target = f"ours{source.suffix}"
        return self.process(
            DATUMFLOW, "run", "job.yaml", "--set", f"source={source}", "--set", f"target={target}", *more, makes=target
        )

    def race(self, title: str, entries: dict[str, Callable[[], Any]], agree: Callable[[dict[str, Any]], None]) -> None:
        """In turns, so that a busy machine slows all alike. Ratios are of each time to the first's."""
        times: dict[str, list[float]] = {name: [] for name in entries}
        for turn in range(self.runs):
            results = {}
            for name, entry in entries.items():
                start = time.perf_counter()
                results[name] = entry()
                times[name].append(time.perf_counter() - start)
            if turn == 0:
                agree(results)
        first = min(next(iter(times.values())))
        for name, seconds in times.items():
            best, result = min(seconds), results[name]
            memory = f"{result:.0f} MB" if isinstance(result, float) else ""
            print(f"| {title} | {name} | {best:.2f} s | {best / first:.2f} | {memory} |", flush=True)

    def memory(self) -> None:
        east, north = data.points(10_000_000)
        frame, peer = pd.DataFrame({"easting": east, "northing": north}), Transformer.from_pipeline(job.PIPELINE)

        def without_the_extra() -> Any:
            with mock.patch.dict(os.environ, DATUMFLOW_COMPILE="never"):
                return run(job.WORKFLOW, {"source": frame}, threads=1)

        def agree(results: dict[str, Any]) -> None:
            theirs = results.pop("pyproj")
            for ours in results.values():
                same(ours.frame.to_numpy().T, theirs, 1e-7)

        entries = {
            "datumflow, one thread": lambda: run(job.WORKFLOW, {"source": frame}, threads=1),
            "pyproj": lambda: peer.transform(east, north),
            "datumflow, two threads": lambda: run(job.WORKFLOW, {"source": frame}, threads=2),
            "datumflow, one thread, without `fast`": without_the_extra,
        }
        self.race("10 M points in a frame", entries, lambda results: agree(dict(results)))

    def cct(self) -> None:
        source = data.write_points(self.folder / "in.csv", 5_000_000)
        data.write_points(self.folder / "in.txt", 5_000_000, " ")
        words = shlex.split(f"cct -c 2,3 -z 0 -t 0 -d 4 -o cct.txt {job.PIPELINE} in.txt")

        def agree(_: Any) -> None:
            theirs = pd.read_csv(self.folder / "cct.txt", sep=r"\s+", header=None, usecols=[0, 1])
            same(pd.read_csv(self.folder / "ours.csv", usecols=[1, 2]), theirs, 1.01e-4)

        self.race("5 M CSV rows", {"datumflow": self.ours(source), "cct": self.process(*words, makes="cct")}, agree)

    def csv(self) -> None:
        def agree(_: Any) -> None:
            same(*(pd.read_csv(self.folder / f"{name}.csv") for name in ("ours", "peer")), 1.01e-4)

        self.against("10 M CSV rows", data.write_points(self.folder / "in.csv", 10_000_000), "duckdb", agree)

    def geopackage(self) -> None:
        def agree(_: Any) -> None:
            same_parcels(*(geopandas.read_file(self.folder / f"{name}.gpkg") for name in ("ours", "peer")))
            with closing(sqlite3.connect(self.folder / "ours.gpkg")) as database:
                assert database.execute("SELECT rtreecheck('rtree_parcels_geom')").fetchone() == ("ok",)

        self.against("500,000 parcels, GeoPackage", data.write_parcels(self.folder / "in.gpkg", 500_000), "gdal", agree)

    def geoparquet(self) -> None:
        source = self.folder / "in.parquet"
        geopandas.read_file(data.write_parcels(self.folder / "in.gpkg", 500_000)).to_parquet(source)

        def agree(_: Any) -> None:
            same_parcels(*(geopandas.read_parquet(self.folder / f"{name}.parquet") for name in ("ours", "peer")))

        self.against("500,000 parcels, GeoParquet", source, "duckdb", agree)

    def against(self, title: str, source: Path, peer: str, agree: Callable[[Any], None]) -> None:
        theirs = self.process(*PEER, peer, source, f"peer{source.suffix}", makes="peer")
        self.race(title, {"datumflow": self.ours(source), peer: theirs}, agree)

    def validate(self) -> None:
        ours = self.process(DATUMFLOW, "validate", "montevideo-cdm-to-sirgas")
        self.race(
            "start-up",
            {"datumflow validate": ours, "import geopandas": self.process(sys.executable, "-c", "import geopandas")},
            lambda _: None,
        )

    def scaling(self) -> None:
        small, large = (data.write_points(self.folder / f"{n}.csv", n * 1_000_000) for n in (2, 20))
        reported = self.ours(large, "--report", "report.html", "--cross-check")
        entries = {
            "2 M rows": self.ours(small),
            "20 M rows": self.ours(large),
            "20 M, report and cross-check": reported,
        }
        self.race(
            "CSV scaling",
            entries,
            lambda _: print(f"The report has {(self.folder / 'report.html').stat().st_size:,} bytes."),
        )
        small, large = (data.write_parcels(self.folder / f"{n}.gpkg", n) for n in (200_000, 2_000_000))
        self.race(
            "GeoPackage scaling", {"200,000 parcels": self.ours(small), "2 M parcels": self.ours(large)}, lambda _: None
        )

    def triangles(self) -> None:
        corners = np.array([[0, 9000, 4000], [0, 1000, 8000]])
        east, north = (data.points(100_000)[:, :, None] + corners[:, None]).reshape(2, -1)
        names = np.char.add("P", np.arange(300_000).astype(str))
        frames = {"stations": pd.DataFrame({"id": names, "easting": east, "northing": north})}
        frames["rows"] = pd.DataFrame(names.reshape(-1, 3), columns=[*"abc"])
        steps = [
            {"type": "read", "id": "known", "path": "${stations}", "crs": job.TARGET},
            {"type": "read", "path": "${rows}"},
        ]
        steps += [{"type": "triangle_reduction", "stations": "known"}, {"type": "write", "path": "${out}"}]
        workflow = {"version": 1, "params": {name: {} for name in (*frames, "out")}, "steps": steps}

        def peer() -> np.ndarray:
            lon, lat = Transformer.from_crs(job.TARGET, 5340, always_xy=True).transform(east, north)
            return Geod(ellps="WGS84").inv(lon, lat, *(np.roll(v.reshape(-1, 3), -1, 1).ravel() for v in (lon, lat)))[2]

        entries = {"pyproj": peer, "datumflow": lambda: run(workflow, frames, threads=1)}
        self.race("100,000 triangles", entries, lambda r: same(r["datumflow"].frame["side_ab"], r["pyproj"][::3], 1e-6))

    def distortion(self) -> None:
        source = data.write_points(self.folder / "in.csv", 5_000_000)
        for count in (700, 20_000):
            data.write_common_points(self.folder, count)
            fits, uses = {}, {"Helmert migration": self.ours(source)}
            for model in ("collocation", "thin_plate", "tin"):
                (self.folder / f"fit-{model}.yaml").write_text(json.dumps(data.fitting(model)))
                fits[model] = self.process(DATUMFLOW, "run", f"fit-{model}.yaml", "--force")
                for name, sigmas in {model: False, f"{model}, with sigmas": True}.items():
                    (self.folder / f"{name}.yaml").write_text(json.dumps(data.applying(model, sigmas)))
                    uses[name] = self.process(DATUMFLOW, "run", f"{name}.yaml", makes=f"out-{model}")

            def agree(_: Any) -> None:
                for path in self.folder.glob("out-*.csv"):
                    found = pd.read_csv(path, nrows=1_000_000)[["easting", "northing"]].to_numpy().T
                    same(np.median(np.abs(found - data.bent(data.points(1_000_000)))), 0, 0.02)

            self.race(f"fit to {count:,} common points", fits, lambda _: None)
            self.race(f"5 M CSV rows, {count:,} common points", uses, agree)

    def networks(self) -> None:
        entries, truths = {}, {}
        for side in (32, 100, 316):
            truths[side] = data.write_network(self.folder / str(side), side)
            entries[f"{side**2:,} stations"] = self.process(DATUMFLOW, "run", f"{side}/job.yaml", "--force")

        def agree(_: Any) -> None:
            for side, truth in truths.items():
                found = pd.read_csv(self.folder / f"{side}/out.csv", usecols=range(3)).set_index("id").sort_index()
                same(found[["easting", "northing"]], truth, 0.05)

        self.race("a network, with all statistics", entries, agree)

    def design(self) -> None:
        if not REGION.exists():
            print("The outline of Argentina is absent from ../shared/data, so `design` is left out.")
            return
        command = [DATUMFLOW, "run", "optimal-projection", "--set", f"region={REGION}", "--set", "degree=8", "--set"]
        entries = {
            name: self.process(*command, f"criterion={name}") for name in ("chebyshev", "least_squares", "minimax")
        }
        self.race("Argentina, degree 8, with its map", entries, lambda _: None)


def same(ours: Any, theirs: Any, tolerance: float) -> None:
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance)


def same_parcels(ours: Any, theirs: Any) -> None:
    same(shapely.get_coordinates(ours.geometry), shapely.get_coordinates(theirs.geometry), 1e-7)
    assert ours["owner"].tolist() == theirs["owner"].tolist()


def versions() -> str:
    found = {name: version(name) for name in ("numpy", "numba", "pyarrow", "pyproj", "duckdb")}
    found["GDAL"] = peers.gdal_library().GDALVersionInfo(b"RELEASE_NAME").decode()
    found["cct"] = subprocess.run(["cct", "--version"], capture_output=True, text=True).stdout.split()[2].rstrip(",")
    return ", ".join(f"{name} {number}" for name, number in found.items())


JOBS = (
    "memory",
    "cct",
    "csv",
    "geopackage",
    "geoparquet",
    "validate",
    "triangles",
    "distortion",
    "networks",
    "design",
    "scaling",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=", ".join(JOBS))
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    print(versions(), end="\n\n")
    print("| Job | Program | Best time | Ratio to the first | Peak memory |\n|---|---|---|---|---|")
    for name in arguments.jobs or JOBS:
        with tempfile.TemporaryDirectory() as scratch:
            getattr(Bench(Path(scratch), arguments.runs), name)()
