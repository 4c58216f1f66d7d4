"""Least-squares collocation, which filters the marks' noise."""

from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from ...arrays import Floats
from ..adjustment import Degenerate
from .bent import Bent
from .covariance import Covariance, estimate
from .kriging import Kriging
from .trends import Numbers, power, spans_a_plane


class Collocation(Bent):
    """With the `signal`, `length` and `noise` of its `Covariance`; `calibration` multiplies its sigmas."""

    def estimated(self, start: "Collocation | None" = None) -> "Collocation":
        # Twins often share their errors, and would pass for marks without noise: the first of each stands for all.
        rows = np.unique(self._groups, return_index=True)[1]
        if not spans_a_plane(self._unit[rows]):
            raise Degenerate
        found = estimate(
            self._unit[rows], self._residuals[rows], self._stated[rows], start and start._covariance(self._scale)
        )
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
