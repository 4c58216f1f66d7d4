from typing import Any

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.geodesics import meridian_arc
from ...schemas.cartography import EllipsoidGeometryStep
from ..protocol.context import Context, Planned
from ..protocol.tally import Tally
from ..toolkit.columns import Added, adding, azimuths
from ..toolkit.named_points import row_points

SCHEMA = EllipsoidGeometryStep
_LENGTHS = ("meridian_radius", "normal_radius", "mean_radius", "parallel_radius", "meridian_arc", "parallel_arc")
_ADDED = (
    *(Added(name, "length") for name in _LENGTHS),
    Added("isometric_latitude", "ratio"),  # in degrees, but no angle: it grows without bound
    Added("conformal_latitude", "angle"),
    Added("meridional_parts", "arcsec"),
)


def plan(spec: EllipsoidGeometryStep, context: Context) -> Planned:
    table = context.located(spec.input)
    ellipsoid, azimuth = table.crs.ellipsoid, azimuths(spec, table, context)
    start = meridian_arc(ellipsoid, np.array([float(spec.from_latitude)]))

    def compute(batch: Batch, tally: Tally) -> dict[str, Any]:
        place = table.crs.locate(row_points(batch))
        sin_lat, cos_lat, _, _ = place.sines()
        meridian, normal = ellipsoid.meridian_radius(sin_lat), ellipsoid.normal_radius(sin_lat)
        psi = np.degrees(ellipsoid.isometric_latitude(sin_lat, cos_lat))
        return {
            "meridian_radius": meridian,
            "normal_radius": normal,
            "mean_radius": np.sqrt(meridian * normal),
            "parallel_radius": normal * cos_lat,
            "meridian_arc": meridian_arc(ellipsoid, place.degrees()[0]) - start,
            "parallel_arc": normal * cos_lat * place.longitude_from(spec.from_longitude),
            "isometric_latitude": psi,
            "conformal_latitude": np.degrees(np.arctan2(ellipsoid.conformal_rise(sin_lat), cos_lat)),
            "meridional_parts": psi * 60,
            "azimuthal_radius": azimuth and ellipsoid.azimuthal_radius(sin_lat, azimuth(batch)),
        }

    added = _ADDED + (Added("azimuthal_radius", "length"),) * bool(azimuth)
    return Planned(adding(context, table, added, spec.prefix, compute))
