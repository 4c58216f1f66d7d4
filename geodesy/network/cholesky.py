"""A sparse Cholesky factor in dense fronts, and the inverse on the matrix's own pattern.

SciPy's SuperLU would factor it, but gives no inverse, and that is what ellipses and redundancy numbers need.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import get_lapack_funcs
from scipy.sparse import csr_array, triu

from ..arrays import Floats, Ints
from .dissection import Dissection, Front

_FACTOR: Any = get_lapack_funcs("potrf", dtype=float)
_INVERT: Any = get_lapack_funcs("trtri", dtype=float)


class _Block(NamedTuple):
    """With the front as [[RᵀR, RᵀY], [YᵀR, ·]]."""

    inverse: Floats  # of R
    coupling: Floats  # Y


class Cholesky:
    """Raises LinAlgError unless the matrix is positive definite."""

    def __init__(self, matrix: csr_array, tree: Dissection) -> None:
        self.tree, self._blocks = tree, []
        self.weakest = 1.0  # the least share of a diagonal element that the elimination leaves
        upper, updates = tree.ordered(matrix), {}
        diagonal = upper.diagonal()
        for number, front in enumerate(tree.fronts):
            dense, size = np.zeros((len(front.members),) * 2), front.size  # only its upper triangle is kept true
            span, rows, columns = _entries(upper, front)
            dense[rows, columns] = upper.data[span]
            for child in front.children:
                dense[self._seat(child, front)] += updates.pop(child)
            factor, failed = _FACTOR(dense[:size, :size])
            if failed or not np.isfinite(factor).all():
                raise np.linalg.LinAlgError
            self.weakest = min(self.weakest, float((factor.diagonal() ** 2 / diagonal[front.own]).min()))
            inverse = _INVERT(factor)[0]
            coupling = inverse.T @ dense[:size, size:]
            updates[number] = dense[size:, size:] - coupling.T @ coupling
            self._blocks.append(_Block(inverse, coupling))

    def solve(self, right: Floats) -> Floats:
        values, pairs = right[self.tree.order], list(zip(self.tree.fronts, self._blocks, strict=True))
        for front, (inverse, coupling) in pairs:
            values[front.own] = own = inverse.T @ values[front.own]
            values[front.members[front.size :]] -= coupling.T @ own
        for front, (inverse, coupling) in reversed(pairs):
            values[front.own] = inverse @ (values[front.own] - coupling @ values[front.members[front.size :]])
        return values[np.argsort(self.tree.order)]

    def inverse(self) -> csr_array:
        """By Takahashi's recurrence, from the last front to the first."""
        tree, upper, handed = self.tree, self.tree.pattern.copy(), {}
        for number in reversed(range(len(tree.fronts))):
            front, (inverse, coupling) = tree.fronts[number], self._blocks[number]
            later, reach = handed.pop(number, np.zeros((0, 0))), inverse @ coupling
            between = -reach @ later
            dense = np.block([[inverse @ inverse.T - between @ reach.T, between], [between.T, later]])
            span, rows, columns = _entries(upper, front)
            upper.data[span] = dense[rows, columns]
            handed |= {child: dense[self._seat(child, front)] for child in front.children}
        # Built from its entries, since a sum would drop those that happen to be 0.
        whole, mirrored = upper.tocoo(), triu(upper, 1)
        rows, columns = (tree.order[np.append(whole.coords[i], mirrored.coords[1 - i])] for i in (0, 1))
        return csr_array((np.append(whole.data, mirrored.data), (rows, columns)), shape=upper.shape)

    def _seat(self, child: int, parent: Front) -> tuple[Ints, ...]:
        front = self.tree.fronts[child]
        where = np.searchsorted(parent.members, front.members[front.size :])
        return np.ix_(where, where)


def _entries(upper: csr_array, front: Front) -> tuple[slice, Ints, Ints]:
    """Where the front's own rows are in the matrix's data, and in the front."""
    starts = upper.indptr[front.own.start : front.own.stop + 1]
    span = slice(starts[0], starts[-1])
    return span, np.repeat(np.arange(front.size), np.diff(starts)), np.searchsorted(front.members, upper.indices[span])
