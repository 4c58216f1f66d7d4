"""A fit as nodes on a lattice: the coarsest that meets a tolerance, or one of a given spacing."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ....formats.grids.contents import UNKNOWN_ACCURACY, Grid, Lattice
from ....formats.grids.naming import quoted_grid
from ....geodesy.arrays import Floats
from ....geodesy.helmert import ARCSECOND
from ....schemas.basics.diagnostics import data_error
from .field import Field, place_words
from .proof import SAFETY, Worst, Written, by_proj, find_worst, length_words, rounded_up, unreadable

MOST_NODES = 10_000_000  # 160 MB of NTv2
# Arc-seconds. Each divides a degree, so that nodes fall on round latitudes.
_ROUND = (3600, 1800, 1200, 900, 600, 450, 300, 240, 180, 120, 90, 60, 45, 30, 20, 15, 10, 7.5, 5, 4, 3, 2, 1.5, 1)
_ROUND += (0.75, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.05, 0.02, 0.01)
_BLOCK = 1 << 18  # nodes handled at once
_MOST_SIGMAS, _MOST_BENT, _MOST_ON_CREASES = 60_000, 20_000, 1_000_000


@dataclass(frozen=True)
class Gridder:
    field: Field
    path: Path
    write: Callable[[Path, Grid], None]

    def at_spacing(self, width: float, height: float) -> Written:
        """In arc-seconds."""
        lattice = self._lattice(width, height)
        if lattice.size > MOST_NODES:
            message = f"this spacing needs {lattice.size} nodes, and a grid may have {MOST_NODES}"
            raise data_error("grid-too-large", message, "give a wider `spacing`, or a `tolerance` in its place.")
        if max(-lattice.south, lattice.north) > 90 * 3600:
            raise data_error("out-of-range", "this spacing puts nodes beyond a pole", "give one that divides 90°.")
        return self._written(lattice)

    def within(self, tolerance: float) -> Written:
        limit, failures = SAFETY * tolerance, list[Worst]()
        *coarser, finest = self._round_lattices()
        for lattice in (*coarser, finest):
            worst = self._foreseen(lattice, math.inf if lattice is finest else limit)
            if worst.error <= limit:
                if (written := self._written(lattice)).worst.error <= limit:
                    return written
                failures.append(written.worst)
            elif lattice is finest:
                failures.append(worst)
            if len(failures) > 2 and failures[-1].error > 0.9 * failures[-3].error:  # finer ones are not mending it
                break
        best = min(failures, key=lambda worst: worst.error)
        message = (
            f"no grid of up to {MOST_NODES} nodes can be proved within {length_words(tolerance)} of the fit: "
            f"the best is {length_words(best.error)} off, at {place_words(best.place)}"
        )
        help = (
            f"set `tolerance: {length_words(rounded_up(best.error / SAFETY))}`; or write `.json`, whose triangles "
            "are small only where they must be; or fit a smoother model, without blunders."
        )
        if self.field.fit.triangles:
            help += "\nA TIN is steep in thin triangles, as along its edge; `collocation` has none."
        raise data_error("tolerance-not-met", message, help)

    def _lattice(self, width: float, height: float) -> Lattice:
        cells = self.field.cover * 3600 / [[width], [height]]
        (left, bottom), (right, top) = map(math.floor, cells[:, 0]), map(math.ceil, cells[:, 1])
        return Lattice(left * width, bottom * height, width, height, right - left + 1, top - bottom + 1)

    def _round_lattices(self) -> list[Lattice]:
        """From the coarsest that does not reach far beyond the area. Towards a pole, cells span more longitude."""
        stretch = 1 if self.field.narrowing > 0.6 else 2 if self.field.narrowing > 0.3 else 4
        widest = max(1800 * np.diff(self.field.box).min(), _ROUND[-1])
        lattices = (self._lattice(stretch * spacing, spacing) for spacing in _ROUND if spacing <= widest)
        return [lattice for lattice in lattices if lattice.size <= MOST_NODES]

    @property
    def _unit(self) -> float:
        """What the file holds for each unit of the field."""
        return self.field.ends.rise_sign if self.field.ends.heights else 3600

    def _stored(self, places: Floats) -> NDArray[np.float32]:
        return (self.field.values(places) * self._unit).astype(np.float32)

    def _foreseen(self, lattice: Lattice, enough: float) -> Worst:
        """Its error without building it, from the four nodes round each probe."""

        def corner(column: Floats, row: Floats) -> Floats:
            stored = self._stored(lattice.place(column, row)).astype(float)
            # PROJ rounds angles to single precision again, as radians.
            return (
                stored if self.field.ends.heights else (stored * ARCSECOND).astype(np.float32).astype(float) / ARCSECOND
            )

        def lookup(places: Floats) -> Floats:
            (x, y), (column, row) = np.modf(lattice.index(places))
            south, north = ((1 - x) * corner(column, r) + x * corner(column + 1, r) for r in (row, row + 1))
            return ((1 - y) * south + y * north) / self._unit

        probes = chain((self.field.marks, self.field.scattered(4000)), self._on_creases(lattice, _MOST_ON_CREASES / 5))
        return find_worst(self.field, lookup, probes, lattice.height / 7200, enough)

    def _written(self, lattice: Lattice) -> Written:
        ends = self.field.ends
        blocks = [self._stored(places) for places in _places(lattice, 0)]
        values = np.hstack(blocks).reshape(-1, lattice.rows, lattice.columns)
        del blocks
        self.write(self.path, Grid(ends, lattice, values, self._accuracies(lattice)))
        method = f"vgridshift +multiplier={ends.rise_sign}" if ends.heights else "hgridshift"
        lookup = by_proj(self.field, [f"+proj={method} +grids={quoted_grid(self.path)}"])
        worst = find_worst(self.field, lookup, self._probes(lattice, values), lattice.height / 7200)
        if math.isinf(worst.error):
            raise unreadable(place_words(worst.place))
        return Written(
            worst,
            {
                "spacing": lattice.height / 3600 * self.field.degree,
                "spacing_arcsec": float(lattice.height),
                "longitude_spacing_arcsec": float(lattice.width),
                "rows": lattice.rows,
                "columns": lattice.columns,
            },
        )

    def _accuracies(self, lattice: Lattice) -> NDArray[np.float32]:
        """A sigma costs far more than a shift, so a large grid's are interpolated between fewer nodes."""
        stride = math.ceil(math.sqrt(lattice.size / _MOST_SIGMAS))
        counts = lattice.columns, lattice.rows
        columns, rows = (np.unique([*range(0, count, stride), count - 1]).astype(float) for count in counts)
        places = lattice.place(*np.meshgrid(columns, rows)).reshape(2, -1)
        sigmas = self.field.sigmas(places).reshape(-1, len(rows), len(columns))
        for axis, count, known in zip((2, 1), counts, (columns, rows), strict=True):
            sigmas = np.apply_along_axis(partial(_filled, count, known), axis, sigmas)
        return np.nan_to_num(sigmas, copy=False, nan=UNKNOWN_ACCURACY).astype(np.float32, copy=False)

    def _probes(self, lattice: Lattice, values: NDArray[np.float32]) -> Iterator[Floats]:
        yield from (self.field.marks, self.field.scattered(20_000))
        yield from _places(lattice, 0.5)
        # A conformal shift bends oppositely along the two axes, so it errs most on a cell's sides, not at its centre.
        weights = np.array([1] if self.field.ends.heights else [self.field.narrowing, 1], np.float32)
        for axis, (across, up) in ((2, (1, 0)), (1, (0, 1))):
            bend = np.linalg.norm(np.diff(values, 2, axis) * weights[:, None, None], axis=0)
            if bend.size:
                least = np.quantile(bend, max(0, 1 - _MOST_BENT / bend.size))
                row, column = (found[: 2 * _MOST_BENT] for found in np.nonzero(bend >= least))
                yield from (lattice.place(column + share * across, row + share * up) for share in (0.5, 1.5))
        yield from self._on_creases(lattice, _MOST_ON_CREASES)

    def _on_creases(self, lattice: Lattice, most: float) -> Iterator[Floats]:
        """Along a TIN's sides, several to a cell."""
        if self.field.fit.triangles is None:
            return
        vertices, triangles = self.field.fit.triangles
        sides = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0).T
        cells = lattice.index(self.field.places(vertices))
        lengths = np.nan_to_num(np.abs(cells[:, sides[0]] - cells[:, sides[1]]).sum(axis=0))
        counts = np.ceil(lengths * min(4, most / lengths.sum())).astype(int)
        share = (np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts) + 0.5) / np.repeat(
            counts, counts
        )
        start, end = (self.field.places(vertices)[:, np.repeat(side, counts)] for side in sides)
        yield self.field.between(start, end, share)


def _filled(count: int, known: Floats, values: Floats) -> NDArray[np.float32]:
    return np.interp(np.arange(count), known, values).astype(np.float32)


def _places(lattice: Lattice, offset: float) -> Iterator[Floats]:
    """The nodes, or with an offset the cells, some rows at a time."""
    columns, rows = (np.arange(offset, count - offset) for count in (lattice.columns, lattice.rows))
    for some in np.array_split(rows, min(len(rows), math.ceil(lattice.size / _BLOCK))):
        yield lattice.place(*np.meshgrid(columns, some)).reshape(2, -1)
