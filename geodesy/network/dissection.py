"""An order for the unknowns that keeps the factor sparse: each region's two halves, then the line between them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, triu
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..arrays import Floats, Ints, Mask

_LEAF = 64  # unknowns: fewer are not worth a cut
_HUB = 3  # so many times more lines across a cut than its neighbour has


class Front(NamedTuple):
    """Unknowns that are eliminated together."""

    own: slice
    members: Ints  # those, and then the later ones that they are joined to
    children: list[int]

    @property
    def size(self) -> int:
        return self.own.stop - self.own.start


@dataclass(frozen=True)
class Dissection:
    order: Ints
    fronts: list[Front]  # children before their parents
    pattern: csr_array  # the upper triangle, in that order

    def ordered(self, matrix: csr_array) -> csr_array:
        return _ordered(matrix, self.order)


def dissect(pattern: csr_array, places: Floats) -> Dissection:
    """Unknowns without places, as in levelling, are cut along an order that follows the lines."""
    if not np.isfinite(places).all():
        places = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True))[:, None].astype(float)
    groups: list[tuple[Ints, list[int]]] = []

    def split(unknowns: Ints, one: Ints, other: Ints) -> list[int]:
        """Returns the last groups of the region, whose lines join `one` to `other`."""
        children, between = [], np.ones(len(unknowns), bool)
        if len(unknowns) > _LEAF:
            right, between = _cut(places[unknowns], one, other)
            for half in (~right & ~between, right & ~between):
                inside, number = half[one] & half[other], np.cumsum(half, dtype=np.int32) - 1
                children += split(unknowns[half], number[one[inside]], number[other[inside]])
        if not between.any():
            return children
        groups.append((unknowns[between], children))
        return [len(groups) - 1]

    split(np.arange(len(places)), *triu(pattern, 1).coords)
    order = np.concatenate([np.zeros(0, np.int64), *(own for own, _ in groups)])
    upper, fronts = _ordered(pattern, order), []
    for own, children in groups:
        start = fronts[-1].own.stop if fronts else 0
        stop = start + len(own)
        joined = [upper.indices[upper.indptr[start] : upper.indptr[stop]], *(fronts[c].members for c in children)]
        later = np.unique(np.concatenate(joined))
        fronts.append(Front(slice(start, stop), np.append(np.arange(start, stop), later[later >= stop]), children))
    return Dissection(order, fronts, upper)


def _cut(places: Floats, one: Ints, other: Ints) -> tuple[Mask, Mask]:
    """One half, and the fewest unknowns that we can find which keep it from the other."""
    count = len(places)
    right, between = np.zeros(count, bool), np.zeros(count, bool)
    right[np.argsort(places[:, np.ptp(places, axis=0).argmax()], kind="stable")[count // 2 :]] = True
    across = right[one] != right[other]
    ends = np.where(right[one[across]], [other[across], one[across]], [one[across], other[across]])
    lines = np.bincount(ends.ravel(), minlength=count)[ends]
    between[ends[lines > _HUB * lines[::-1]]] = True  # such as a GNSS base
    between[min((np.unique(side) for side in ends[:, ~between[ends].any(axis=0)]), key=len)] = True
    return right, between


def _ordered(matrix: csr_array, order: Ints) -> csr_array:
    return csr_array(triu(matrix[order][:, order], format="csr"))
