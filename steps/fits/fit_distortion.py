from types import MappingProxyType

import numpy as np

from ...geodesy.arrays import Floats
from ...geodesy.fitting.bent import Distortion, SurfaceFit, similarity_of
from ...geodesy.fitting.charts import Chart, centre_of
from ...schemas.fits.steps import FitDistortionStep
from ..protocol import Context, Planned, Step, Transformation
from .common_points import CommonPoints, TwoTables
from .residuals import residual_table
from .surface_fitting import SurfaceFitting


def plan(spec: FitDistortionStep, context: Context) -> Planned:
    tables = TwoTables.of(spec, context, "geographic", "projected")
    residuals = residual_table(context, tables.new)
    return _Fitting(spec, tables, residuals, tables.transformation("surface", residuals.table)).planned()


class _Fitting(SurfaceFitting):
    models = MappingProxyType(
        {"similarity": "trend", "tin": "tin", "thin_plate": "thin_plate", "collocation": "collocation"}
    )
    made = Distortion

    def observed(self, common: CommonPoints) -> tuple[tuple[float, float] | None, Floats, Floats]:
        """Two grids serve as they are, unless their projections differ by more than the datums are bent."""
        ends = ((self.fit.source, common.old), (self.fit.target, common.new))
        centres = [None] * all(crs.kind == "projected" for crs, _ in ends)
        located = [crs.locate(points) for crs, points in ends if not crs.is_local]
        charts = []
        for centre in (*centres, *(centre_of(place) for place in located[:1] if place.complete())):
            old, new = (np.column_stack(Chart(crs, centre).flat(points)) for crs, points in ends)
            charts.append((centre, old, new - old))
        if not charts:  # a point is outside its CRS, which is then reported
            return None, np.full((len(common.ids), 2), np.nan), np.zeros((len(common.ids), 2))
        own, centred = (similarity_of(*chart[1:])[2] for chart in (charts[0], charts[-1]))
        return charts[-1] if centred < own / 2 and len(located) == 2 else charts[0]

    def vectors(self, fit: SurfaceFit, common: CommonPoints, errors: Floats) -> Floats:
        chart = Chart(fit.target, fit.centre)
        x, y = np.array(chart.flat(common.new)) - errors.T
        east, north, _ = fit.target.offsets(chart.points(x, y, common.new.ordinates()[2]), common.new)
        return np.array([east, north, east * np.nan])


STEP = Step(FitDistortionStep, plan, yields=Transformation, writes=("save",))
