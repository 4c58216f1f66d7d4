"""A vertical offset that may slope (EPSG methods 9616 and 1046)."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .ellipsoid import Ellipsoid
from .helmert import ARCSECOND
from .points import Geographic


@dataclass(frozen=True)
class Tilt:
    """In metres at the origin, which is in degrees; the slopes are radians."""

    offset: float
    northward: float = 0.0
    eastward: float = 0.0
    latitude: float = 0.0
    longitude: float = 0.0

    @property
    def is_level(self) -> bool:
        return not (self.northward or self.eastward)

    def at(self, ellipsoid: Ellipsoid, place: Geographic) -> Floats:
        sin_origin = np.sin(np.radians([self.latitude]))
        north = ellipsoid.meridian_radius(sin_origin) * np.radians(place.degrees()[0] - self.latitude)
        east = ellipsoid.normal_radius(sin_origin) * place.longitude_from(self.longitude) * place.sines()[1]
        return self.offset + self.northward * north + self.eastward * east

    def proj_step(self, ellipsoid: Ellipsoid) -> str:
        if self.is_level:
            return f"+proj=geogoffset +dh={self.offset!r}"
        slopes = f"+slope_lat={self.northward / ARCSECOND!r} +slope_lon={self.eastward / ARCSECOND!r}"
        return (
            f"+proj=vertoffset +lat_0={self.latitude!r} +lon_0={self.longitude!r} +dh={self.offset!r} {slopes} "
            f"{ellipsoid.proj_parameters}"
        )
