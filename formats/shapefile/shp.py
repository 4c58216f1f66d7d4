"""The .shp file and its index, the .shx. Both count in 16-bit words."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...geodesy.arrays import Ints, Mask
from ...schemas.basics.diagnostics import data_error
from ..table.ragged import Bytes, bounds, bytes_of, joined, packed, sizes_of, values_at
from .files import damaged, require_size, required_sidecar
from .records import SHAPE_TYPES, Records, ShapeType, contents, parse

_HEADER, _SIGNATURE, _LARGEST = 100, b"\0\0\x27\x0a", 2**32 - 2  # bytes
_BYTES_PER_POINT = 24


@dataclass(frozen=True)
class Block:
    """Consecutive records as they were read, each with its header."""

    path: Path
    first: int
    data: Bytes
    starts: Ints
    lengths: Ints

    def records(self, shape: ShapeType, wanted: Mask | bool = True) -> Records:
        stated = 2 * values_at(self.data, self.starts + 4, ">u4").astype(np.int64)
        self._require(stated == self.lengths, "is not of the length that the .shx gives")
        return parse(self.data, self.starts + 8, self.lengths * wanted, shape, self._require)

    def _require(self, sound: Mask, fault: str) -> None:
        if not sound.all():
            raise damaged(self.path, f"feature {self.first + sound.argmin()} {fault}")


class Shp:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.code, _ = _header(path)
        self.index = required_sidecar(path, "shx")
        self.count = (_header(self.index)[1] - _HEADER) // 8

    def blocks(self, points: int, most: int) -> Iterator[Block]:
        """About so many points at a time, in at `most` so many records."""
        size = self.path.stat().st_size
        with self.path.open("rb") as file, self.index.open("rb") as index:
            index.seek(_HEADER)
            for first in range(0, self.count, most):
                entries = np.frombuffer(index.read(8 * min(most, self.count - first)), ">u4")
                offsets, lengths = 2 * entries.astype(np.int64).reshape(-1, 2).T
                if (outside := (offsets < _HEADER) | (offsets + 8 + lengths > size)).any():
                    raise damaged(self.path, f"the .shx puts feature {first + outside.argmax()} outside the file")
                groups = np.cumsum(lengths) // (points * _BYTES_PER_POINT)
                for rows in np.split(np.arange(len(groups)), np.flatnonzero(np.diff(groups)) + 1):
                    data, starts = _read(file, offsets[rows], lengths[rows] + 8)
                    yield Block(self.path, first + int(rows[0]), data, starts, lengths[rows])


def _header(path: Path) -> tuple[int, int]:
    """The shape type and the size."""
    with path.open("rb") as file:
        head = file.read(_HEADER)
    if not head.startswith(_SIGNATURE):
        raise data_error("cannot-read", f"{path} is not in ESRI Shapefile format", "check the file and its extension.")
    size, code = max(_HEADER, 2 * int.from_bytes(head[24:28], "big")), int.from_bytes(head[32:36], "little")
    require_size(path, size)
    if code not in SHAPE_TYPES:
        raise damaged(path, f"{code} is not a shape type")
    return code, size


def _read(file: BinaryIO, offsets: Ints, sizes: Ints) -> tuple[Bytes, Ints]:
    """The records end to end. Editing may have left them out of order, or with gaps between."""
    edges, pieces = bounds(sizes), []
    breaks = [0, *(np.flatnonzero(offsets[1:] != (offsets + sizes)[:-1]) + 1).tolist(), len(sizes)]
    for start, end in pairwise(breaks):
        file.seek(offsets[start])
        pieces.append(file.read(edges[end] - edges[start]))
    return np.frombuffer(b"".join(pieces), np.uint8), edges[:-1]


class ShpWriter:
    def __init__(self, file: BinaryIO, index: BinaryIO, shape: ShapeType, name: str) -> None:
        self.file, self.index, self.shape, self.name = file, index, shape, name
        self.count, self.low, self.high = 0, np.full(4, np.nan), np.full(4, np.nan)
        file.seek(_HEADER)
        index.seek(_HEADER)

    def add(self, records: Records) -> None:
        bodies = contents(records, self.shape)
        count, lengths = len(bodies), sizes_of(bodies)
        edges = self.file.tell() + bounds(lengths + 8)
        if edges[-1] > _LARGEST:
            raise data_error("cannot-write", f"{self.name} would be over 4 GB", "write a GeoPackage instead.")
        numbers = self.count + 1 + np.arange(count)
        self.file.write(bytes_of(joined(packed(count, (">i4", numbers), (">i4", lengths // 2)), bodies)).data)
        self.index.write(bytes_of(packed(count, (">i4", edges[:-1] // 2), (">i4", lengths // 2))).data)
        self.count += count
        self.low = np.fmin(self.low, [np.fmin.reduce(values, initial=np.nan) for values in records.vertices.T])
        self.high = np.fmax(self.high, [np.fmax.reduce(values, initial=np.nan) for values in records.vertices.T])

    def finish(self) -> None:
        low, high = np.nan_to_num(self.low) + 0.0, np.nan_to_num(self.high) + 0.0
        rest = struct.pack("<2i8d", 1000, self.shape.code, *low[:2], *high[:2], low[2], high[2], low[3], high[3])
        for file in (self.file, self.index):
            words = file.tell() // 2
            file.seek(0)
            file.write(_SIGNATURE + struct.pack(">20xi", words) + rest)
