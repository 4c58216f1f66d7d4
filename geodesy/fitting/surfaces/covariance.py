"""Collocation's covariance, by restricted maximum likelihood."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from .kernels import Matern, applied
from .kriging import Kriging
from .marks import coarse_to_fine, tree_of
from .trends import ROUNDING, Numbers, power, spans_a_plane, terms, unpacked, usual_shape, without_trend

_BLOCK, _BLOCKS = 256, 8
_LEAST_NOISE = 0.01  # of the variogram at the usual spacing: marks say nothing of what happens far below that


class Covariance(NamedTuple):
    """signal² u K₁(u) with u = r / length; and at each mark noise², beside any that was stated."""

    signal: float
    length: float
    noise: float

    def kriging(self, places: Floats, numbers: Numbers, stated: Floats) -> Kriging:
        return Kriging(Matern(self.length), usual_shape(numbers), places, (self.noise**2 + stated) / self.signal**2)


def estimate(places: Floats, numbers: Numbers, stated: Floats, start: Covariance | None = None) -> Covariance:
    """`places` are distinct and within about 1 of the origin, and the length is in their units."""
    from scipy.linalg import cholesky, solve_triangular
    from scipy.optimize import minimize
    from scipy.spatial.distance import pdist, squareform

    shape = usual_shape(numbers)
    numbers = without_trend(places, numbers, shape)
    spacing = float(np.median(tree_of(places).query(places, [2])[0]))
    scatter = float(np.sqrt(power(numbers).mean()))
    if scatter < ROUNDING:
        return Covariance(ROUNDING, 1.0, ROUNDING)
    blocks = [(rows, pdist(places[rows], "sqeuclidean")) for rows in _blocks(places)]
    freedom = sum(len(rows) - shape.shape[1] for rows, _ in blocks)

    def variogram_of(length: float) -> float:
        return max(1 - Matern(length)(np.array([spacing**2]))[0], 1e-13)

    def judge(logs: Floats) -> tuple[float, Covariance]:
        # The search is over the variogram at the usual spacing, which marks fix well whatever the length.
        length = np.exp(logs[0])
        kernel, total, determinants = Matern(length), 0.0, 0.0
        variogram = variogram_of(length)
        ratio = max(variogram * np.exp(logs[1]), 1e-11)
        variance = np.exp(logs[2]) / variogram if len(logs) > 2 else None
        for rows, squares in blocks:
            matrix = squareform(applied(kernel, squares), checks=False)
            np.fill_diagonal(matrix, 1 + ratio + stated[rows] / (variance or 1))
            root = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
            columns = np.hstack([terms(places[rows]), unpacked(numbers[rows])])
            white = solve_triangular(root, columns, lower=True, check_finite=False)
            observed = white[:, 3:] @ np.array([1, 1j]) if white.shape[1] == 5 else white[:, 3]
            basis, triangle = np.linalg.qr(white[:, :3] @ shape)
            total += power(observed - basis @ (basis.conj().T @ observed)).sum()
            determinants += 2 * (np.log(root.diagonal()).sum() + np.log(np.abs(triangle.diagonal())).sum())
        variance = variance or max(total / freedom, ROUNDING**2)
        found = Covariance(float(variance**0.5), float(length), float(max((variance * ratio) ** 0.5, ROUNDING)))
        return determinants + freedom * np.log(variance) + total / variance, found

    def logs_of(covariance: Covariance) -> Floats:
        variogram = covariance.signal**2 * variogram_of(covariance.length)
        logs = np.log([covariance.length, covariance.noise**2 / variogram, variogram])
        return np.clip(logs[: len(bounds)], bounds[:, 0] + 0.5, bounds[:, 1] - 0.5)

    # Without stated noise, the signal follows from the other two.
    limits = [(min(spacing, 1) / 2, 8), (_LEAST_NOISE, 1e12), (1e-4 * ROUNDING**2, 1e3 * scatter**2)]
    bounds = np.log(limits[: 3 if stated.any() else 2])
    guesses = [Covariance(scatter, size, scatter * part) for size in (0.5, 3 * spacing) for part in (0.01, 0.5)]
    first = logs_of(start) if start else min(map(logs_of, guesses), key=lambda logs: judge(logs)[0])
    # A gradient search that takes its first step in units of about one standard deviation
    unit = np.sqrt(freedom) / 4 + 1
    search = minimize(
        lambda scaled: judge(scaled / unit)[0],
        first * unit,
        method="L-BFGS-B",
        bounds=bounds * unit,
        options={"eps": 1e-3, "gtol": 0.02, "ftol": 1e-7, "maxfun": 90},
    )
    return judge(search.x / unit)[1]


def _blocks(places: Floats) -> list[Ints]:
    """Sets of marks whose likelihoods are added: all of a few; of many, compact patches and one thin spread."""
    if len(places) <= 2 * _BLOCK:
        return [np.arange(len(places))]
    patches = [np.arange(len(places))]
    while len(patches[0]) > _BLOCK:
        ordered = (rows[np.argsort(places[rows, np.ptp(places[rows], axis=0).argmax()])] for rows in patches)
        patches = [half for rows in ordered for half in np.array_split(rows, 2)]
    patches = patches[:: max(len(patches) // _BLOCKS, 1)]
    return [coarse_to_fine(places)[:_BLOCK], *(rows for rows in patches if spans_a_plane(places[rows]))]
