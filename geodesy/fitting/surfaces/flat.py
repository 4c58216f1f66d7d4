"""A trend alone: a similarity, a plane or a constant."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...arrays import Floats
from .surface import Surface
from .trends import ROUNDING, Numbers, cofactors, power, terms


class Trend(Surface):
    """Its `noise` is the scatter of a mark of median weight."""

    def estimated(self) -> Surface:
        redundancy = len(self.places) - self._shape.shape[1]
        if not redundancy:
            return self
        scatter = float(np.sqrt(self._weights @ power(self._residuals) / redundancy))
        return replace(self, parameters={"noise": max(scatter, ROUNDING)})

    def _beyond_trend(self, x: Floats, y: Floats) -> Floats:
        return np.zeros((self.values.shape[1], len(x)))

    def _variance(self, x: Floats, y: Floats) -> Floats:
        return self._noise * (1 + self._cofactor(x, y))

    def _left_out(self) -> tuple[Numbers, Floats]:
        free = 1 - self._weights * self._cofactor(*self._unit.T)
        growth = 1 / np.where(free > 1e-9, free, np.nan)
        return self._residuals * growth, self._noise / self._weights * growth

    def _predict(self, unit: Floats, stated: Floats | None) -> tuple[Numbers, Floats]:
        return np.zeros(len(unit)), self._noise * (1 / self._weights_of(stated, len(unit)) + self._cofactor(*unit.T))

    def _cofactor(self, x: Floats, y: Floats) -> Floats:
        q = self._cofactors
        return q[0, 0] + x * (2 * q[0, 1] + q[1, 1] * x + 2 * q[1, 2] * y) + y * (2 * q[0, 2] + q[2, 2] * y)

    @property
    def _noise(self) -> float:
        return self.parameters.get("noise", np.nan) ** 2

    @cached_property
    def _cofactors(self) -> Floats:
        design = terms(self._unit)
        return np.real(cofactors(design.T * self._weights @ design, self._shape))
