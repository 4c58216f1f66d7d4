"""What the observations and the known stations leave free, and the conditions that a free network puts in its place.

This is told from the network laid flat, where a freedom is exact; on the ellipsoid it is only nearly one.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Ints, Mask
from .cholesky import Cholesky
from .dissection import Dissection
from .equations import Equations
from .network import Fault, Freedom, Network
from .observations import BASELINE, COORDINATES
from .planes import Plane
from .worlds import Flat

_MOTIONS: tuple[Freedom, ...] = ("position", "position", "height", "rotation", "scale", "scale", "tilt", "tilt")
_NOTHING = 1e-12  # as a share of a sum of squares


class Conditions(NamedTuple):
    """Cᵀx = 0, with a column for each freedom; and as many unknowns which, if held, would take those away."""

    matrix: Floats
    pins: Ints


@dataclass(frozen=True)
class Geometry:
    """The observations without their weights."""

    network: Network
    coordinates: Floats

    @cached_property
    def _plane(self) -> Plane:
        return Plane.amid(self.network.world, self.coordinates)

    @cached_property
    def flat(self) -> Floats:
        return self._plane.flat(self.coordinates)

    @cached_property
    def _scaled(self) -> tuple[csr_array, Floats]:
        """The design matrix with rows of like size; and the length that makes a set's turn a distance."""
        network = self.network
        design, coordinates = Equations(network).at(np.nan_to_num(self.flat), Flat())[1], network.unknowns.max() + 1
        sizes = np.sqrt((design[:, :coordinates] ** 2).sum(axis=1))
        turned = (network.orientations >= 0) & (sizes > 0)
        lengths = np.ones(len(network.owners))
        lengths[network.orientations[turned]] = 1 / sizes[turned]
        design = design @ diags_array(1 / lengths)
        sizes = np.sqrt((design**2).sum(axis=1))
        return csr_array(diags_array(1 / np.where(sizes > 0, sizes, 1)) @ design), lengths

    def conditions(self, pattern: csr_array) -> Conditions:
        """Raises a fault for a freedom that no `datum` stations take away."""
        self._require_each_fixed()
        count, parts = connected_components(pattern, directed=False)
        design, motions = self._scaled[0], self._motions(parts, count)
        rows = np.flatnonzero(np.diff(design.indptr))
        moved = _grams(motions, parts, count)
        felt = _grams((design @ motions)[rows], parts[design.indices[design.indptr[rows]]], count)
        # In a basis of the motions that move anything, those that no observation feels are the freedoms.
        sizes, axes = np.linalg.eigh(moved)
        real = sizes > 1e-9 * sizes[:, -1:]
        axes = axes * real[:, None] / np.sqrt(np.where(real, sizes, 1))[:, None]
        strains, ways = np.linalg.eigh(axes.mT @ felt @ axes + ~real[:, None] * np.eye(len(_MOTIONS)))
        free = strains * sizes[:, -1:] < _NOTHING * np.maximum(felt.max(axis=(1, 2)), 1)[:, None]
        every = [Conditions(np.zeros((len(parts), 0)), np.zeros(0, np.int64))]
        for part in np.flatnonzero(free.any(axis=1)):
            freedoms = (axes[part] @ ways[part])[:, free[part]]
            every.append(self._conditions_of(parts == part, motions, freedoms))
        return Conditions(*(np.hstack(column) for column in zip(*every, strict=True)))

    def loose_stations(self, tree: Dissection, pins: Ints) -> Ints:
        """Those that can move without changing any observation, as about a hinge; by inverse iteration."""
        design, held = self._scaled[0], np.full(len(tree.order), 1e-12)
        held[pins] = 1
        factor = Cholesky(csr_array(design.T @ design + diags_array(held)), tree)
        motion = np.random.default_rng(0).normal(size=len(held))
        for _ in range(4):
            motion = factor.solve(motion / np.linalg.norm(motion))
        if np.linalg.norm(design @ motion) > 3e-8 * np.linalg.norm(motion):
            return np.zeros(0, np.int64)
        sizes = np.abs(self.network.by_station(motion)).max(axis=1)
        return np.flatnonzero(sizes > 1e-4 * sizes.max())

    def _require_each_fixed(self) -> None:
        """A station that can move alone is the commonest fault, and would make its neighbours look free too."""
        network, design = self.network, self._scaled[0]
        blocks = blocks_of(csr_array(design.T @ design), network.unknowns[:-1], network.unknowns[:-1])
        blocks += (network.unknowns[:-1] < 0)[:, None] * np.eye(3)
        loose = np.linalg.eigvalsh(blocks)[:, 0] < _NOTHING
        if (loose & ~network.datum).any():
            raise Fault("unfixed", np.flatnonzero(loose & ~network.datum))

    def _motions(self, parts: Ints, count: int) -> Floats:
        """What each of `_MOTIONS` does to the unknowns, about the centre of their part, and at most about 1."""
        network, places = self.network, np.nan_to_num(self.flat)[self.network.owners]
        places -= np.column_stack([np.bincount(parts, values) / np.bincount(parts) for values in places.T])[parts]
        reach = np.ones(count)
        np.maximum.at(reach, parts, np.abs(places).max(axis=1))
        (x, y, z), nil = places.T / reach[parts], np.zeros(len(parts))
        one, turn = nil + 1, self._scaled[1] / reach[parts]
        table = np.array(
            [
                [one, nil, nil, y, x, nil, z, nil],
                [nil, one, nil, -x, y, nil, nil, z],
                [nil, nil, one, nil, nil, z, -x, -y],
                [nil, nil, nil, turn, nil, nil, nil, nil],
            ]
        )
        ways = np.nonzero(network.unknowns >= 0)[1]
        return table[np.append(ways, np.full(len(parts) - len(ways), 3)), :, np.arange(len(parts))]

    def _conditions_of(self, inside: Mask, motions: Floats, freedoms: Floats) -> Conditions:
        network, free = self.network, motions @ freedoms * inside[:, None]
        chosen = np.zeros(len(inside) + 1, bool)
        chosen[network.unknowns[:-1]] = network.datum[:, None] & np.isfinite(network.given)
        chosen = chosen[:-1] & inside
        matrix = self._in_space(free) * chosen[:, None]
        sizes, ways = np.linalg.eigh((free * chosen[:, None]).T @ (free * chosen[:, None]))
        if (left := sizes < 1e-10).any():
            raise self._defect(inside, motions, free @ ways[:, left])
        # Well-observed stations make the best pins: one that hangs loose would seem to set the rest loose.
        ties = np.bincount(self._scaled[0].indices, minlength=len(inside))
        pivots = qr((free * np.sqrt(ties)[:, None]).T, mode="r", pivoting=True)[-1]
        return Conditions(matrix, np.asarray(pivots)[: free.shape[1]])

    def _in_space(self, free: Floats) -> Floats:
        """Baselines leave a translation in space free, and that is not the same way up at every station."""
        network, seen = self.network, self.network.observations
        tied = seen.stations(len(network.given), seen.of(*BASELINE)) & (network.unknowns[:-1] >= 0).all(axis=1)
        if not tied.any():
            return free
        placed, unknowns, found = network.world.placed(self.coordinates[tied]), network.unknowns[:-1][tied], free.copy()
        found[unknowns] = (
            placed.ways.mT @ (placed.lift[:, :, None] * placed.axes) @ np.linalg.inv(self._plane.axes) @ free[unknowns]
        )
        return found

    def _defect(self, inside: Mask, motions: Floats, left: Floats) -> Fault:
        network, seen = self.network, self.network.observations
        stations = np.zeros(len(network.given), bool)
        stations[network.owners[inside]] = True
        reached = seen.stations(len(stations), seen.touching(stations))
        anchors = network.fixed.any(axis=1) | network.datum | seen.stations(len(stations), seen.of(*COORDINATES))
        if not (anchors & reached).any() and (anchors & network.observed.any(axis=1)).any():
            return Fault("disconnected", np.flatnonzero(stations))
        # Simple motions first: a freedom is named if it is needed to explain what is left.
        named: list[Freedom] = []
        unexplained = left.shape[1]
        for count, name in enumerate(_MOTIONS, 1):
            basis = motions[inside, :count]
            rest = left[inside] - basis @ np.linalg.lstsq(basis, left[inside], rcond=1e-9)[0]
            if (rank := np.linalg.matrix_rank(rest, tol=1e-6)) < unexplained:
                named.append(name)
                unexplained = rank
        moving = np.unique(network.owners[np.abs(left).max(axis=1) > 1e-6])
        return Fault("defect", moving, freedoms=tuple(dict.fromkeys(named)))


def blocks_of(matrix: csr_array, rows: Ints, columns: Ints) -> Floats:
    """For each row of `rows` and of `columns`, their block of the matrix; an index of −1 gives zeros."""
    down, across = np.broadcast_arrays(rows[:, :, None], columns[:, None, :])
    found, real = np.zeros(down.shape), (down >= 0) & (across >= 0)
    if real.any():
        matrix.sum_duplicates()  # which sorts it, so that an entry is found by bisection
        found[real] = matrix[down[real], across[real]]
    return found


def _grams(columns: Floats, parts: Ints, count: int) -> Floats:
    found = np.zeros((count, columns.shape[1], columns.shape[1]))
    for i, j in combinations_with_replacement(range(columns.shape[1]), 2):
        found[:, i, j] = found[:, j, i] = np.bincount(parts, columns[:, i] * columns[:, j], count)
    return found
