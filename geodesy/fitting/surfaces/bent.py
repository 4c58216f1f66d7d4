"""What the surfaces that follow their marks have in common."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...arrays import Floats
from . import multipole
from .kriging import DENSE, Kriging
from .surface import Surface
from .tables import KernelSum, Variances
from .trends import Numbers, unpacked
from .triangles import Mesh


class Bent(Surface):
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

    @property
    def solution(self) -> Floats | None:
        """A row for the kernel's weight at each mark, then three for the trend."""
        return None if self.kind == "tin" else np.vstack(self._solved)

    def __getstate__(self) -> dict[str, Any]:
        _ = self.solution  # once here, and not in every worker
        return vars(self)

    def _with(self, **parameters: float) -> Self:
        """With parameters that change only the sigmas, so that what has been worked out still holds."""
        surface = replace(self, parameters=self.parameters | parameters)
        vars(surface).update(vars(self) | vars(surface))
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
        if self.solved is not None:
            return self.solved[:-3], self.solved[-3:]
        solve = Kriging.solve if len(self._numbers) <= DENSE else multipole.solve
        weights, trend = solve(self._kriging, self._numbers)
        return unpacked(weights), unpacked(trend)
