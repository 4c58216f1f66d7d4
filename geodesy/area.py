"""A CRS's area of use."""

import math
from dataclasses import dataclass

from .arrays import Mask
from .points import Geographic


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
        sin_lat, _, _, cos_lon = points.sines(self.west + half_width)
        outside = sin_lat < math.sin(math.radians(max(self.south - margin, -90))) - 1e-15
        outside |= sin_lat > math.sin(math.radians(min(self.north + margin, 90))) + 1e-15
        if half_width + margin < 180:
            outside |= cos_lon < math.cos(math.radians(half_width + margin))
        return outside

    def __str__(self) -> str:
        return f"latitude {self.south:g} to {self.north:g}, longitude {self.west:g} to {self.east:g}"
