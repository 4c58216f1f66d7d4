"""Surfaces that follow their marks: collocation, the thin-plate spline and the TIN."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from ...arrays import Floats, Ints
from ..adjustment import Degenerate
from . import multipole
from .covariance import Covariance, estimate
from .kernels import ThinPlate
from .kriging import DENSE, Kriging
from .marks import merged
from .surface import Surface
from .tables import KernelSum, Variances
from .trends import PLANE, ROUNDING, Numbers, packed, power, spans_a_plane, unpacked
from .triangles import Mesh


class _Bent(Surface):
    """A variance is a mark's noise, plus a multiple of the one that `_kriging` leaves."""

    @cached_property
    @abstractmethod
    def _kriging(self) -> Kriging: ...

    @cached_property
    @abstractmethod
    def _numbers(self) -> Numbers:
        """The residuals at the places of `_kriging`."""

    @abstractmethod
    def _calibrated(self, variances: Floats, stated: Floats | None = None) -> Floats: ...

    @abstractmethod
    def _errors_without(self) -> tuple[Numbers, Floats]:
        """As `_left_out`, before calibration."""

    def folds(self) -> Floats:
        if self.values.shape[1] == 1:
            return np.empty((0, 2))
        # Slopes are steepest between close marks, so each side of their triangles is tried, and each middle.
        places = np.unique(self._kriging.places, axis=0)
        corners = (places * self._scale + self._centre)[Mesh(places).triangles]
        others = np.roll(corners, 1, axis=1)
        lengths = np.linalg.norm(corners - others, axis=2)
        spots = np.vstack([*((corners + others) / 2).swapaxes(0, 1), corners.mean(axis=1)])
        spots, first = np.unique(spots, axis=0, return_index=True)
        step = np.maximum(np.r_[lengths.T.ravel(), lengths.min(axis=1)][first] / 50, 1e-3)
        (x, y), here = spots.T, self.at(*spots.T)
        east, north = (self.at(x + step, y) - here) / step, (self.at(x, y + step) - here) / step
        return spots[(1 + east[0]) * (1 + north[1]) <= east[1] * north[0]]

    def _with(self, **parameters: float) -> Self:
        """With parameters that change only the sigmas, so that what has been worked out still holds."""
        surface = replace(self, parameters=self.parameters | parameters)
        vars(surface).update(vars(self) | {"parameters": surface.parameters})
        return surface

    def _beyond_trend(self, x: Floats, y: Floats) -> Floats:
        table = self._tables.get("at", lambda: KernelSum(self._kriging.kernel, self._kriging.places, self._solved[0]))
        constant, east, north = self._solved[1][:, :, None]
        return table(x, y) + constant + east * x + north * y

    def _variance(self, x: Floats, y: Floats) -> Floats:
        def exact(centres: Floats, targets: Floats) -> Floats:
            return self._calibrated(self._kriging.variances_around(centres, targets))

        table = self._tables.get("sigma", lambda: Variances(exact, self._kriging.places))
        return np.maximum(table(x, y), self._calibrated(np.zeros(1)))

    def _left_out(self) -> tuple[Numbers, Floats]:
        errors, variances = self._without
        return errors, self._calibrated(variances, self.variances)

    def _predict(self, unit: Floats, stated: Floats | None) -> tuple[Numbers, Floats]:
        predicted, variances = self._kriging.predict(self._numbers, unit)
        return predicted, self._calibrated(variances, stated)

    @cached_property
    def _without(self) -> tuple[Numbers, Floats]:
        return self._errors_without()

    @cached_property
    def _solved(self) -> tuple[Floats, Floats]:
        solve = Kriging.solve if len(self._numbers) <= DENSE else multipole.solve
        weights, trend = solve(self._kriging, self._numbers)
        return unpacked(weights), unpacked(trend)


class Collocation(_Bent):
    """With the `signal`, `length` and `noise` of its `Covariance`; `calibration` multiplies its sigmas."""

    def estimated(self, start: "Collocation | None" = None) -> "Collocation":
        found = estimate(self._unit, self._residuals, self._stated, start and start._covariance(self._scale))
        surface = replace(self, parameters=found._replace(length=found.length * self._scale)._asdict())
        if len(self.places) == self._shape.shape[1]:
            return surface
        errors, variances = surface._with(calibration=1)._left_out()
        ratios = power(errors) / variances
        ratios = ratios[np.isfinite(ratios)]
        # The model counts as much as five marks, so that a few lucky ones do not shrink the sigmas.
        return surface._with(calibration=float(np.sqrt((ratios.sum() + 5) / (len(ratios) + 5))))

    def _with(self, **parameters: float) -> Self:
        _ = self._without  # worked out once, for this surface and its copies
        return super()._with(**parameters)

    def _covariance(self, scale: float) -> Covariance:
        return Covariance(self.parameters["signal"], self.parameters["length"] / scale, self.parameters["noise"])

    @cached_property
    def _stated(self) -> Floats:
        return np.zeros(len(self.places)) if self.variances is None else self.variances

    @cached_property
    def _kriging(self) -> Kriging:
        return self._covariance(self._scale).kriging(self._unit, self._residuals, self._stated)

    @cached_property
    def _numbers(self) -> Numbers:
        return self._residuals

    def _calibrated(self, variances: Floats, stated: Floats | None = None) -> Floats:
        signal, _, noise = self._covariance(self._scale)
        total = signal**2 * variances + noise**2 + (np.median(self._stated) if stated is None else stated)
        return self.parameters.get("calibration", np.nan) ** 2 * total

    def _errors_without(self) -> tuple[Numbers, Floats]:
        return self._kriging.left_out(self._residuals, self._groups)


class Spline(_Bent):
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
        floors = np.median(variances) * np.geomspace(0.05, 1000, 44)[:, None]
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
