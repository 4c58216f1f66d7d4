"""What each observation should be at given coordinates, and how that changes with them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Floats, Ints, Mask, wrap_radians
from .network import Network
from .observations import ANGULAR, BASELINE, COORDINATES, Kind
from .worlds import Flat, Placed

_START, _END, _BACK = range(3)


class _Line(NamedTuple):
    """Computed values, and their gradients along the east, north and up of each end."""

    values: Floats
    at_start: Floats
    at_end: Floats


@dataclass(frozen=True)
class Equations:
    network: Network

    @cached_property
    def _columns(self) -> Ints:
        """For each observation: the three unknowns of each of its stations, then its set's; −1 for none."""
        network, seen = self.network, self.network.observations
        start = np.where(seen.of(*COORDINATES), -1, seen.start)
        ways = seen.ways
        parts = [np.where(ways, network.unknowns[stations], -1) for stations in (start, seen.end, seen.back)]
        return np.column_stack([*parts, network.orientations])

    def matrix(self, partials: Floats | None = None) -> csr_array:
        """With ones by default. Zeros are kept, so that the pattern never changes."""
        used = self._columns >= 0
        values = np.ones(used.sum()) if partials is None else partials[used]
        starts = np.append(0, np.cumsum(used.sum(axis=1)))
        return csr_array((values, self._columns[used], starts), shape=(len(used), len(self.network.owners)))

    def at(self, coordinates: Floats, world: Flat | None = None) -> tuple[Floats, csr_array]:
        """Observed minus computed, with a direction's set taken as pointing north; and the design matrix."""
        seen, world = self.network.observations, world or self.network.world
        placed, computed, partials = world.placed(coordinates), np.zeros(len(seen)), np.zeros((len(seen), 3, 3))
        for rows, line, far, sign in _Lines(self.network, world, placed).all():
            computed[rows] += sign * line.values
            for slot, gradient in ((_START, line.at_start), (far, line.at_end)):
                stations = (seen.start, seen.end, seen.back)[slot][rows]
                partials[rows, slot] += sign * np.einsum("mi,mij->mj", gradient, placed.ways[stations])
        offsets = world.offsets(self.network.given, coordinates)
        for way, kind in enumerate(COORDINATES):
            rows = np.flatnonzero(seen.kind == kind)
            computed[rows], partials[rows, _END, way] = offsets[seen.end[rows], way], 1
        rows = np.flatnonzero(seen.kind == Kind.HEIGHT_DIFFERENCE)
        rise = coordinates[seen.end[rows], 2] - coordinates[seen.start[rows], 2]
        computed[rows] = rise + seen.target[rows] - seen.instrument[rows]
        partials[rows, _START, 2], partials[rows, _END, 2] = -1, 1
        gaps = seen.value - computed
        design = self.matrix(np.column_stack([partials.reshape(-1, 9), np.full(len(seen), -1.0)]))
        return np.where(seen.of(*ANGULAR), wrap_radians(gaps), gaps), design


@dataclass(frozen=True)
class _Lines:
    """Values are exact. Gradients are those of the straight sight, which is near enough for them."""

    network: Network
    world: Flat
    placed: Placed

    def all(self) -> Iterator[tuple[Ints, _Line, int, int]]:
        """Rows and their lines, with the slot of the far end and the sign. An angle is two lines."""
        seen = self.network.observations
        formulas = {
            (Kind.DISTANCE,): self._distance,
            (Kind.SLOPE_DISTANCE,): self._slope,
            (Kind.ZENITH_ANGLE,): self._zenith,
            (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH): self._azimuth,
            (Kind.BEARING,): self._bearing,
            BASELINE: self._baseline,
        }
        for kinds, formula in formulas.items():
            if len(rows := np.flatnonzero(seen.of(*kinds))):
                yield rows, formula(rows, seen.start[rows], seen.end[rows]), _END, 1
        if len(rows := np.flatnonzero(seen.kind == Kind.ANGLE)):
            yield rows, self._azimuth(rows, seen.start[rows], seen.back[rows]), _BACK, -1

    def _sight(self, rows: Ints, start: Ints, end: Ints, aloft: Mask | bool) -> Floats:
        """East, north and up at the start: from the instrument to the target, or else between their feet."""
        placed, seen = self.placed, self.network.observations
        through_air = placed.raised(end, seen.target[rows]) - placed.raised(start, seen.instrument[rows])
        vectors = np.where(np.reshape(aloft, (-1, 1)), through_air, placed.feet[end] - placed.feet[start])
        return np.einsum("mij,mj->im", placed.axes[start], vectors)

    def _line(
        self,
        values: Floats,
        gradient: list[Floats],
        start: Ints,
        end: Ints,
        aloft: Mask | bool,
        turning: Floats | int = 0,
    ) -> _Line:
        """`gradient` is along the sight's own axes, and `turning` is what they add as the start moves."""
        axes, along = self.placed.axes, np.column_stack(gradient)
        at_end = np.einsum("mij,mj->mi", axes[end], np.einsum("mji,mj->mi", axes[start], along))
        near, far = (np.where(np.reshape(aloft, (-1, 1)), self.placed.lift[at], 1) for at in (start, end))
        return _Line(values, turning - along * near, at_end * far)

    def _distance(self, rows: Ints, start: Ints, end: Ints) -> _Line:
        (east, north, up), values = self._sight(rows, start, end, False), self.world.distances(self.placed, start, end)
        scale = values / (east**2 + north**2 + up**2)
        return self._line(values, [east * scale, north * scale, up * scale], start, end, False)

    def _slope(self, rows: Ints, start: Ints, end: Ints) -> _Line:
        sight = self._sight(rows, start, end, True)
        length = np.linalg.norm(sight, axis=0)
        return self._line(length, [*sight / length], start, end, True)

    def _zenith(self, rows: Ints, start: Ints, end: Ints) -> _Line:
        east, north, up = self._sight(rows, start, end, True)
        level = np.hypot(east, north)
        length, bend = np.hypot(level, up), self.world.curvature(self.placed, start, np.arctan2(east, north))
        values = np.arctan2(level, up) - self.world.refraction * length * bend / 2
        outward = np.array([east, north, 0 * up]) / np.where(level > 0, level, 1)  # a plumb sight has none
        gradient = outward * (up / length**2 - self.world.refraction * bend / 2)
        return self._line(values, [*gradient[:2], -level / length**2], start, end, True, -(outward * bend).T)

    def _azimuth(self, rows: Ints, start: Ints, end: Ints) -> _Line:
        """Between stations of a spatial network it is that of the sight itself; else that of the geodesic."""
        aloft = self.network.spatial[start] & self.network.spatial[end]
        sight, turning = self._sight(rows, start, end, aloft), np.zeros((len(rows), 3))
        values = np.arctan2(sight[0], sight[1])
        values[~aloft] = self.world.azimuths(self.placed, start[~aloft], end[~aloft])
        eastward = self.world.curvature(self.placed, start, np.full(len(rows), np.pi / 2))
        turning[:, 0] = np.tan(np.radians(self.placed.latitude[start])) * eastward  # the meridians converge
        return self._line(values, _across(sight), start, end, aloft, turning)

    def _bearing(self, rows: Ints, start: Ints, end: Ints) -> _Line:
        gradient = _across(self._sight(rows, start, end, False))
        return self._line(self.world.bearings(self.placed, start, end), gradient, start, end, False)

    def _baseline(self, rows: Ints, start: Ints, end: Ints) -> _Line:
        """One that starts at no station starts at the Earth's centre."""
        placed, way, each = self.placed, self.network.observations.kind[rows] - Kind.DX, np.arange(len(rows))
        vectors = placed.raised(end, 0) - np.where(start[:, None] < 0, 0, placed.raised(start, 0))
        near, far = (placed.axes[at, :, way] * placed.lift[at] for at in (start, end))
        return _Line(vectors[each, way], -near, far)


def _across(sight: Floats) -> list[Floats]:
    east, north, up = sight
    return [north / (east**2 + north**2), -east / (east**2 + north**2), 0 * up]
