"""Triangles. An array of angles has a row for each of the vertices a, b and c; NaN is "not observed"."""

from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats, Mask, wrap_degrees
from .flat import AnyGrid
from .lines import Lines, Sites, bearing_of, chord_of


class Triangles(NamedTuple):
    sides: tuple[Lines, Lines, Lines]  # ab, bc, ca
    plane: Floats
    corrections: Floats  # geodetic minus plane angle

    @property
    def excess(self) -> Floats:
        return self.corrections[0] + self.corrections[1] + self.corrections[2]

    def balance(self, observed: Floats) -> tuple[Floats, Floats, Floats]:
        """The angles reduced to the plane, their misclosure, and the angles with it shared equally."""
        reduced = observed - self.corrections
        return reduced, reduced[0] + reduced[1] + reduced[2] - 180, _closed(reduced)


def _closed(angles: Floats) -> Floats:
    """Made to add up to 180°: by the one that is missing, or else by a third each."""
    missing, known = np.isnan(angles), np.nan_to_num(angles)
    rest = 180 - known[0] - known[1] - known[2]
    share = np.where(missing.any(axis=0), missing * rest, rest / 3)
    return np.where(missing.sum(axis=0) > 1, np.nan, known + share)


def triangles(grid: AnyGrid, a: Sites, b: Sites, c: Sites) -> Triangles:
    sides = grid.lines(a, b), grid.lines(b, c), grid.lines(c, a)
    plane, corrections = [], []
    for leaving, arriving in zip(sides, (sides[2], sides[0], sides[1]), strict=True):
        turn = wrap_degrees(arriving.grid_bearing + 180 - leaving.grid_bearing)
        plane.append(np.abs(turn))
        corrections.append(np.sign(turn) * (arriving.arc_to_chord_to - leaving.arc_to_chord_from))
    return Triangles(sides, np.array(plane), np.array(corrections))


class Transported(NamedTuple):
    by_a: Complexes
    by_b: Complexes
    figure: Triangles
    reduced: Floats
    misclosure: Floats
    balanced: Floats

    @property
    def position(self) -> Complexes:
        return (self.by_a + self.by_b) / 2


def transport(grid: AnyGrid, a: Sites, b: Sites, observed: Floats, clockwise: Mask) -> Transported:
    """The vertex c. The corrections depend on where it is, so it is found again until they are settled."""
    base, sense = b.position - a.position, np.where(clockwise, 1, -1)
    bearing = bearing_of(base)

    def paths(angles: Floats) -> tuple[Complexes, Complexes]:
        sines = np.sin(np.radians(angles))
        ratio = np.abs(base) / sines[2]
        from_a = chord_of(bearing + sense * angles[0], ratio * sines[1])
        return a.position + from_a, b.position + chord_of(bearing + 180 - sense * angles[1], ratio * sines[0])

    balanced = _closed(observed)
    for _ in range(6):  # each round gains three digits or more
        figure = triangles(grid, a, b, grid.sites(paths(balanced)[0]))
        reduced, misclosure, balanced = figure.balance(observed)
    return Transported(*paths(balanced), figure, reduced, misclosure, balanced)
