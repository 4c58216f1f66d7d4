"""A line between two stations, on the grid and on the ellipsoid.

At either end, azimuth = grid bearing + convergence + arc-to-chord.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats, Ints, to_complex, wrap_degrees
from ..curves import geodesics
from ..points import Geographic, Projected
from ..projections.base import Projection
from ..projections.transverse_mercator import TransverseMercator

_BLOCK = 1 << 14  # points at a time, so that a kernel's arrays stay in the cache


class Sites(NamedTuple):
    position: Complexes
    latitude: Floats
    longitude: Floats
    convergence: Floats

    def take(self, chosen: Ints | slice) -> "Sites":
        return Sites(self.position[chosen], self.latitude[chosen], self.longitude[chosen], self.convergence[chosen])


class Lines(NamedTuple):
    grid_distance: Floats
    grid_bearing: Floats
    ellipsoidal_distance: Floats
    azimuth: Floats
    back_azimuth: Floats
    arc_to_chord_from: Floats
    arc_to_chord_to: Floats

    @property
    def scale(self) -> Floats:
        return self.grid_distance / self.ellipsoidal_distance


def bearing_of(chord: Complexes) -> Floats:
    return np.degrees(np.arctan2(chord.real, chord.imag)) % 360


def chord_of(bearing: Floats, distance: Floats) -> Complexes:
    return to_complex(distance * np.sin(np.radians(bearing)), distance * np.cos(np.radians(bearing)))


@dataclass(frozen=True)
class Grid:
    """Exact reductions, from geodesics and the projection itself."""

    projection: Projection

    def sites(self, position: Complexes) -> Sites:
        if len(position) > _BLOCK:
            blocks = [self.sites(position[start : start + _BLOCK]) for start in range(0, len(position), _BLOCK)]
            return Sites(*map(np.concatenate, zip(*blocks, strict=True)))
        place = self.projection.inverse(Projected(position.real, position.imag, np.zeros(len(position))))
        return Sites(position, *place.degrees(), self._convergence(place))

    def _convergence(self, place: Geographic) -> Floats:
        return self.projection.derivatives(place).convergence

    def lines(self, start: Sites, end: Sites) -> Lines:
        chord = end.position - start.position
        bearing = bearing_of(chord)
        distance, azimuth, back = geodesics.inverse(self.projection.ellipsoid, *start[1:3], *end[1:3])
        ahead = wrap_degrees(azimuth - bearing - start.convergence)
        behind = wrap_degrees(back - bearing - 180 - end.convergence)
        return Lines(np.abs(chord), bearing, distance, azimuth, back, ahead, behind)

    def set_out(self, start: Sites, azimuth: Floats, distance: Floats) -> Sites:
        """The far end of a geodesic."""
        lat, lon, _ = geodesics.direct(self.projection.ellipsoid, start.latitude, start.longitude, azimuth, distance)
        place = Geographic.from_degrees(lat, lon)
        found = self.projection.forward(place)
        return Sites(to_complex(found.easting, found.northing), lat, lon, self._convergence(place))


@dataclass(frozen=True)
class SeriesGrid(Grid):
    """The textbook reductions for transverse Mercator (Martínez, chapter VII), with any central scale."""

    projection: TransverseMercator

    def _convergence(self, place: Geographic) -> Floats:
        sin_lat, cos_lat, _, _ = place.sines()
        lam = np.radians(wrap_degrees(place.degrees()[1] - self.projection.central_meridian))
        eta2 = self.projection.ellipsoid.second_eccentricity_squared * cos_lat**2
        third = (lam * cos_lat) ** 2 * (1 + 3 * eta2 + 2 * eta2**2) / 3
        fifth = lam**4 * cos_lat**2 * (2 * cos_lat**2 - sin_lat**2) / 15
        return np.degrees(lam * sin_lat * (1 + third + fifth))

    def lines(self, start: Sites, end: Sites) -> Lines:
        ellipsoid, k0 = self.projection.ellipsoid, self.projection.scale_factor
        sin_lat = np.sin(np.radians((start.latitude + end.latitude) / 2))
        square = ellipsoid.meridian_radius(sin_lat) * ellipsoid.normal_radius(sin_lat) * k0**2
        chord = end.position - start.position
        middle = (start.position.real + end.position.real) / 2 - self.projection.false_easting
        scale = k0 * (1 + (middle**2 + chord.real**2 / 12) / (2 * square))
        ahead = np.degrees(chord.imag * (middle - chord.real / 6) / (2 * square))
        behind = np.degrees(-chord.imag * (middle + chord.real / 6) / (2 * square))
        bearing, length = bearing_of(chord), np.abs(chord)
        azimuth, back = bearing + start.convergence + ahead, bearing + 180 + end.convergence + behind
        return Lines(length, bearing, length / scale, azimuth % 360, back % 360, ahead, behind)

    def set_out(self, start: Sites, azimuth: Floats, distance: Floats) -> Sites:
        bearing = azimuth - start.convergence
        end = self.sites(start.position + chord_of(bearing, distance))
        for _ in range(4):  # the corrections depend on where the line ends
            line = self.lines(start, end)
            end = self.sites(start.position + chord_of(bearing - line.arc_to_chord_from, distance * line.scale))
        return end
