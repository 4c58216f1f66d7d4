"""How marks lie: which are twins, which are neighbours, and an order from coarse to fine."""

from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from .kernels import squares_between

_ANCHORS = 6


def tree_of(places: Floats) -> Any:
    from scipy.spatial import KDTree

    return KDTree(places)


def twins(places: Floats) -> Ints:
    """A group number for each mark, in order of first appearance.

    Each mark not yet in a group takes those within 1 % of the usual spacing, which is the median distance to the sixth
    nearest place. Where marks are dense, as in a town, the limit is less: 2 % of its own distance to the twelfth.
    """

    distinct, same = np.unique(places, axis=0, return_inverse=True)
    ranks = [min(6, len(distinct) // 2) + 1, 13]
    sixth, twelfth = tree_of(distinct).query(distinct, ranks)[0].T
    reach = np.minimum(0.01 * np.median(sixth), 0.02 * twelfth)[same.ravel()]
    tree, leaders = tree_of(places), np.arange(len(places))
    free = tree.query(places, [2])[0][:, 0] <= reach
    for mark in np.flatnonzero(free):
        if free[mark]:
            close = np.array(tree.query_ball_point(places[mark], reach[mark]), int)
            leaders[close[free[close]]] = mark
            free[close] = False
    return np.unique(leaders, return_inverse=True)[1]


def merged(columns: Floats, groups: Ints, weights: Floats) -> Floats:
    """Each group's weighted mean. A mark alone keeps every bit."""
    shares = weights / np.bincount(groups, weights)[groups]
    return np.column_stack([np.bincount(groups, shares * column) for column in columns.T]).astype(float)


def coarse_to_fine(places: Floats) -> Ints:
    """An order whose every beginning is spread evenly. The first three make a wide triangle."""
    first = int(np.argmax(np.sum(places**2, axis=1)))
    offsets = places - places[first]
    second = int(np.argmax(np.sum(offsets**2, axis=1)))
    order = [first, second, int(np.argmax(np.abs(offsets @ (offsets[second, ::-1] * [1, -1]))))]
    gaps = squares_between(places, places[order]).min(axis=1)
    while len(order) < min(24, len(places)):
        gaps[order] = -1
        order.append(int(np.argmax(gaps)))
        gaps = np.minimum(gaps, squares_between(places, places[order[-1:]])[:, 0])
    chosen = np.array(order)
    rest = np.random.default_rng(0).permutation(np.setdiff1d(np.arange(len(places)), chosen))
    unit = (places - places.min(axis=0)) / np.ptp(places, axis=0).max()
    for level in range(4, 48):  # one mark for each empty cell of ever finer lattices
        if not len(rest):
            break
        cells = (unit[np.r_[chosen, rest]] * 2 ** (level / 2)).astype(np.int64) @ [1, 2**26]
        firsts = np.sort(np.unique(cells, return_index=True)[1]) - len(chosen)
        firsts = firsts[firsts >= 0]
        chosen, rest = np.r_[chosen, rest[firsts]], np.delete(rest, firsts)
    return np.r_[chosen, rest]


class Neighbourhoods:
    """The marks that matter to a place: the nearest, and a few from ever sparser selections, out to the edges."""

    def __init__(self, places: Floats) -> None:
        order, size = coarse_to_fine(places), len(places)
        ends = [_ANCHORS, max(size // 16, _ANCHORS + 8), max(size // 4, _ANCHORS + 20)] if size > 64 else []
        self._counts = [_ANCHORS, 8, 10, 18] if ends else [size]
        self._strata, self._tree = [(marks, tree_of(places[marks])) for marks in np.split(order, ends)], tree_of(places)

    def of(self, targets: Floats, breadth: int = 1) -> Ints:
        return np.hstack(
            [
                marks[tree.query(targets, np.arange(min(breadth * count, len(marks))) + 1)[1]]
                for (marks, tree), count in zip(self._strata, self._counts, strict=True)
            ]
        )

    def breadths(self, targets: Floats) -> Ints:
        """More marks matter where the nearest are too far to screen the rest, and most where only the trend is left."""
        nearest, twelfth = self._tree.query(targets, [1, 12])[0].T
        return np.select([nearest > 2, nearest > 0.42 * twelfth], [10, 4], 1)
