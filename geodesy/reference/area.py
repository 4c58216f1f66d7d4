"""A CRS's area of use."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Mask, wrap_degrees
from ..compiling import kernel
from ..elementary import Pair, Real
from ..points import Geographic, sines_of


@dataclass(frozen=True)
class Area:
    """A box in degrees; `west` exceeds `east` when it spans the antimeridian."""

    west: float
    south: float
    east: float
    north: float

    def excludes(self, points: Geographic, margin: float = 1e-7) -> Mask:
        """Which points lie more than `margin` degrees outside. An empty point does not."""
        half_width = (self.east - self.west + 360 * (self.east < self.west)) / 2
        south, north = (sines_of(min(max(edge, -90), 90))[0] for edge in (self.south - margin, self.north + margin))
        least = sines_of(half_width + margin)[1] if half_width + margin < 180 else -2.0
        sin_lat, _, sin_lon, cos_lon = points.sines()
        return _outside(
            (south - 1e-15, north + 1e-15), sines_of(self.west + half_width), least, sin_lat, sin_lon, cos_lon
        )

    def __str__(self) -> str:
        return f"latitude {self.south:g} to {self.north:g}, longitude {self.west:g} to {self.east:g}"


@kernel
def _outside(band: Pair, middle: Pair, least: float, sin_lat: Real, sin_lon: Real, cos_lon: Real) -> Real:
    """By the sines of the box's parallels, those of its middle meridian, and the cosine of its half width."""
    return (sin_lat < band[0]) | (sin_lat > band[1]) | (cos_lon * middle[1] + sin_lon * middle[0] < least)


def longitude_span(points: Geographic) -> tuple[float, float]:
    """The shortest that holds them all; its east may pass 360°."""
    longitudes = np.unique(points.degrees()[1] % 360)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    west = longitudes[(gaps.argmax() + 1) % len(gaps)]
    return float(west), float(west + 360 - gaps.max())


def box_around(points: Geographic, share: float = 0.0, least: float = 0.1) -> Area:
    """With a margin: a share of its size, and at least so many degrees."""
    (west, east), latitude = longitude_span(points), points.degrees()[0]
    margin = max(least, share * max(east - west, float(np.ptp(latitude))))
    south, north = max(-90, latitude.min() - margin), min(90, latitude.max() + margin)
    if east - west + 2 * margin > 340:  # round a pole
        west, east, south, north = -180, 180, -90 if south < -north else south, 90 if north > -south else north
    else:
        west, east = wrap_degrees(np.array([west - margin, east + margin])).tolist()
    return Area(*(round(float(side), 3) for side in (west, south, east, north)))
