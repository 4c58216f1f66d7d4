from types import MappingProxyType

import numpy as np

from ...formats.table.roles import check_height_unit
from ...geodesy.arrays import Floats
from ...geodesy.fitting.bent import HeightFit, SurfaceFit
from ...geodesy.fitting.charts import Chart, centre_of
from ...geodesy.reference.reference import Heights
from ...schemas.basics.diagnostics import Invalid
from ...schemas.fits.steps import FitHeightsStep
from ..protocol import Context, Planned, Step, Table, Transformation
from .common_points import CommonPoints, TwoTables
from .levelling import levelling_list
from .residuals import residual_table
from .surface_fitting import SurfaceFitting


def plan(spec: FitHeightsStep, context: Context) -> Planned:
    target, plain, listed = context.scope.table(spec.target, "target"), None, None
    if target.layout.crs is None:
        plain, listed = levelling_list(spec, context, target)
    elif spec.given("target_crs", "target_column"):
        message = "`target_crs` and `target_column` are for a target without coordinates"
        raise Invalid("conflicting-keys", message, "this one has them: use `crs` and `columns` in its `read` step.")
    tables = TwoTables.of(spec, context, "geographic", "projected", plain=plain)
    heights = _heights(context, tables.old, "source"), listed or _heights(context, tables.new, "target")
    if not listed and tables.new.is_open and _is_above_another_datum(tables.new, tables.old):
        message = (
            f"the new heights are above the ellipsoid of {tables.new.crs.datum_label}, "
            f"while the points stay on {tables.old.crs.datum_label}; so they are left unnamed"
        )
        context.warn(
            "heights-unnamed", message, "to move positions and ellipsoidal heights together, use `fit_helmert`."
        )
        heights = heights[0], Heights("unnamed", heights[1].unit)
    residuals = residual_table(context, tables.old)
    return _Fitting(spec, tables, residuals, tables.transformation("surface", residuals.table, heights)).planned()


def _is_above_another_datum(new: Table, old: Table) -> bool:
    on_earth = not (old.crs.is_local or new.crs.is_local)
    is_ellipsoidal = new.layout.heights is not None and new.layout.heights.kind == "ellipsoidal"
    return on_earth and is_ellipsoidal and not new.crs.shares_datum(old.crs)


def _heights(context: Context, table: Table, key: str) -> Heights:
    if not table.is_open:
        return table.reference.heights or Heights("unnamed")
    if table.layout.heights is None:
        help = "name their column in `read`: `columns: {height: …}`."
        raise Invalid("wrong-kind", f"{table.source.name} has no heights", help, key)
    with context.about_file():
        check_height_unit(table.layout, used=True)
    return table.layout.heights


class _Fitting(SurfaceFitting):
    models = MappingProxyType(
        {"offset": "offset", "plane": "trend", "tin": "tin", "thin_plate": "thin_plate", "collocation": "collocation"}
    )
    made = HeightFit

    def observed(self, common: CommonPoints) -> tuple[tuple[float, float] | None, Floats, Floats]:
        source = self.fit.source
        centre = centre_of(source.locate(common.old)) if source.kind == "geographic" else None
        return centre, np.column_stack(Chart(source, centre).flat(common.old)), common.rises[:, None]

    def vectors(self, fit: SurfaceFit, common: CommonPoints, errors: Floats) -> Floats:
        return errors.T * np.array([[np.nan], [np.nan], [1]])


STEP = Step(FitHeightsStep, plan, yields=Transformation, writes=("save",))
