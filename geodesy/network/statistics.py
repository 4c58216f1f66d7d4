"""What an adjustment says of its observations and its stations."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from ..arrays import Floats, Ints, Mask
from .adjustment import Solution
from .datum import blocks_of

UNCONTROLLED = 1e-4  # a redundancy number under which nothing checks the observation
_DETECTABLE = 4.13  # Baarda's: a test at 0.1 % finds a blunder of so many sigmas four times in five
_ROWS = 50_000  # at a time


class VarianceTest(NamedTuple):
    redundancy: float
    chi_squared: float
    limits: tuple[float, float]

    @property
    def factor(self) -> float:
        return self.chi_squared / self.redundancy

    @property
    def probability(self) -> float:
        """Of residuals at least this large, if the sigmas are right."""
        return float(special.chdtrc(self.redundancy, self.chi_squared))

    @property
    def verdict(self) -> Literal["low", "passed", "high"]:
        return "high" if self.chi_squared > self.limits[1] else "low" if self.chi_squared < self.limits[0] else "passed"


class Ellipses(NamedTuple):
    major: Floats
    minor: Floats
    bearing: Floats  # of the major axis, in degrees from 0 to 180

    @classmethod
    def of(cls, covariances: Floats) -> "Ellipses":
        east, north, both = covariances[:, 0, 0], covariances[:, 1, 1], covariances[:, 0, 1]
        mean, half = (east + north) / 2, np.hypot((north - east) / 2, both)
        major, minor = np.sqrt(np.maximum([mean + half, mean - half], 0))
        return cls(major, minor, np.degrees(np.arctan2(2 * both, north - east) / 2) % 180)


@dataclass(frozen=True)
class Statistics:
    solution: Solution
    a_posteriori: bool  # whether sigmas are scaled by the variance factor, where there is one

    @cached_property
    def _weighted(self) -> Floats:
        return self.solution.weights @ self.solution.residuals

    @cached_property
    def chi_squared(self) -> float:
        return max(float(self.solution.residuals @ self._weighted), 0.0)

    @property
    def is_scaled(self) -> bool:
        return self.a_posteriori and self.solution.redundancy > 0

    @property
    def scale(self) -> float:
        return (self.chi_squared / self.solution.redundancy) ** 0.5 if self.is_scaled else 1.0

    @property
    def to_95(self) -> float:
        """From a standard ellipse. It is wider when the variance factor was estimated from few observations."""
        twice = 2 * special.fdtri(2, self.solution.redundancy, 0.95) if self.is_scaled else special.chdtri(2, 0.05)
        return float(twice) ** 0.5

    @cached_property
    def _diagonals(self) -> Floats:
        """Of Qv P, and of P Qv P, where Qv is the residuals' cofactor matrix."""
        design, weights = self.solution.design, self.solution.weights
        weighted, found = weights @ design, np.array([self.solution.used, weights.diagonal()], float)
        for rows in (slice(start, start + _ROWS) for start in range(0, found.shape[1], _ROWS)):
            spread = weighted[rows] @ self.solution.cofactors
            found[:, rows] -= [(spread * other[rows]).sum(axis=1) for other in (design, weighted)]
        return found

    @property
    def redundancies(self) -> Floats:
        """The share of an observation's error that shows in its residual; NaN for one left out."""
        return np.where(self.solution.used, np.where(self._is_controlled, self._diagonals[0], 0), np.nan)

    @cached_property
    def _is_controlled(self) -> Mask:
        return self._diagonals[1] > UNCONTROLLED * self.solution.weights.diagonal()

    @cached_property
    def _strengths(self) -> Floats:
        return np.sqrt(np.where(self._is_controlled & self.solution.used, self._diagonals[1], np.nan))

    @property
    def standardised(self) -> Floats:
        """Baarda's w: each residual over its own standard deviation, by the stated sigmas."""
        return self._weighted / self._strengths

    @property
    def studentised(self) -> Floats:
        return self.standardised / (self.scale or 1)

    @property
    def errors(self) -> Floats:
        """The blunder that would explain each residual."""
        return self._weighted / self._strengths**2

    @property
    def detectable(self) -> Floats:
        """The smallest blunder, by the stated sigmas."""
        return _DETECTABLE / self._strengths

    def test(self, significance: float, chosen: Mask | None = None) -> VarianceTest | None:
        """Two-sided, of all the observations or of some. None if they have too little redundancy."""
        redundancy, squares = self.solution.redundancy, self.chi_squared
        if chosen is not None:
            redundancy = float(np.nansum(self.redundancies[chosen]))
            squares = max(float(self.solution.residuals[chosen] @ self._weighted[chosen]), 0.0)
        if redundancy < 0.5:
            return None
        low, high = special.chdtri(redundancy, [1 - significance / 2, significance / 2]).tolist()
        return VarianceTest(redundancy, squares, (low, high))

    def covariances(self, one: Ints, other: Ints) -> Floats:
        """Between the coordinates of stations that are the same, or that an observation joins."""
        unknowns = self.solution.network.unknowns
        return blocks_of(self.solution.cofactors, unknowns[one], unknowns[other]) * self.scale**2

    def relative(self, one: Ints, other: Ints) -> Floats:
        """The covariances of their differences."""
        between = self.covariances(one, other)
        return self.covariances(one, one) + self.covariances(other, other) - between - between.mT
