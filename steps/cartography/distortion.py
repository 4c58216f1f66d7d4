from typing import Any

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.layout import Geometry
from ...geodesy.points import Projected
from ...geodesy.projections.base import Derivatives
from ...schemas.cartography import DistortionStep
from ..protocol.context import Context, Planned, Unknown
from ..protocol.tally import Tally
from ..toolkit.columns import Added, adding, azimuths
from ..toolkit.named_points import row_points

SCHEMA = DistortionStep
_SCALES = ("meridian_scale", "parallel_scale", "area_scale", "tissot_major", "tissot_minor")
_ADDED = (
    *(Added(name, "ratio") for name in _SCALES),
    Added("max_angle_distortion", "angle"),
    Added("convergence", "angle"),
)


def plan(spec: DistortionStep, context: Context) -> Planned:
    table = context.located(spec.input, "projected")
    if table.crs.kind != "projected":
        raise Unknown
    projection, azimuth = table.crs.projection, azimuths(spec, table, context)

    def compute(batch: Batch, tally: Tally) -> dict[str, Any]:
        points = row_points(batch)
        slopes = projection.derivatives(table.crs.locate(points))
        major, minor = slopes.tissot_axes
        reason = "the scale is not defined here, at an edge or a pole of the map"
        batch.reject_rows(
            points.defined() & ~np.isfinite(major), "outside-domain", lambda _: reason, "remove the point."
        )
        angle = np.degrees(2 * np.arcsin((major - minor) / (major + minor)))
        tally.worst("worst_scale_error", batch, np.maximum(np.abs(major - 1), np.abs(minor - 1)))
        tally.worst("worst_angle_distortion", batch, angle)
        if spec.ellipses:
            assert isinstance(points, Projected)
            _draw_ellipses(batch, points, slopes, spec.ellipses)
        return {
            **dict(
                zip(_SCALES, (slopes.meridian_scale, slopes.parallel_scale, major * minor, major, minor), strict=True)
            ),
            "max_angle_distortion": angle,
            "convergence": slopes.convergence,
            "azimuth_scale": azimuth and np.abs(slopes.towards(azimuth(batch))),
        }

    added = _ADDED + (Added("azimuth_scale", "ratio"),) * bool(azimuth)
    layout = {"geometry": Geometry(has_z=False), "heights": None} if spec.ellipses else {}
    result = adding(
        context, table, added, spec.prefix, compute, lambda tally: context.results.update(tally.greatest), **layout
    )
    return Planned(result, engine=projection.engine)


def _draw_ellipses(batch: Batch, centres: Projected, slopes: Derivatives, radius: float) -> None:
    import shapely

    from ...formats.geometry.wkb import from_shapely

    centre = centres.easting + 1j * centres.northing
    rings = (centre + radius * slopes.towards(np.arange(0.0, -360, -5)[:, None])).T
    drawn, polygons = np.isfinite(rings).all(axis=1), np.full(len(batch), None)
    polygons[drawn] = shapely.polygons(np.stack([rings.real, rings.imag], axis=-1)[drawn])
    shapes = batch.shapes = from_shapely(polygons)
    batch.points = Projected(shapes.ordinate(0), shapes.ordinate(1), np.zeros(len(shapes.offset)))
