import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...formats.table.layout import Geometry
from ...geodesy.arrays import Complexes, Floats, wrap_degrees
from ...geodesy.points import Geographic
from ...geodesy.projections.tracing import trace
from ...geodesy.reference.area import Area
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.reference import Reference
from ...schemas.basics.diagnostics import Invalid, data_error
from ...schemas.cartography import GraticuleStep
from ..protocol import Context, Planned, Run, Step
from ..toolkit.columns import Added, NewTable

_MOST_LINES = 2000
_REACH = 5  # radii from the origin, where a map that runs to infinity is cut


def plan(spec: GraticuleStep, context: Context) -> Planned:
    crs = context.scope.crs(spec.crs, "crs")
    if crs.kind == "geocentric":
        raise Invalid("wrong-kind", "a graticule needs a map", "give a projected or geographic CRS.", "crs")
    box = _box(spec, None if crs.is_outline else crs.area)
    if (box.east - box.west + box.north - box.south) / spec.spacing > _MOST_LINES:
        raise Invalid("too-large", f"this makes more than {_MOST_LINES:,} lines", "widen `spacing`.", "spacing")
    lines = spec.geometry == "lines"
    added = [
        Added(name, "text" if name == "kind" else "plain")
        for name in (("kind", "degrees") if lines else ("parallel", "meridian"))
    ]
    result = NewTable(context, Reference(crs), added, geometry=Geometry(has_z=False) if lines else None)
    return Planned(result.table, action=partial(_draw, spec, result))


def _box(spec: GraticuleStep, area_of_use: Area | None) -> Area:
    """With its east past 180° if it spans the antimeridian."""
    area = Area(**spec.extent.model_dump()) if spec.extent else area_of_use or Area(-180, -90, 180, 90)
    return replace(area, east=area.east + 360 * (area.east < area.west))


def _draw(spec: GraticuleStep, result: NewTable, run: Run) -> None:
    crs = result.table.crs
    box = _box(spec, crs.area)
    parallels = _multiples(box.south, box.north, spec.spacing, 0)
    meridians = _multiples(box.west, box.east, spec.spacing, crs.datum.prime_meridian)
    with np.errstate(all="ignore"):
        (_lines if spec.geometry == "lines" else _crossings)(result, crs, box, parallels, meridians)
    if not len(result.batch.value):
        raise data_error("no-rows", f"{run.findings.step}: no line is on the map", "check `extent` and `spacing`.")


def _multiples(low: float, high: float, spacing: float, origin: float) -> Floats:
    first, last = math.ceil((low - origin) / spacing - 1e-9), math.floor((high - origin) / spacing + 1e-9)
    return np.round(np.arange(first, last + 1) * spacing, 10) + origin


def _place(crs: Crs, latitude: Floats, longitude: Floats) -> Complexes:
    if crs.kind == "geographic":
        return wrap_degrees(longitude) + 1j * latitude
    projection = crs.projection
    found = projection.forward(Geographic.from_degrees(latitude, wrap_degrees(longitude)))
    position = found.easting + 1j * found.northing
    offset = position - complex(projection.false_easting, projection.false_northing)
    return np.where((np.abs(offset) < _REACH * crs.ellipsoid.a) | (crs.area is not None), position, np.nan)


def _crossings(result: NewTable, crs: Crs, box: Area, parallels: Floats, meridians: Floats) -> None:
    latitude, longitude = (a.ravel() for a in np.meshgrid(parallels[np.abs(parallels) < 90], meridians, indexing="ij"))
    position = _place(crs, latitude, longitude)
    if crs.kind == "projected":  # without those on the very edge, which have no scale
        slopes = crs.projection.derivatives(Geographic.from_degrees(latitude, wrap_degrees(longitude)))
        position[~(slopes.tissot_axes[1] > 1e-6)] = np.nan
    on = np.isfinite(position)
    values = {"parallel": latitude[on], "meridian": wrap_degrees(longitude[on] - crs.datum.prime_meridian)}
    result.fill(values, crs.points(position.real[on], position.imag[on], np.zeros(on.sum())))


def _lines(result: NewTable, crs: Crs, box: Area, parallels: Floats, meridians: Floats) -> None:
    import shapely

    from ...formats.geometry.wkb import from_shapely

    degree = 1 if crs.kind == "geographic" else math.radians(crs.ellipsoid.a)
    tolerance = 2e-5 * degree * max(box.east - box.west, box.north - box.south)
    kinds, values, geometries = [], [], []
    for kind, value in [*(("meridian", m) for m in meridians), *(("parallel", p) for p in parallels)]:
        if kind == "meridian":
            runs = trace(lambda t, m=value: _place(crs, t, t * 0 + m), box.south, box.north, tolerance)
        else:
            runs = trace(lambda t, p=value: _place(crs, t * 0 + p, t), box.west, box.east, tolerance)
        if runs:
            kinds.append(kind)
            values.append(wrap_degrees(value - crs.datum.prime_meridian) if kind == "meridian" else value)
            geometries.append(shapely.MultiLineString([np.column_stack([run.real, run.imag]) for run in runs]))
    shapes = from_shapely(np.array(geometries, object))
    points = crs.points(shapes.ordinate(0), shapes.ordinate(1), np.zeros(len(shapes.offset)))
    result.fill({"kind": kinds, "degrees": np.array(values, float)}, points, shapes)


STEP = Step(GraticuleStep, plan)
