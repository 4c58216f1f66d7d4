from dataclasses import dataclass, replace

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.layout import Geometry
from ...geodesy.points import Projected
from ...geodesy.projections.base import Derivatives
from ...geodesy.reference.crs import Crs
from ...schemas.cartography import DistortionStep
from ..protocol import Context, Planned, Step, Tally, Unknown
from ..toolkit.columns import Added, Columns, Computation, adding
from ..toolkit.named_points import row_points
from .azimuths import Azimuths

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
    projection, azimuth = table.crs.projection, Azimuths.of(spec, table, context)
    added = _ADDED + (Added("azimuth_scale", "ratio"),) * bool(azimuth)
    anew = replace(table.layout, geometry=Geometry(has_z=False), heights_in=None) if spec.ellipses else None
    result = adding(context, table, added, spec.prefix, _Indicatrix(table.crs, azimuth, spec.ellipses), anew)
    return Planned(result, engine=projection.engine)


@dataclass(frozen=True)
class _Indicatrix(Computation):
    crs: Crs
    azimuths: Azimuths | None
    ellipses: float | None

    def compute(self, batch: Batch, tally: Tally) -> Columns:
        points = row_points(batch)
        slopes = self.crs.projection.derivatives(self.crs.locate(points))
        major, minor = slopes.tissot_axes
        reason = "the scale is not defined here, at an edge or a pole of the map"
        batch.reject_rows(
            points.defined() & ~np.isfinite(major), "outside-domain", lambda _: reason, "remove the point."
        )
        angle = np.degrees(2 * np.arcsin((major - minor) / (major + minor)))
        tally.worst("worst_scale_error", batch, np.maximum(np.abs(major - 1), np.abs(minor - 1)))
        tally.worst("worst_angle_distortion", batch, angle)
        if self.ellipses:
            assert isinstance(points, Projected)
            _draw_ellipses(batch, points, slopes, self.ellipses)
        found = {
            **dict(
                zip(_SCALES, (slopes.meridian_scale, slopes.parallel_scale, major * minor, major, minor), strict=True)
            ),
            "max_angle_distortion": angle,
            "convergence": slopes.convergence,
        }
        if self.azimuths:
            found["azimuth_scale"] = np.abs(slopes.towards(self.azimuths.at(batch)))
        return found


def _draw_ellipses(batch: Batch, centres: Projected, slopes: Derivatives, radius: float) -> None:
    import shapely

    from ...formats.geometry.wkb import from_shapely

    centre = centres.easting + 1j * centres.northing
    rings = (centre + radius * slopes.towards(np.arange(0.0, -360, -5)[:, None])).T
    drawn, polygons = np.isfinite(rings).all(axis=1), np.full(len(batch), None)
    polygons[drawn] = shapely.polygons(np.stack([rings.real, rings.imag], axis=-1)[drawn])
    shapes = batch.shapes = from_shapely(polygons)
    batch.points = Projected(shapes.ordinate(0), shapes.ordinate(1), np.zeros(len(shapes.offset)))


STEP = Step(DistortionStep, plan)
