"""Values at the nodes of a graph from differences along its edges: heights, bearings or complex positions."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, Mask, wrap_radians

Values = NDArray[Any]


def parts(count: int, start: Ints, end: Ints) -> Ints:
    """For each node, the number of its connected part."""
    from scipy.sparse import coo_array, csgraph

    return csgraph.connected_components(coo_array((np.ones(len(start)), (start, end)), (count, count)), False)[1]


def middles(keys: Ints, values: Floats, count: int) -> Floats:
    """The lower median of the values of each key, ignoring NaN; NaN for a key with none."""
    keys, values = keys[np.isfinite(values)], values[np.isfinite(values)]
    present, first, size = np.unique(np.sort(keys), return_index=True, return_counts=True)
    result = np.full(count, np.nan)
    result[present] = values[np.lexsort((values, keys))[first + (size - 1) // 2]]
    return result


def solve_normal(matrix: Any, right: Any) -> Values:
    from scipy.sparse.linalg import splu

    factor = splu(
        matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, panel_size=4, options={"SymmetricMode": True}
    )
    return factor.solve(right.real) + 1j * factor.solve(right.imag) if np.iscomplexobj(right) else factor.solve(right)


class Differences(NamedTuple):
    """Edges that say value[end] − value[start] = difference, to within `slack` unless they are blunders."""

    start: Ints
    end: Ints
    difference: Values
    slack: Floats
    angular: bool = False

    def solve(self, count: int) -> tuple[Values, Ints]:
        """Each node's value above the first node of its connected part, and that part's number."""
        part = parts(count, self.start, self.end)
        roots = np.unique(part, return_index=True)[1]
        if len(roots) == count:
            return np.zeros(count, self.difference.dtype), part
        values, sound = self._best_tree(count, roots)
        return self._smoothed(values, sound, roots), part

    def _misclosures(self, values: Values) -> Values:
        misclosure = self.difference - (values[self.end] - values[self.start])
        return wrap_radians(misclosure) if self.angular else misclosure

    def _best_tree(self, count: int, roots: Ints) -> tuple[Values, Mask]:
        """Values along a spanning tree, and the edges that agree with them.

        A blunder in the tree lies on no loop that closes, so such edges are the last choice for the next tree.
        """
        doubt = np.ones(len(self.start))
        tags = np.random.default_rng(0).integers(1, 2**30, len(doubt))
        tried: list[tuple[Values, Mask]] = []
        for _ in range(6):
            nodes, edges, jumps = self._tree(count, roots, doubt)
            values, variance = np.zeros(count + 1, self.difference.dtype), np.zeros(count + 1)
            values[nodes] = np.where(self.end[edges] == nodes, 1, -1) * self.difference[edges]
            variance[nodes] = self.slack[edges] ** 2
            for jump in jumps:
                values, variance = values + values[jump], variance + variance[jump]
            sound = abs(self._misclosures(values)) ** 2 <= variance[self.start] + variance[self.end] + self.slack**2
            tried.append((values[:count], sound))
            if sound.all():
                break
            # Summed over a branch, the tags of closing loops cancel unless one of those loops leaves the branch.
            closing = tags * sound
            closing[edges] = 0
            leaving = np.bincount(self.start, closing, count + 1) - np.bincount(self.end, closing, count + 1)
            for jump in jumps:
                leaving = leaving + np.bincount(jump, leaving, count + 1)
            unchecked = edges[leaving[nodes] == 0]
            if np.count_nonzero(~sound) == 1 or not len(unchecked):
                break
            doubt[~sound] += 1
            doubt[unchecked] += 2
        return max(tried, key=lambda attempt: np.count_nonzero(attempt[1]))

    def _tree(self, count: int, roots: Ints, doubt: Floats) -> tuple[Ints, Ints, list[Ints]]:
        """The nodes that have a parent, their edges to it, and every node's 1st, 2nd, 4th… ancestor."""
        from scipy.sparse import csgraph, csr_array

        low, high = np.minimum(self.start, self.end), np.maximum(self.start, self.end)
        order = np.argsort(doubt, kind="stable")
        keys, first = np.unique((low.astype(np.int64) * count + high)[order], return_index=True)
        best = order[first]
        # An edge in doubt is longer than any way round it.
        length = np.where(doubt[best] > 1, doubt[best] * count, 1.0)
        graph = csr_array((length, (low[best].astype(np.int32), high[best].astype(np.int32))), (count, count))
        parent = csgraph.dijkstra(graph, False, roots, return_predecessors=True, min_only=True)[1].astype(np.int64)
        nodes = np.flatnonzero(parent >= 0)
        pairs = np.minimum(nodes, parent[nodes]) * count + np.maximum(nodes, parent[nodes])
        jumps = [np.append(np.where(parent < 0, count, parent), count)]
        while (jumps[-1] < count).any():
            jumps.append(jumps[-1][jumps[-1]])
        return nodes, best[np.searchsorted(keys, pairs)], jumps

    def _smoothed(self, values: Values, sound: Mask, roots: Ints) -> Values:
        """Least squares on the sound edges, since neighbours on different branches of a tree drift apart."""
        from scipy.sparse import csc_array

        rows = np.flatnonzero(sound)
        free = np.setdiff1d(np.arange(len(values)), roots, assume_unique=True)
        if len(rows) == len(free):
            return values
        weight = 1 / self.slack[rows]
        places = np.tile(np.arange(len(rows)), 2), np.r_[self.end[rows], self.start[rows]]
        design = csc_array((np.r_[weight, -weight], places), (len(rows), len(values)))[:, free]
        values[free] += solve_normal(design.T @ design, design.T @ (weight * self._misclosures(values)[rows]))
        return values
