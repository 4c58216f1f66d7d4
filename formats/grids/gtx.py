"""Writes GTX: a corner, a spacing and big-endian metres, with no word on what they mean."""

import struct
from pathlib import Path

from .contents import Grid


def write_gtx(path: Path, grid: Grid) -> None:
    lattice = grid.lattice
    degrees = (value / 3600 for value in (lattice.south, lattice.west, lattice.height, lattice.width))
    with path.open("wb") as file:
        file.write(struct.pack(">4d2i", *degrees, lattice.rows, lattice.columns))
        file.write(grid.values.astype(">f4").tobytes())
