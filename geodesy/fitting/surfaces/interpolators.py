"""The surfaces that pass through their marks: the thin-plate spline and the TIN."""

from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ..adjustment import Degenerate
from .bent import Bent
from .kernels import ThinPlate
from .kriging import Kriging
from .marks import merged
from .surface import Surface
from .trends import PLANE, ROUNDING, Numbers, packed, power, spans_a_plane, unpacked
from .triangles import Mesh


class Spline(Bent):
    """Through its marks, with twins merged into their weighted mean.

    Its variance is noise² + (roughness × P)², where P is the spline's power function in metres, which is zero at marks
    and grows like the distance from them. Both parameters are fitted to the leave-one-out errors.
    """

    def estimated(self) -> Surface:
        errors, variances = self._without
        known = np.isfinite(errors) & np.isfinite(variances)
        if not known.any():
            return self
        squares, variances = power(errors[known]), variances[known] * self._POWER * self._scale**2
        floors = np.median(variances) * np.geomspace(0.25, 1000, 37)[:, None]  # never much less noise than error
        factors = np.maximum(np.mean(squares / (floors + variances), axis=1), ROUNDING**2 / floors[:, 0])
        best = np.argmin(np.log(factors) + np.mean(np.log(floors + variances), axis=1))  # the likeliest
        return self._with(noise=float((factors[best] * floors[best, 0]) ** 0.5), roughness=float(factors[best] ** 0.5))

    _LENGTH = 10.0
    _POWER = _LENGTH**2 / 2  # from the kernel's units to those of r² log r

    @property
    def vertices(self) -> Floats:
        return merged(self.places, self._groups, self._weights)

    @cached_property
    def _kriging(self) -> Kriging:
        places = merged(self._unit, self._groups, self._weights)
        if not spans_a_plane(places):
            raise Degenerate
        return Kriging(ThinPlate(self._LENGTH), PLANE, places, np.zeros(len(places)))

    @cached_property
    def _numbers(self) -> Numbers:
        return packed(merged(unpacked(self._residuals), self._groups, self._weights))

    def _calibrated(self, variances: Floats, stated: Floats | None = None) -> Floats:
        noise, roughness = (self.parameters.get(name, np.nan) for name in ("noise", "roughness"))
        return noise**2 + (roughness * self._scale) ** 2 * self._POWER * variances

    def _errors_without(self) -> tuple[Numbers, Floats]:
        errors, variances = self._vertices_without()
        return self._residuals + (errors - self._numbers)[self._groups], variances[self._groups]

    def _vertices_without(self) -> tuple[Numbers, Floats]:
        return self._kriging.left_out(self._numbers, np.arange(len(self._numbers)))


class Tin(Spline):
    """Linear in each triangle. It shares the spline's vertices, and the form of its sigma."""

    @property
    def triangles(self) -> Ints:
        return self._mesh.triangles

    def folds(self) -> Floats:
        if self.values.shape[1] == 1:
            return np.empty((0, 2))
        moved = packed(self.vertices + merged(self.values, self._groups, self._weights))[self.triangles]
        areas = np.imag((moved[:, 1] - moved[:, 0]).conj() * (moved[:, 2] - moved[:, 0]))
        longest = np.abs(moved - np.roll(moved, 1, axis=1)).max(axis=1)
        return self.vertices[self.triangles[areas < -ROUNDING * longest]].mean(axis=1)

    @cached_property
    def _mesh(self) -> Mesh:
        return Mesh(self._kriging.places)

    def _beyond_trend(self, x: Floats, y: Floats) -> Floats:
        return self._mesh.interpolate(unpacked(self._numbers).T.copy(), x, y)

    def _predict(self, unit: Floats, stated: Floats | None) -> tuple[Numbers, Floats]:
        vertices, shares, _ = self._mesh.weights(unit)
        return np.sum(self._numbers[vertices] * shares, axis=0), super()._predict(unit, stated)[1]

    def _vertices_without(self) -> tuple[Numbers, Floats]:
        return self._mesh.left_out(self._numbers), super()._vertices_without()[1]
