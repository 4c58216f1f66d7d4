"""A quadtree whose cells are made when a point first falls in them.

What a cell holds depends on its position alone, so a point's result depends on no other point.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Mask

REACH = 2.0**26  # the root's half width, where marks are within 1 of the origin
QUARTERS = np.array([[-1.0, -1], [1, -1], [-1, 1], [1, 1]])
_WINDOW, _SIDE = 2.0, 1024  # a lattice around the marks, which remembers where to start the descent
_LEAF, _UNSPLIT = -1, -2


class Cells(NamedTuple):
    rows: Floats  # what a point needs, if the cell is a leaf
    final: Mask
    legacies: list[Any]  # what the cell's quarters need, if it is not


class Tiles:
    """`make` gets the centres of cells, four by four, their half width, and the legacy of each four's parent."""

    def __init__(self, make: Callable[[Floats, float, list[Any]], Cells], legacy: Any, width: int) -> None:
        self._make, self._legacies, self._lock, self._count = make, {0: legacy}, Lock(), 1
        self._quarters = np.array([_UNSPLIT])
        self._frames = np.array([[0], [0], [REACH]])
        self._rows = np.zeros((1, width))
        self._starts = np.zeros(_SIDE**2 + 1, np.int32)

    def find(self, x: Floats, y: Floats) -> tuple[Ints, Floats, Floats]:
        """Each point's leaf; then the frames (x, y, half width) and the rows that leaves index."""
        step = 2 * _WINDOW / _SIDE
        column, row = np.floor(x / step) + _SIDE // 2, np.floor(y / step) + _SIDE // 2
        inside = (np.minimum(column, row) >= 0) & (np.maximum(column, row) < _SIDE)
        slots = np.where(inside, row * _SIDE + column, _SIDE**2).astype(np.intp)
        with self._lock:
            cells = self._starts.take(slots).astype(np.intp)
            going = np.flatnonzero(self._quarters.take(cells) != _LEAF)
            while len(going):
                at = cells.take(going)
                if len(wanted := at[self._quarters.take(at) == _UNSPLIT]):
                    self._split(np.unique(wanted))
                east, north = x.take(going) >= self._frames[0].take(at), y.take(going) >= self._frames[1].take(at)
                cells[going] = at = self._quarters.take(at) + east + 2 * north
                wide = going[(self._frames[2].take(at) >= step / 2) & inside.take(going)]
                self._starts[slots.take(wide)] = cells.take(wide)
                going = going[self._quarters.take(at) != _LEAF]
            return cells, self._frames, self._rows

    def _split(self, cells: Ints) -> None:
        if (needed := self._count + 4 * len(cells)) > len(self._quarters):
            more = needed + needed // 2 - len(self._quarters)
            self._quarters, self._frames = np.pad(self._quarters, (0, more)), np.pad(self._frames, ((0, 0), (0, more)))
            self._rows = np.pad(self._rows, ((0, more), (0, 0)))
        alike = (cells[self._frames[2, cells] == size] for size in np.unique(self._frames[2, cells]))
        groups = [group for same in alike for group in np.split(same, range(256, len(same), 256))]
        # The other threads of the run are waiting for the lock, so their cores are free.
        with ThreadPoolExecutor(2) as pool:
            found = (pool.map if groups[1:] else map)(self._quartered, groups)
            for parents, (frames, made) in zip(groups, found, strict=True):
                new = self._count + np.arange(len(made.rows))
                self._frames[:, new], self._rows[new] = frames, made.rows
                self._quarters[new] = np.where(made.final, _LEAF, _UNSPLIT)
                self._legacies.update({int(new[i]): made.legacies[i] for i in np.flatnonzero(~made.final)})
                self._quarters[parents], self._count = new[::4], self._count + len(new)
                for parent in parents:
                    del self._legacies[parent]

    def _quartered(self, parents: Ints) -> tuple[Floats, Cells]:
        """The frames and the cells of the quarters of parents of one size."""
        half = self._frames[2, parents[0]] / 2
        centres = (self._frames[:2, parents].T[:, None] + QUARTERS * half).reshape(-1, 2)
        with np.errstate(all="ignore"):
            made = self._make(centres, half, [self._legacies[parent] for parent in parents])
        return np.vstack([centres.T, np.full(len(centres), half)]), made


@cache
def degrees(degree: int) -> Ints:
    """The powers of x and y in a polynomial's terms, in order of their sum."""
    return np.array([(i, total - i) for total in range(degree + 1) for i in range(total + 1)])


def chebyshev(nodes: Floats, degree: int) -> Floats:
    """Each term's value (nodes, terms)."""
    across, up = (np.polynomial.chebyshev.chebvander(nodes[:, axis], degree) for axis in (0, 1))
    return across[:, degrees(degree)[:, 0]] * up[:, degrees(degree)[:, 1]]


@cache
def padua(degree: int) -> tuple[Floats, Floats]:
    """The Padua points of a square, and the matrix that takes a row of values there to Chebyshev coefficients."""
    pairs = [(i / degree, j / (degree + 1)) for i in range(degree + 1) for j in range(degree + 2) if (i + j) % 2]
    nodes = np.cos(np.pi * np.array(pairs))
    return nodes, np.linalg.inv(chebyshev(nodes, degree)).T


@cache
def to_powers(degree: int) -> Floats:
    """The matrix that takes a row of Chebyshev coefficients to those of powers."""
    single = np.array(
        [np.pad(np.polynomial.chebyshev.cheb2poly([0] * i + [1]), (0, degree - i)) for i in range(degree + 1)]
    )
    across, up = degrees(degree).T
    return single[np.ix_(across, across)] * single[np.ix_(up, up)]


def polynomial(coefficients: Floats, degree: int, x: Floats, y: Floats) -> Floats:
    """From coefficients (terms, …, points) of powers, which it overwrites."""
    total = None
    for i in range(degree, -1, -1):
        inner = coefficients[degree * (degree + 1) // 2 + i]
        for both in range(degree - 1, i - 1, -1):
            inner *= y
            inner += coefficients[both * (both + 1) // 2 + i]
        if total is not None:
            total *= x
            inner += total
        total = inner
    return inner
