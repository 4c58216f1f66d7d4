"""The plane in which a surface is fitted, and the part of it that the common points cover."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Floats, Mask, wrap_degrees
from ..points import Geographic, Points, Projected
from ..projections.transverse_mercator import TransverseMercator
from ..reference.area import longitude_span
from ..reference.crs import Crs


def centre_of(place: Geographic) -> tuple[float, float]:
    """A round latitude and longitude amid the points."""
    latitude, longitude = place.degrees()[0], wrap_degrees(np.array([sum(longitude_span(place)) / 2]))
    return round(float(latitude.min() + latitude.max()) / 2, 2), round(float(longitude[0]), 2)


@dataclass(frozen=True, eq=False)
class Chart:
    """A CRS's own grid; or, with a `centre`, the transverse Mercator about that latitude and longitude."""

    crs: Crs
    centre: tuple[float, float] | None = None

    @cached_property
    def _projection(self) -> TransverseMercator | None:
        if self.centre is None or self.crs.is_local:
            return None
        latitude, longitude = self.centre
        return TransverseMercator(ellipsoid=self.crs.ellipsoid, central_meridian=longitude, latitude_of_origin=latitude)

    def flat(self, points: Points) -> tuple[Floats, Floats]:
        return (self._projection.forward(self.crs.locate(points)) if self._projection else points).ordinates()[:2]

    def points(self, x: Floats, y: Floats, height: Floats) -> Points:
        if self._projection is None:
            return Projected(x, y, height)
        place = self._projection.inverse(Projected(x, y, height))
        return self.crs.projection.forward(place) if self.crs.kind == "projected" else place

    def scales(self, points: Points) -> Floats:
        """Metres on the chart for one on the ground: eastward, then northward."""
        if self.crs.is_local:
            return np.ones((2, len(points.defined())))
        found = (self._projection or self.crs.projection).derivatives(self.crs.locate(points))
        return np.array([found.parallel_scale, found.meridian_scale])


@dataclass(frozen=True, eq=False)
class Outline:
    """A convex figure on a chart."""

    corners: Floats  # counterclockwise

    @classmethod
    def around(cls, places: Floats, share: float) -> Self:
        """Their hull, widened by a share of their extent."""
        from scipy.spatial import ConvexHull

        margin, turns = max(share * float(np.ptp(places, axis=0).max()), 1.0), np.arange(8) * np.pi / 4
        centre = places.mean(axis=0)  # Qhull loses digits far from the origin
        ring = (places[:, None] + margin * np.column_stack([np.cos(turns), np.sin(turns)])).reshape(-1, 2)
        return cls(ring[ConvexHull(ring - centre).vertices].round(3))

    @cached_property
    def _sides(self) -> tuple[Floats, Floats]:
        """The lower and the upper, each from west to east."""
        ring = np.roll(self.corners, -int(self.corners[:, 0].argmin()), axis=0)
        east = int(ring[:, 0].argmax())
        return ring[: east + 1].T.copy(), np.vstack([ring[east:], ring[:1]])[::-1].T.copy()

    def excludes(self, x: Floats, y: Floats) -> Mask:
        """An empty point is not excluded."""
        lower, upper = self._sides
        return (y < np.interp(x, *lower, left=np.inf, right=np.inf)) | (y > np.interp(x, *upper))
