"""Writes NTv2: arc-seconds, longitude positive west, nodes from the south-east corner."""

import re
import struct
import unicodedata
from pathlib import Path

import numpy as np

from ...geodesy.reference.crs import Crs, given_name
from .contents import Grid


def write_ntv2(path: Path, grid: Grid) -> None:
    lattice, source, target = grid.lattice, grid.ends.source, grid.ends.target
    header = {
        "NUM_OREC": 11,
        "NUM_SREC": 11,
        "NUM_FILE": 1,
        "GS_TYPE": "SECONDS",
        "VERSION": "NTv2.0",
        "SYSTEM_F": _system(source),
        "SYSTEM_T": _system(target),
        "MAJOR_F": float(source.ellipsoid.a),
        "MINOR_F": float(source.ellipsoid.b),
        "MAJOR_T": float(target.ellipsoid.a),
        "MINOR_T": float(target.ellipsoid.b),
        "SUB_NAME": "FIT",
        "PARENT": "NONE",
        "CREATED": "",  # a date would change the bytes from one day to the next
        "UPDATED": "",
        "S_LAT": float(lattice.south),
        "N_LAT": float(lattice.north),
        "E_LONG": float(-lattice.east),
        "W_LONG": float(-lattice.west),
        "LAT_INC": float(lattice.height),
        "LONG_INC": float(lattice.width),
        "GS_COUNT": lattice.size,
    }
    with path.open("wb") as file:
        file.writelines(_record(*item) for item in header.items())
        for east, north, *accuracies in zip(*grid.values, *grid.accuracies[::-1], strict=True):
            file.write(np.column_stack([north, -east, *accuracies])[::-1].astype("<f4").tobytes())
        file.write(_record("END", 0.0))


def _record(key: str, value: str | float) -> bytes:
    if isinstance(value, str):
        return f"{key:8}{value:8.8}".encode("ascii", "replace")
    return f"{key:8}".encode() + struct.pack("<i4x" if isinstance(value, int) else "<d", value)


def _system(crs: Crs) -> str:
    name = unicodedata.normalize("NFKD", given_name(crs.horizontal.name) or crs.datum.name or "UNKNOWN")
    return re.sub(r"[^!-~]|_", "", name) or "UNKNOWN"
