"""Survey figures whose true values come from GeographicLib and PROJ."""

import numpy as np
from geographiclib.geodesic import Geodesic
from pyproj import CRS, Transformer

from .folder import read


class Figure:
    def __init__(self, crs, **places):
        self.crs, self.places, parsed = crs, places, CRS(crs)
        self.earth = Geodesic(parsed.ellipsoid.semi_major_metre, 1 / parsed.ellipsoid.inverse_flattening)
        self.to_grid = Transformer.from_crs(parsed.geodetic_crs, parsed, always_xy=True)

    def add(self, name, start, azimuth, distance):
        found = self.earth.Direct(*self.places[start], azimuth, distance)
        self.places[name] = found["lat2"], found["lon2"]

    def line(self, start, end):
        return self.earth.Inverse(*self.places[start], *self.places[end])

    def turn(self, at, start, end):
        """Clockwise, from one sight to the other."""
        return (self.line(at, end)["azi1"] - self.line(at, start)["azi1"]) % 360

    def angles(self, a, b, c):
        return [180 - abs(self.turn(*order) - 180) for order in ((a, b, c), (b, c, a), (c, a, b))]

    def grid(self, *names):
        return np.array([self.to_grid.transform(*self.places[name][::-1]) for name in names]).T

    def stations(self, folder, *names, heights=None, **settings):
        east, north = self.grid(*names)
        folder.table("stations.csv", id=names, easting=east, northing=north, **({"h": heights} if heights else {}))
        return read("stations.csv", self.crs, id="known", area="ignore", **settings)
