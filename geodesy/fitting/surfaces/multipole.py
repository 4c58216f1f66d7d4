"""The weights of too many marks for one matrix: conjugate gradients, with products by a fast multipole method."""

from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ..adjustment import Degenerate
from .kernels import Kernel, applied, between
from .kriging import Kriging, batches
from .marks import coarse_to_fine, tree_of
from .trends import Numbers, fit_trend, packed, terms, unpacked

_ORDER = 14  # Chebyshev nodes along a cell's side
_FEW = 1500  # pairs of marks, up to which two cells are summed directly
_NEIGHBOURS = 30
_TOLERANCE = 2e-6  # metres


def solve(kriging: Kriging, numbers: Numbers) -> tuple[Numbers, Numbers]:
    """As `Kriging.solve`. Every step is a sum of contrasts, so the weights stay blind to the trend."""
    product, contrasts = _Product(kriging.kernel, kriging.places), _contrasts(kriging)
    adjoint, design = contrasts.conj().T, terms(kriging.places)
    weights, direction, left, previous = np.zeros_like(numbers), np.zeros_like(numbers), numbers, 1.0
    trend = np.zeros(3, numbers.dtype)
    for _ in range(300):
        more = fit_trend(kriging.places, left, kriging.shape)
        trend, left = trend + more, left - design @ more
        if np.abs(left).max() < _TOLERANCE:
            return weights, trend
        white = contrasts @ left
        size = np.vdot(white, white).real
        direction, previous = adjoint @ white + size / previous * direction, size
        change = packed(product(unpacked(direction))) + kriging.noise * direction
        step = size / np.vdot(direction, change).real
        weights, left = weights + step * direction, left - step * change
    raise Degenerate


def _contrasts(kriging: Kriging) -> Any:
    """Each mark less its prediction from nearby coarser ones, over its sigma: nearly independent (Vecchia)."""
    from scipy.sparse import csr_array

    order = coarse_to_fine(kriging.places)
    places, start, columns, entries = kriging.places[order], kriging.shape.shape[1], [], []
    while start < len(order):
        end = min(max(start + start // 2, 4 * _NEIGHBOURS), len(order))
        own = np.arange(start, end)
        close = 3 + tree_of(places[3:end]).query(places[own], np.arange(2 * _NEIGHBOURS) + 1)[1]
        earlier_first = np.argsort(close >= own[:, None], axis=1, kind="stable")[:, :_NEIGHBOURS]
        # The first three marks fix the trend, even where the nearest are in a line.
        close = np.hstack([np.tile(np.arange(3), (len(own), 1)), np.take_along_axis(close, earlier_first, 1)])
        close[own < 3 + _NEIGHBOURS] = np.arange(3 + _NEIGHBOURS)
        for rows in batches(len(own)):
            marks, mark = order[close[rows]], order[own[rows], None]
            weights, variances = kriging.weigh(marks, kriging.places[mark], close[rows] >= own[rows, None])
            sigmas = np.sqrt(np.maximum(variances + kriging.noise[mark], 1e-18))
            columns.append(np.hstack([mark, marks]))
            entries.append(np.hstack([np.ones(mark.shape), -weights[:, :, 0]]) / sigmas)
        start = end
    index = np.vstack(columns)
    starts = np.arange(len(index) + 1) * index.shape[1]
    return csr_array((np.vstack(entries).ravel(), index.ravel(), starts), (len(index), len(order)))


class _Product:
    """The kernel's matrix times weights. Cells that do not touch act on each other through their Chebyshev nodes."""

    def __init__(self, kernel: Kernel, places: Floats) -> None:
        from scipy.sparse import csr_array

        self._levels: list[_Level] = []
        corner, width = places.min(axis=0), np.ptp(places, axis=0).max() * (1 + 1e-9)
        cell, pairs, direct = np.zeros(len(places), int), np.zeros((1, 2), int), []
        marks = np.arange(len(places))
        while len(pairs):
            width /= 2
            scaled = (places[marks] - corner) / width
            whole = scaled.astype(np.int64)
            keys, first, finer = np.unique(4 * cell + whole % 2 @ [1, 2], return_index=True, return_inverse=True)
            pairs = _members(np.bincount(keys // 4), pairs)
            offsets = whole[first[pairs[:, 1]]] - whole[first[pairs[:, 0]]]
            counts, apart = np.bincount(finer), np.abs(offsets).max(axis=1) > 1
            few = (counts[pairs].prod(axis=1) <= np.where(apart, _FEW // 16, _FEW)) | (width < 1e-12)
            direct.append(marks[np.argsort(finer, kind="stable")].astype(np.int32)[_members(counts, pairs[few])])
            if (far := apart & ~few).any():
                self._levels.append(_Level(kernel, width, marks, finer, scaled - whole, pairs[far], offsets[far]))
            pairs = pairs[~apart & ~few]
            going = np.isin(finer, pairs)
            marks, cell = marks[going], finer[going]
        rows, columns = np.vstack(direct).T
        squares = sum((axis[rows] - axis[columns]) ** 2 for axis in places.T)
        self._near = csr_array((applied(kernel, np.asarray(squares)), (rows, columns)), (len(places),) * 2)

    def __call__(self, weights: Floats) -> Floats:
        result = self._near @ weights
        for level in self._levels:
            result[level.marks] += level(weights[level.marks])
        return result


def _members(counts: Ints, pairs: Ints) -> Ints:
    """Every pair of members of these pairs of sets. Members are numbered set after set."""
    starts, sizes = np.cumsum(counts) - counts, counts[pairs].prod(axis=1)
    pair = np.repeat(np.arange(len(pairs)), sizes)
    within = np.arange(len(pair)) - (np.cumsum(sizes) - sizes)[pair]
    return starts[pairs][pair] + np.column_stack(np.divmod(within, counts[pairs[:, 1]][pair]))


class _Level:
    def __init__(
        self, kernel: Kernel, width: float, marks: Ints, cells: Ints, within: Floats, pairs: Ints, offsets: Ints
    ) -> None:
        from scipy.sparse import csr_array

        nodes, vander = np.polynomial.chebyshev.chebpts1(_ORDER), np.polynomial.chebyshev.chebvander
        across, self._up = vander(2 * within.T - 1, _ORDER - 1) @ np.linalg.inv(vander(nodes, _ORDER - 1))
        columns = (cells[:, None] * _ORDER + np.arange(_ORDER)).ravel()
        self.marks, self._across = marks, csr_array((across.ravel(), columns, np.arange(len(marks) + 1) * _ORDER))
        grid = np.stack(np.meshgrid(nodes, nodes, indexing="ij"), axis=-1).reshape(-1, 2) * width / 2
        self._transfers = [
            (*pairs[np.all(offsets == offset, axis=1)].T, between(kernel, grid + offset * width, grid))
            for offset in np.unique(offsets, axis=0)
            if tuple(offset) > (0, 0)  # the opposite offset has the transpose
        ]

    def __call__(self, weights: Floats) -> Floats:
        result = np.empty_like(weights)
        for column, own in enumerate(weights.T):
            sources = (self._across.T @ (self._up * own[:, None])).reshape(-1, _ORDER**2)
            fields = np.zeros_like(sources)
            for ones, others, matrix in self._transfers:
                fields[ones] += sources[others] @ matrix
                fields[others] += sources[ones] @ matrix.T
            result[:, column] = np.sum((self._across @ fields.reshape(-1, _ORDER)) * self._up, axis=1)
        return result
