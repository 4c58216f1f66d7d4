"""What a stage notices about the rows that pass, in a form that adds up the same for any batch size."""

import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.arrays import Floats, Mask
from ...geodesy.points import Points
from ...geodesy.reference.crs import Crs

SAMPLE = 1000


class Wanted(NamedTuple):
    """What a run wants besides its outputs, for which stages keep samples."""

    cross_check: bool = False
    pictures: bool = False


@dataclass
class Tally:
    wanted: Wanted
    counts: dict[str, int] = field(default_factory=dict)
    first: dict[str, tuple[str, int]] = field(default_factory=dict)  # layer and row of the first counted
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)

    kept: dict[str, list[tuple]] = field(default_factory=dict)  # the rows with the least keys, in order
    sizes: dict[str, int] = field(default_factory=dict)

    def keep(self, name: str, size: int, entries: list[tuple]) -> None:
        self.sizes[name] = size
        self.kept[name] = sorted(self.kept.get(name, []) + entries)[:size]

    def sample(self, batch: Batch, *sets: Points) -> None:
        """Keep the same point of each set, for rows chosen by a hash of their number: a fair spread."""
        keys = (batch.rows.astype(np.uint64) + np.uint64(zlib.crc32(batch.layer.encode()))) * np.uint64(
            0x9E3779B97F4A7C15
        )
        rows = np.flatnonzero(batch.accepted() & ~batch.empty())
        rows = points = rows[np.argpartition(keys[rows], SAMPLE)[:SAMPLE]] if len(rows) > SAMPLE else rows
        if batch.shapes:
            points = batch.shapes.first_vertex[rows] + batch.rows[rows] % np.diff(batch.shapes.first_vertex)[rows]
        columns = [values.tolist() for chosen in sets for values in chosen.take(points).ordinates()]
        self.keep("sample", SAMPLE, list(zip(keys[rows].tolist(), *columns, strict=True)))

    def sampled(self, source: Crs, target: Crs) -> tuple[Points, Points]:
        values = np.array([entry[1:] for entry in self.kept.get("sample", [])], float).reshape(-1, 6).T
        return source.points(*values[:3]), target.points(*values[3:])

    def count(self, name: str, count: int) -> None:
        self._count(name, count, ("", 0))

    def count_points(self, name: str, batch: Batch, points: Mask) -> None:
        """Count the good rows that own any of these points."""
        if not points.any():
            return
        rows = np.zeros(len(batch), bool)
        rows[batch.owners(np.flatnonzero(points))] = True
        self.count_rows(name, batch, rows)

    def count_rows(self, name: str, batch: Batch, rows: Mask) -> None:
        if (rows := rows & batch.accepted()).any():
            self._count(name, int(rows.sum()), (batch.layer, int(batch.rows[rows.argmax()])))

    def spread(self, name: str, batch: Batch, values: Floats) -> None:
        """Note the least and greatest of one value per point, over the good rows."""
        if batch.rejected:
            values = values[batch.accepted()[batch.owners(np.arange(len(values)))]]
        if len(values) and not np.isnan(low := float(np.fmin.reduce(values))):
            self._widen(name, low, float(np.fmax.reduce(values)))

    def worst(self, name: str, batch: Batch, values: Floats) -> None:
        """Note the greatest size of one value per row, over the good rows."""
        sizes = np.abs(values[batch.accepted()])
        if len(sizes) and not np.isnan(most := float(np.fmax.reduce(sizes))):
            self._widen(name, 0.0, most)

    @property
    def greatest(self) -> dict[str, float]:
        return {name: high for name, (_, high) in sorted(self.ranges.items())}

    def add(self, later: "Tally") -> None:
        for name, count in later.counts.items():
            self._count(name, count, later.first[name])
        for name, entries in later.kept.items():
            self.keep(name, later.sizes[name], entries)
        for name, (low, high) in later.ranges.items():
            self._widen(name, low, high)

    def _count(self, name: str, count: int, first: tuple[str, int]) -> None:
        self.counts[name] = self.counts.get(name, 0) + count
        self.first.setdefault(name, first)

    def _widen(self, name: str, low: float, high: float) -> None:
        known = self.ranges.get(name, (low, high))
        self.ranges[name] = min(low, known[0]), max(high, known[1])
