"""`method: series`, for `project` and `unproject`."""

from dataclasses import fields

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.points import Geographic, Projected
from ...geodesy.projections.base import Projection
from ...geodesy.projections.gauss_series import GaussSeries
from ...geodesy.projections.transverse_mercator import TransverseMercator
from ...geodesy.reference.crs import Crs
from ...schemas.basics.diagnostics import Invalid
from ...schemas.conversions import ProjectionStep
from ..protocol import Findings, Tally


def chosen_projection(spec: ProjectionStep, crs: Crs) -> Projection:
    exact = crs.projection
    if spec.method == "exact":
        return exact
    if not isinstance(exact, TransverseMercator):
        message = f"the series are for one transverse Mercator grid, which {crs.label} is not"
        raise Invalid("no-series", message, "use `method: exact`.", "method")
    return GaussSeries(**{field.name: getattr(exact, field.name) for field in fields(exact)}, order=spec.order or 6)


def note_series_error(crs: Crs, batch: Batch, place: Geographic, grid: Projected, tally: Tally) -> None:
    exact = crs.projection.forward(place)
    tally.spread("series_error", batch, np.hypot(exact.easting - grid.easting, exact.northing - grid.northing))


def report_series_error(findings: Findings, tally: Tally) -> None:
    if "series_error" in tally.ranges:
        findings.results["series_position_error"] = tally.greatest["series_error"]
