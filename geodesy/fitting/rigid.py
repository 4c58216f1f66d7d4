"""Fits of a few parameters, in space or in the plane."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..geocentric import local_axes, to_geocentric
from ..helmert import Helmert
from ..plane import Plane
from ..points import Geocentric, Points, Projected
from ..reference.crs import Crs
from .charts import Chart
from .fit import Fit
from .models import Terms


@dataclass(frozen=True, eq=False)
class Spread:
    """How well a fit's unknowns are known."""

    terms: Terms
    covariance: Floats
    scatter: float  # the standard deviation of an ordinate of a typical common point
    has_heights: bool = False

    def shifts(self, places: Floats) -> Floats:
        """For independent errors of the unknowns, each of one sigma: (unknown, ordinate, point)."""
        strengths, axes = np.linalg.eigh(self.covariance)
        design = self.terms.design(places).T
        # Not a matrix product: BLAS rounds differently for different batch sizes.
        errors = (axes * np.sqrt(np.maximum(strengths, 0))).T
        return np.array([sum(size * column for size, column in zip(error, design, strict=True)) for error in errors])

    def sigmas(self, shifts: Floats) -> Floats:
        return np.sqrt(self.scatter**2 + sum(shift * shift for shift in shifts))


def _unknown(points: Points) -> Floats:
    return np.full((3, len(points.defined())), np.nan)


def _in_space(crs: Crs, points: Points) -> Geocentric:
    return points if isinstance(points, Geocentric) else to_geocentric(crs.ellipsoid, crs.locate(points))


def _from_space(crs: Crs, points: Geocentric) -> Points:
    if crs.kind == "geocentric":
        return points
    return crs.projection.forward(crs.locate(points)) if crs.kind == "projected" else crs.locate(points)


@dataclass(frozen=True, eq=False, kw_only=True)
class SpatialFit(Fit):
    values: Helmert
    spread: Spread | None

    def forward(self, points: Points) -> Points:
        return _from_space(self.target, self.values.forward(_in_space(self.source, points)))

    def backward(self, points: Points) -> Points:
        return _from_space(self.source, self.values.inverse(_in_space(self.target, points)))

    def sigmas(self, points: Points) -> Floats:
        if self.spread is None:
            return _unknown(points)
        place = self.source.locate(points)
        shifts = self.spread.shifts(np.column_stack(_in_space(self.source, points).ordinates()))
        found = self.spread.sigmas(np.array([local_axes(place, *shift) for shift in shifts]))
        return found * [[1], [1], [1 if self.spread.has_heights else np.nan]]


@dataclass(frozen=True, eq=False, kw_only=True)
class PlaneFit(Fit):
    values: Plane
    spread: Spread | None

    def forward(self, points: Points) -> Points:
        return self.values.forward(Projected(*points.ordinates()))

    def backward(self, points: Points) -> Points:
        return self.values.inverse(Projected(*points.ordinates()))

    def sigmas(self, points: Points) -> Floats:
        found = _unknown(points)
        if self.spread:
            on_grid = self.spread.sigmas(self.spread.shifts(np.column_stack(points.ordinates()[:2])))
            found[:2] = on_grid / Chart(self.target).scales(self.forward(points))
        return found
