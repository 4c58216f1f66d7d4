"""Synthetic inputs."""

import json
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import shapely
from job import PIPELINE, SOURCE, TARGET
from pyproj import Transformer


def points(count: int, seed: int = 0) -> np.ndarray:
    return np.random.default_rng(seed).uniform([[5.4e6], [5.9e6]], [[5.6e6], [6.5e6]], (2, count)).round(3)


def write_points(path: Path, count: int, separator: str = ",") -> Path:
    """With spaces, there is no header: that is what `cct` reads."""
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=separator)
    with path.open("wb") as file:
        file.write(b"id,easting,northing\n" * (separator == ","))
        for start in range(0, count, 1_000_000):
            east, north = points(min(1_000_000, count - start), start)
            pyarrow.csv.write_csv(pa.table({"id": start + np.arange(len(east)), "e": east, "n": north}), file, options)
    return path


def write_parcels(path: Path, count: int) -> Path:
    turn = np.linspace(0, 2 * np.pi, 20)[:-1]
    ring = 25 * np.column_stack([np.cos(turn), np.sin(turn)])
    for start in range(0, count, 200_000):
        shapes = shapely.polygons(points(min(200_000, count - start), start).T[:, None] + ring)
        numbers = start + np.arange(len(shapes))
        frame = geopandas.GeoDataFrame(
            {"number": numbers, "owner": [f"lot {n}" for n in numbers]}, geometry=shapes, crs=SOURCE
        )
        frame.to_file(path, layer="parcels", mode="a" if start else "w")
    return path


def bent(old: np.ndarray) -> np.ndarray:
    """The migration, and waves of a metre."""
    u, v = old / 3e4
    return (
        np.array(Transformer.from_pipeline(PIPELINE).transform(*old))
        + np.array([np.sin(u) * np.cos(v), np.sin(u + v)]) / 2
    )


def write_common_points(folder: Path, count: int) -> None:
    old = points(count, seed=1)
    new = bent(old) + np.random.default_rng(2).normal(0, 0.01, old.shape)
    for name, (east, north) in {"old": old, "new": new}.items():
        pyarrow.csv.write_csv(
            pa.table({"id": np.arange(count), "easting": east, "northing": north}), folder / f"{name}.csv"
        )


def fitting(model: str) -> dict:
    reads = [
        {"type": "read", "id": end, "path": f"{end}.csv", "crs": crs} for end, crs in (("old", SOURCE), ("new", TARGET))
    ]
    fit = {"type": "fit_distortion", "source": "old", "target": "new", "model": model, "save": f"{model}.json"}
    return {"version": 1, "steps": [*reads, fit]}


def applying(model: str, uncertainty: bool) -> dict:
    steps = [
        {"type": "read", "path": "in.csv", "crs": SOURCE},
        {"type": "apply_fit", "file": f"{model}.json", "uncertainty": uncertainty},
        {"type": "write", "path": f"out-{model}.csv"},
    ]
    return {"version": 1, "steps": steps}


def write_network(folder: Path, side: int) -> np.ndarray:
    """Directions and distances on a lattice with known corners, and their workflow. Returns the true stations."""
    rng, number = np.random.default_rng(3), np.arange(side**2).reshape(side, side)
    places = (np.argwhere(number >= 0) + rng.uniform(-0.2, 0.2, (side**2, 2))) * 200
    pairs = [(number[1:], number[:-1]), (number[:, 1:], number[:, :-1]), (number[1:, 1:], number[:-1, :-1])]
    lines = np.hstack([[a.ravel(), b.ravel()] for a, b in pairs])
    tables = []
    for kind, (start, end), sigma in (("distance", lines, 0.003), ("direction", np.hstack([lines, lines[::-1]]), 2)):
        (east, north), noise = (places[end] - places[start]).T, rng.normal(0, sigma, len(start))
        angles = (np.degrees(np.arctan2(east, north)) + start + noise / 3600) % 360
        value = np.hypot(east, north) + noise if kind == "distance" else angles
        tables.append(pd.DataFrame({"kind": kind, "from": start, "to": end, "value": value, "sigma": sigma}))
    folder.mkdir()
    pd.concat(tables).to_csv(folder / "seen.csv", index=False)
    corners = number[:: side - 1, :: side - 1].ravel()
    known = {"id": corners, "easting": places[corners, 0], "northing": places[corners, 1], "fixed": "all"}
    pd.DataFrame(known).to_csv(folder / "known.csv", index=False)
    steps = [
        {"type": "read", "id": "known", "path": "known.csv", "crs": "local"},
        {"type": "read", "path": "seen.csv"},
        {"type": "adjust_network", "stations": "known", "residuals": "residuals.csv", "relative": "relative.csv"},
        {"type": "write", "path": "out.csv"},
    ]
    (folder / "job.yaml").write_text(json.dumps({"version": 1, "steps": steps}))
    return places
