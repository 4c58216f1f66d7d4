"""Where a network lies: in a plane, or on the ellipsoid.

Coordinates are a row for each station: the two ordinates of a grid, or longitude and latitude, and then the height.
Corrections to them are always metres.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats, Ints, wrap_degrees
from ..curves import geodesics
from ..geocentric import from_local_axes, to_geocentric, to_geographic
from ..points import Geocentric, Geographic
from ..reference.crs import Crs

Distances = Literal["ellipsoidal", "grid", "horizontal"]


@dataclass(frozen=True)
class Placed:
    """Stations in a Cartesian space."""

    coordinates: Floats
    feet: Floats  # below them, at height 0
    heights: Floats  # above those
    axes: Floats  # each station's east, north and up, as rows
    ways: Floats  # the metres along those axes that its foot moves for one of each correction
    lift: Floats  # how many times further the station itself then moves, for being above its foot
    latitude: Floats
    longitude: Floats

    def raised(self, stations: Ints, above: Floats | float) -> Floats:
        return self.feet[stations] + (self.heights[stations] + above)[:, None] * self.axes[stations, 2]


class Flat:
    """A site grid: no curvature, no refraction, and plumb lines that are parallel."""

    refraction = 0.0

    def placed(self, coordinates: Floats) -> Placed:
        same, nothing = np.broadcast_to(np.eye(3), (len(coordinates), 3, 3)), np.zeros(len(coordinates))
        feet = np.column_stack([coordinates[:, :2], nothing])
        return Placed(
            coordinates, feet, np.nan_to_num(coordinates[:, 2]), same, same, np.ones_like(feet), nothing, nothing
        )

    def corrected(self, coordinates: Floats, corrections: Floats) -> Floats:
        return coordinates + corrections

    def offsets(self, start: Floats, end: Floats) -> Floats:
        """The corrections that lead from one set of coordinates to the other."""
        return end - start

    def distances(self, placed: Placed, start: Ints, end: Ints) -> Floats:
        return np.hypot(*_chords(placed, start, end))

    def bearings(self, placed: Placed, start: Ints, end: Ints) -> Floats:
        return np.arctan2(*_chords(placed, start, end))

    def azimuths(self, placed: Placed, start: Ints, end: Ints) -> Floats:
        return self.bearings(placed, start, end)

    def curvature(self, placed: Placed, stations: Ints, azimuth: Floats) -> Floats:
        return np.zeros(len(stations))


@dataclass(frozen=True)
class Curved(Flat):
    """`crs` is projected or geographic."""

    crs: Crs
    reduced_to: Distances = "ellipsoidal"
    level: float | None = None  # the ellipsoidal height of `horizontal` distances; the stations' own by default
    geoid_height: float = 0.0
    refraction: float = 0.0

    @property
    def on_grid(self) -> bool:
        return self.crs.kind == "projected"

    def place(self, coordinates: Floats) -> Geographic:
        first, second, _ = coordinates.T.copy()
        return self.crs.locate(self.crs.points(first, second, np.zeros(len(first))))

    def placed(self, coordinates: Floats) -> Placed:
        place, ways = self.place(coordinates), np.tile(np.eye(3), (len(coordinates), 1, 1))
        feet = np.column_stack(to_geocentric(self.crs.ellipsoid, place).ordinates())
        axes = np.array([from_local_axes(place, *way[:, None]) for way in np.eye(3)]).transpose(2, 0, 1)
        if self.on_grid:
            east, north = self.crs.projection.derivatives(place)
            area = east.real * north.imag - east.imag * north.real
            ways[:, :2, :2] = (np.array([[north.imag, -north.real], [-east.imag, east.real]]) / area).transpose(2, 0, 1)
        heights = np.nan_to_num(coordinates[:, 2] + self.geoid_height)
        ellipsoid, sin_lat = self.crs.ellipsoid, place.sines()[0]
        radii = ellipsoid.normal_radius(sin_lat), ellipsoid.meridian_radius(sin_lat), np.inf + heights
        lift = 1 + heights[:, None] / np.column_stack(radii)
        return Placed(coordinates, feet, heights, axes, ways, lift, *place.degrees())

    def corrected(self, coordinates: Floats, corrections: Floats) -> Floats:
        return coordinates + (corrections if self.on_grid else corrections / self._metres(coordinates))

    def offsets(self, start: Floats, end: Floats) -> Floats:
        found = end - start
        if self.on_grid:
            return found
        return np.column_stack([wrap_degrees(found[:, 0]), found[:, 1:]]) * self._metres(start)

    def _metres(self, coordinates: Floats) -> Floats:
        """In a unit of each coordinate."""
        phi, ellipsoid = np.radians(np.nan_to_num(coordinates[:, 1])), self.crs.ellipsoid
        radii = ellipsoid.normal_radius(np.sin(phi)) * np.cos(phi), ellipsoid.meridian_radius(np.sin(phi))
        return np.column_stack([*np.radians(radii), np.ones(len(phi))])

    def _geodesics(self, placed: Placed, start: Ints, end: Ints) -> tuple[Floats, Floats]:
        ends = (angles[stations] for stations in (start, end) for angles in (placed.latitude, placed.longitude))
        length, azimuth, _ = geodesics.inverse(self.crs.ellipsoid, *ends)
        return length, np.radians(azimuth)

    def distances(self, placed: Placed, start: Ints, end: Ints) -> Floats:
        if self.reduced_to == "grid":
            return super().distances(placed, start, end)
        length, azimuth = self._geodesics(placed, start, end)
        if self.reduced_to == "ellipsoidal":
            return length
        if self.level is not None:
            return length * (1 + self.level * self.curvature(placed, start, azimuth))
        # As `distance_reduction` has it: the root of the slope distance squared, less the rise squared.
        slope, rise = placed.raised(end, 0) - placed.raised(start, 0), placed.heights[end] - placed.heights[start]
        return np.sqrt(np.sum(slope**2, axis=1) - rise**2)

    def bearings(self, placed: Placed, start: Ints, end: Ints) -> Floats:
        """Of the chord on the grid, if there is one."""
        return super().bearings(placed, start, end) if self.on_grid else self.azimuths(placed, start, end)

    def azimuths(self, placed: Placed, start: Ints, end: Ints) -> Floats:
        return self._geodesics(placed, start, end)[1]

    def curvature(self, placed: Placed, stations: Ints, azimuth: Floats) -> Floats:
        sin_lat = np.sin(np.radians(placed.latitude[stations]))
        return 1 / self.crs.ellipsoid.azimuthal_radius(sin_lat, np.degrees(azimuth))

    def from_space(self, space: Floats) -> Floats:
        x, y, z = space.T.copy()
        place = to_geographic(self.crs.ellipsoid, Geocentric(x, y, z))
        first, second, height = (self.crs.projection.forward(place) if self.on_grid else place).ordinates()
        return np.column_stack([first, second, height - self.geoid_height])


def _chords(placed: Placed, start: Ints, end: Ints) -> Floats:
    return (placed.coordinates[end, :2] - placed.coordinates[start, :2]).T
