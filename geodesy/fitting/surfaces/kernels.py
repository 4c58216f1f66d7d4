"""The radial functions that surfaces are sums of. Each takes squared distances, and is like r² log r near zero."""

from dataclasses import dataclass
from math import factorial

import numpy as np

from ...arrays import Floats
from ...elementary import polynomial

_TINY = 1e-300  # keeps the logarithm finite at a mark
# u K₁(u) = 1 + t (P(t) log t + Q(t)) with t = u² / 4, which is some three times as quick as SciPy up to t = 1.
_P = [1 / (factorial(k) * factorial(k + 1)) for k in range(11)]
_Q = [p * (2 * np.euler_gamma - 2 * sum(1 / j for j in range(1, k + 1)) - 1 / (k + 1)) for k, p in enumerate(_P)]


@dataclass(frozen=True)
class Matern:
    """The correlation u K₁(u), where u is distance over `length`."""

    length: float
    terms: int = len(_P)

    def within(self, distance: float) -> "Matern":
        """The same up to this distance, and quicker."""
        t = min((distance / self.length) ** 2 / 4, 1)
        return Matern(self.length, sum(p * t**k > 1e-15 for k, p in enumerate(_P)))

    def __call__(self, squares: Floats) -> Floats:
        from scipy.special import k1

        t = squares * (0.25 / self.length**2) + _TINY
        result = polynomial(tuple(_P[max(self.terms, 2) - 1 :: -1]), t)
        result *= np.log(t)
        result += polynomial(tuple(_Q[max(self.terms, 2) - 1 :: -1]), t)
        result *= t
        result += 1
        far = t > 1
        if far.any():
            u = 2 * np.sqrt(t[far])
            result[far] = u * k1(u)
        return result


@dataclass(frozen=True)
class ThinPlate:
    """u² log u². The spline is the same for any `length`; one well above the marks' extent keeps matrices regular."""

    length: float

    def within(self, distance: float) -> "ThinPlate":
        return self

    def __call__(self, squares: Floats) -> Floats:
        t = squares * self.length**-2 + _TINY
        t *= np.log(t)
        return t


Kernel = Matern | ThinPlate


def squares_between(one: Floats, other: Floats) -> Floats:
    """Squared distances (…, n, m) between places (…, n, 2) and (…, m, 2)."""
    east, north = (one[..., :, None, axis] - other[..., None, :, axis] for axis in (0, 1))
    east *= east
    north *= north
    east += north
    return east


def applied(kernel: Kernel, squares: Floats) -> Floats:
    """The kernel of a large array, in pieces that stay in the cache."""
    flat, result = squares.ravel(), np.empty(squares.size)
    for start in range(0, len(flat), 16384):
        result[start : start + 16384] = kernel(flat[start : start + 16384])
    return result.reshape(squares.shape)


def between(kernel: Kernel, one: Floats, other: Floats) -> Floats:
    return applied(kernel, squares_between(one, other))


def among(kernel: Kernel, places: Floats) -> Floats:
    """`between` places and themselves, at half the cost."""
    from scipy.spatial.distance import pdist, squareform

    size = places.shape[-2]
    if places.ndim == 2:
        matrix = squareform(applied(kernel, pdist(places, "sqeuclidean")))
    else:
        rows, columns = np.triu_indices(size)
        east, north = (places[..., axis].take(rows, -1) - places[..., axis].take(columns, -1) for axis in (0, 1))
        index = np.empty((size, size), int)
        index[rows, columns] = index[columns, rows] = np.arange(len(rows))
        return applied(kernel, east * east + north * north).take(index, -1)
    np.fill_diagonal(matrix, kernel(np.zeros(1)))
    return matrix
