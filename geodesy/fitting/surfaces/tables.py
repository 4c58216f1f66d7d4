"""Quick evaluation of a sum of kernels, and of a variance, from tiles of polynomials.

Products of matrices here are stacks with one product a cell, whose rounding is the same whatever is made alongside.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from .kernels import Kernel
from .kriging import batches
from .marks import tree_of
from .tiles import QUARTERS, Cells, Tiles, chebyshev, degrees, padua, polynomial, to_powers

_NEAR, _MOST_NEAR = 2.5, 6  # in half widths from a cell's centre; and how many marks a leaf may have there
_CONVERGENCE = _NEAR + (_NEAR**2 - 1) ** 0.5  # what each degree gains on the marks beyond
_DEGREE, _TERMS = 6, 28
_TOLERANCE = 2e-6  # metres
_SMALLEST = 2.0**-36
_POINTS = 8192


class KernelSum:
    """Σ weight × kernel. A cell's polynomial stands for all marks but the near ones, which are summed exactly.

    A cell inherits its parent's polynomial, and adds the marks that are no longer near. It is a leaf once few are left,
    and the terms above the sixth degree are negligible.
    """

    def __init__(self, kernel: Kernel, places: Floats, weights: Floats) -> None:
        # Coincident marks become one, since no cell could part them.
        places, same = np.unique(places, axis=0, return_inverse=True)
        self._weights = np.array([np.bincount(same.ravel(), column) for column in weights.T], float)
        self._kernel, self._x, self._y, size = kernel, places[:, 0].copy(), places[:, 1].copy(), weights.shape[1]
        self._largest = np.abs(self._weights).max()
        self._tiles = Tiles(self._make, (0, np.zeros((size, 1)), np.arange(len(places))), size * _TERMS + _MOST_NEAR)

    def __call__(self, x: Floats, y: Floats) -> Floats:
        cells, frames, table = self._tiles.find(x, y)
        result = np.empty((len(self._weights), len(x)))
        for part in batches(len(x), _POINTS):
            rows, (east, north, half) = table.take(cells[part], 0).T.copy(), frames.take(cells[part], 1)
            coefficients = rows[_MOST_NEAR:].reshape(_TERMS, len(result), -1)
            result[:, part] = polynomial(coefficients, _DEGREE, (x[part] - east) / half, (y[part] - north) / half)
            pairs = np.flatnonzero(rows[:_MOST_NEAR] >= 0)
            marks, points = rows.take(pairs).astype(np.intp), pairs % len(half)
            east, north = x[part].take(points) - self._x.take(marks), y[part].take(points) - self._y.take(marks)
            values = self._kernel(east * east + north * north)
            for total, weights in zip(result, self._weights, strict=True):
                total[part] += np.bincount(points, values * weights.take(marks), len(half))
        return result

    def _make(self, centres: Floats, half: float, parents: list[Any]) -> Cells:
        # Close marks have large weights that cancel, which large cells must follow to more digits.
        size = self._largest * min(half / self._kernel.length, 4) ** 2
        degree = int(np.clip(np.log(max(50 * size / _TOLERANCE, 1)) / np.log(_CONVERGENCE), _DEGREE + 2, 24))
        nodes, to_coefficients = padua(degree)
        inherited = np.array([parent[1] for parent in parents])[:, None] @ _to_quarters(parents[0][0], degree)
        values = inherited.reshape(len(centres), -1, len(nodes))

        lists = [parent[2] for parent in parents for _ in QUARTERS]
        marks, cells = np.concatenate(lists), np.repeat(np.arange(len(centres)), [len(one) for one in lists])
        east, north = self._x[marks] - centres[cells, 0], self._y[marks] - centres[cells, 1]
        # The great cells around the marks put off their sums, since points seldom fall in them.
        near = np.maximum(np.abs(east), np.abs(north)) < (_NEAR if half < 1 else 4) * half
        self._add(values, nodes * half, cells[~near], east[~near], north[~near], self._weights[:, marks[~near]])
        coefficients = values @ to_coefficients

        marks, cells = marks[near], cells[near]
        counts = np.bincount(cells, minlength=len(centres))
        starts = np.cumsum(counts) - counts
        smooth = np.abs(coefficients[:, :, _TERMS:]).sum(axis=2).max(axis=1) <= _TOLERANCE * max(half, 1) ** 2
        final = (counts <= _MOST_NEAR) & (smooth | (half < _SMALLEST))
        listed, kept = np.full((len(centres), _MOST_NEAR), -1.0), final[cells]
        listed[cells[kept], (np.arange(len(cells)) - starts[cells])[kept]] = marks[kept]
        powers = (coefficients[:, :, :_TERMS] @ to_powers(_DEGREE)).mT.reshape(len(centres), -1)
        legacies = [
            None if done else (degree, own.copy(), marks[start : start + count].copy())
            for done, own, start, count in zip(final, coefficients, starts, counts, strict=True)
        ]
        return Cells(np.hstack([listed, powers]), final, legacies)

    def _add(self, values: Floats, nodes: Floats, cells: Ints, east: Floats, north: Floats, weights: Floats) -> None:
        """Add marks, given by their offsets from their cells' centres, to the values at those cells' nodes."""
        counts = np.bincount(cells, minlength=len(values))
        starts = np.cumsum(counts) - counts
        kernel = self._kernel.within(15 * np.abs(nodes).max())  # more than from any node to a mark near the parent
        # |mark − node|² as one product
        offsets = np.column_stack([east * east + north * north, east, north, np.ones(len(east))])
        across = np.vstack([np.ones(len(nodes)), -2 * nodes.T, np.sum(nodes**2, axis=1)])
        for count in np.unique(counts[counts > 0]):
            alike = np.flatnonzero(counts == count)
            for part in batches(len(alike), max(1024 // count, 1)):
                for some in batches(count, 256):
                    pairs = starts[alike[part], None] + np.arange(count)[some]
                    own = np.ascontiguousarray(weights[:, pairs].swapaxes(0, 1))
                    values[alike[part]] += own @ kernel(offsets[pairs] @ across)


@cache
def _to_quarters(degree: int, finer: int) -> Floats:
    """From a cell's coefficients to the values at each quarter's nodes."""
    return np.array([chebyshev((padua(finer)[0] + quarter) / 2, degree).T for quarter in QUARTERS])


class Variances:
    """A variance, good to about 2 % in its root. `exact` gets cells' centres (c, 2) and places (c, m, 2) in them."""

    _DEGREE = 4

    def __init__(self, exact: Callable[[Floats, Floats], Floats], places: Floats) -> None:

        self._exact, self._tree = exact, tree_of(np.unique(places, axis=0))
        self._tiles = Tiles(self._make, None, len(degrees(self._DEGREE)))

    def __call__(self, x: Floats, y: Floats) -> Floats:
        cells, frames, table = self._tiles.find(x, y)
        result = np.empty(len(x))
        for part in batches(len(x), 2 * _POINTS):
            rows, (east, north, half) = table.take(cells[part], 0).T.copy(), frames.take(cells[part], 1)
            result[part] = polynomial(rows, self._DEGREE, (x[part] - east) / half, (y[part] - north) / half)
        return result

    def _make(self, centres: Floats, half: float, parents: list[Any]) -> Cells:
        rows, final = np.zeros((len(centres), len(degrees(self._DEGREE)))), np.zeros(len(centres), bool)
        gaps, nearest = self._tree.query(centres, 3, p=np.inf)
        # A cell with three marks is split untried, as is a great one beside them.
        if len(tried := np.flatnonzero((gaps[:, -1] > (half if half < 1 else 4 * half)) | (half < _SMALLEST))):
            nodes, to_coefficients = padua(self._DEGREE + 1)
            # The variance dips at marks, so the polynomial is also checked there.
            dips = np.clip((self._tree.data[nearest[tried]] - centres[tried, None]) / half, -1, 1)
            spots = np.concatenate([np.broadcast_to(nodes, (len(tried), *nodes.shape)), dips], axis=1)
            exact = self._exact(centres[tried], centres[tried, None] + half * spots)
            coefficients = (exact[:, None, : len(nodes)] @ to_coefficients)[:, :, : rows.shape[1]]
            rows[tried] = (coefficients @ to_powers(self._DEGREE))[:, 0]
            repeated = np.repeat(rows[tried].T[:, :, None], spots.shape[1], axis=2)
            fitted = polynomial(repeated, self._DEGREE, spots[:, :, 0], spots[:, :, 1])
            final[tried] = ~np.any(np.abs(fitted - exact) > 0.04 * exact, axis=1) | (half < _SMALLEST)
        return Cells(rows, final, [None] * len(centres))
