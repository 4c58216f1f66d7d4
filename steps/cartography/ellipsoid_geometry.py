from dataclasses import dataclass

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.conformal import conformal_rise, isometric_latitude
from ...geodesy.curves.geodesics import meridian_arc
from ...geodesy.reference.crs import Crs
from ...schemas.cartography import EllipsoidGeometryStep
from ..protocol import Context, Planned, Step, Tally
from ..toolkit.columns import Added, Columns, Computation, adding
from ..toolkit.named_points import row_points
from .azimuths import Azimuths

_LENGTHS = ("meridian_radius", "normal_radius", "mean_radius", "parallel_radius", "meridian_arc", "parallel_arc")
_ADDED = (
    *(Added(name, "length") for name in _LENGTHS),
    Added("isometric_latitude", "ratio"),  # in degrees, but no angle: it grows without bound
    Added("conformal_latitude", "angle"),
    Added("meridional_parts", "arcsec"),
)


def plan(spec: EllipsoidGeometryStep, context: Context) -> Planned:
    table = context.located(spec.input)
    table.crs.require_datum()
    azimuth = Azimuths.of(spec, table, context)
    added = _ADDED + (Added("azimuthal_radius", "length"),) * bool(azimuth)
    return Planned(adding(context, table, added, spec.prefix, _Radii(spec, table.crs, azimuth)))


@dataclass(frozen=True)
class _Radii(Computation):
    spec: EllipsoidGeometryStep
    crs: Crs
    azimuths: Azimuths | None

    def compute(self, batch: Batch, tally: Tally) -> Columns:
        ellipsoid, place = self.crs.ellipsoid, self.crs.locate(row_points(batch))
        start = meridian_arc(ellipsoid, np.array([float(self.spec.from_latitude)]))
        sin_lat, cos_lat, _, _ = place.sines()
        meridian, normal = ellipsoid.meridian_radius(sin_lat), ellipsoid.normal_radius(sin_lat)
        psi = np.degrees(isometric_latitude(ellipsoid.conformal, sin_lat, cos_lat))
        found = {
            "meridian_radius": meridian,
            "normal_radius": normal,
            "mean_radius": np.sqrt(meridian * normal),
            "parallel_radius": normal * cos_lat,
            "meridian_arc": meridian_arc(ellipsoid, place.degrees()[0]) - start,
            "parallel_arc": normal * cos_lat * place.longitude_from(self.spec.from_longitude),
            "isometric_latitude": psi,
            "conformal_latitude": np.degrees(np.arctan2(conformal_rise(ellipsoid.conformal, sin_lat), cos_lat)),
            "meridional_parts": psi * 60,
        }
        if self.azimuths:
            found["azimuthal_radius"] = ellipsoid.azimuthal_radius(sin_lat, self.azimuths.at(batch))
        return found


STEP = Step(EllipsoidGeometryStep, plan)
