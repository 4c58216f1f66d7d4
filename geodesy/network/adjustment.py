"""Gauss-Newton on a network's observations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array

from ..arrays import Floats, Mask, wrap_radians
from .cholesky import Cholesky
from .datum import Conditions, Geometry
from .dissection import Dissection, dissect
from .equations import Equations
from .network import Fault, Network
from .observations import BASELINE

_SETTLED = 1e-6  # metres
_MOST_ROUNDS = 60
_SUSPECT_PIVOT = 1e-7


class Normals:
    """The normal equations N x = b, under the datum's conditions.

    N is singular in a free network. So M = N + E Eᵀ is factored, with the pins in E, and a few more solves take
    them out again and put the conditions C in: the inverse is M⁻¹ + Z S Zᵀ, where Z = M⁻¹ [E C].
    """

    def __init__(self, matrix: csr_array, tree: Dissection, conditions: Conditions) -> None:
        self._pins = np.zeros_like(conditions.matrix)
        self._pins[conditions.pins, np.arange(len(conditions.pins))] = np.sqrt(matrix.diagonal()[conditions.pins] + 1)
        self.factor = Cholesky(csr_array(matrix + diags_array(np.sum(self._pins**2, axis=1))), tree)
        self.impose(conditions.matrix)

    def impose(self, conditions: Floats) -> None:
        extra, count = np.hstack([self._pins, conditions]), conditions.shape[1]
        self._z = self.factor.solve(extra) if count else extra
        self._s = np.linalg.inv(np.diag([1.0] * count + [0.0] * count) - extra.T @ self._z)

    def solve(self, right: Floats) -> Floats:
        return self.factor.solve(right) + self._z @ (self._s @ (self._z.T @ right))

    def inverse(self) -> csr_array:
        """Only between unknowns that some observation, or a station, has in common."""
        found = self.factor.inverse()
        rows = np.repeat(np.arange(len(self._z)), np.diff(found.indptr))
        for left, right in zip((self._z @ self._s).T, self._z.T, strict=True):
            found.data += left[rows] * right[found.indices]
        return found


@dataclass(frozen=True)
class Solution:
    network: Network
    used: Mask
    coordinates: Floats
    residuals: Floats  # observed minus adjusted, used or not
    design: csr_array
    weights: csr_array
    normals: Normals
    defect: int
    iterations: int

    @property
    def redundancy(self) -> int:
        return int(self.used.sum()) - len(self.network.owners) + self.defect

    @cached_property
    def cofactors(self) -> csr_array:
        return self.normals.inverse()


class Adjuster:
    """Adjusts one network, with any of its observations left out. Raises a `Fault` where it cannot."""

    def __init__(self, network: Network, starts: Floats) -> None:
        self.network, self._equations, self._geometry = network, Equations(network), Geometry(network, starts)
        ones, free = self._equations.matrix(), network.unknowns[network.unknowns >= 0]
        self._joined = csr_array(ones.T @ ones)
        self._conditions = self._geometry.conditions(self._joined)
        own = csr_array((np.ones(len(free)), (network.owners[free], free)), shape=(len(starts), len(network.owners)))
        self._tree = dissect(csr_array(self._joined + own.T @ own), self._geometry.flat[network.owners, :2])

    def adjust(self, coordinates: Floats, used: Mask) -> Solution:
        network, weights = self.network, self._weights(used)
        gaps, design = self._oriented(coordinates, weights)
        at_first = np.abs(gaps) * np.sqrt(weights.diagonal())
        for iteration in range(1, _MOST_ROUNDS + 1):
            normals = self._normals(csr_array(design.T @ weights @ design), is_first=iteration == 1)
            if normals is None:
                break
            step, squares = network.by_station(normals.solve(design.T @ (weights @ gaps))), gaps @ weights @ gaps
            size = np.abs(step).max()
            for share in 0.5 ** np.arange(12):  # a step that overshoots is halved, or the iteration could swing
                moved = network.world.corrected(coordinates, share * step)
                gaps, design = self._oriented(moved, weights)
                if gaps @ weights @ gaps <= squares or share * size < 1e-4:
                    break
            coordinates = moved
            if size < _SETTLED:
                if len(self._conditions.pins):  # the sigmas are least under the conditions where the stations now are
                    normals.impose(Geometry(network, moved).conditions(self._joined).matrix)
                return Solution(
                    network, used, moved, gaps, design, weights, normals, len(self._conditions.pins), iteration
                )
        worst = np.argsort(-np.nan_to_num(at_first, nan=np.inf), kind="stable")[:3]
        raise Fault("diverging", np.unique(network.observations.end[worst]), worst)

    def _normals(self, matrix: csr_array, is_first: bool) -> Normals | None:
        """None if the iteration has strayed to where they have no solution."""
        try:
            normals = Normals(matrix, self._tree, self._conditions)
        except np.linalg.LinAlgError:
            normals = None
        is_suspect = is_first and (normals is None or normals.factor.weakest < _SUSPECT_PIVOT)
        if is_suspect and len(loose := self._geometry.loose_stations(self._tree, self._conditions.pins)):
            raise Fault("unfixed", loose)
        return normals

    def _oriented(self, coordinates: Floats, weights: csr_array) -> tuple[Floats, csr_array]:
        """Each set is given its best orientation for these coordinates, so none is carried between rounds."""
        (gaps, design), rows = self._equations.at(coordinates), np.flatnonzero(self.network.orientations >= 0)
        sets, weight, own = self.network.orientations[rows], weights.diagonal()[rows], gaps[rows]
        rough = np.arctan2(np.bincount(sets, weight * np.sin(own)), np.bincount(sets, weight * np.cos(own)))
        own = wrap_radians(own - rough[sets])
        gaps[rows] = own - np.bincount(sets, weight * own)[sets] / np.bincount(sets, weight)[sets]
        return gaps, design

    def _weights(self, used: Mask) -> csr_array:
        seen = self.network.observations
        single, triples = np.flatnonzero(~seen.of(*BASELINE)), np.flatnonzero(seen.of(*BASELINE)).reshape(-1, 3)
        rows, columns = (np.append(single, at) for at in np.broadcast_arrays(triples[:, :, None], triples[:, None]))
        values = np.append(seen.sigma[single] ** -2.0, np.linalg.inv(self.network.covariances))
        return coo_array((values * used[rows], (rows, columns)), shape=(len(seen),) * 2).tocsr()
