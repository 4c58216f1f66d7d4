"""A fit as a function of longitude and latitude. Places are two rows of degrees, and longitudes may pass 180°."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....formats.grids.contents import Ends
from ....geodesy.arrays import Floats, Mask, wrap_degrees
from ....geodesy.fitting.fit import Fit
from ....geodesy.geocentric import to_geocentric
from ....geodesy.points import Geographic, Points
from ....geodesy.reference.area import Area
from ....geodesy.reference.crs import Crs
from ....schemas.basics.diagnostics import data_error

_CHUNK = 1 << 16


def in_chunks(function: Callable[[Floats], Floats], places: Floats) -> Floats:
    return np.concatenate([function(places[:, at : at + _CHUNK]) for at in range(0, places.shape[1], _CHUNK)], axis=-1)


def geographic(places: Floats) -> Geographic:
    return Geographic.from_degrees(places[1], wrap_degrees(places[0]))


@dataclass(frozen=True)
class Field:
    fit: Fit
    source: Crs
    target: Crs
    ends: Ends
    area: Area

    @cached_property
    def box(self) -> Floats:
        """The area's south-west and north-east corners, as places."""
        area = self.area
        return np.array([[area.west, area.east + 360 * (area.east < area.west)], [area.south, area.north]], float)

    @cached_property
    def cover(self) -> Floats:
        """The box and where it is shifted to, since PROJ starts an inverse by looking up the shifted point."""
        reach = 0 if self.ends.heights else 1.1 * np.abs(self.values(self.scattered(1000))).max(axis=1, keepdims=True)
        cover = self.box + (reach + 1e-6) * np.array([-1, 1])
        return np.array([cover[0], cover[1].clip(-90, 90)])

    @cached_property
    def narrowing(self) -> float:
        """A degree of longitude over one of latitude, in the middle."""
        return math.cos(math.radians(self.box[1].mean()))

    @property
    def degree(self) -> float:
        """Of latitude, in metres."""
        return math.radians(float(self.source.ellipsoid.meridian_radius(np.sin(np.radians(self.box[1].mean())))))

    @cached_property
    def marks(self) -> Floats:
        return self.places(self.fit.marks) if self.fit.marks is not None else np.empty((2, 0))

    def scattered(self, count: int) -> Floats:
        """The same places on every run."""
        return self.box[:, :1] + np.diff(self.box) * np.random.default_rng(0).random((2, count))

    def holds(self, places: Floats) -> Mask:
        east, north = (places >= self.box[:, :1]) & (places <= self.box[:, 1:])
        return east & north

    def points(self, places: Floats, height: float = 0) -> Points:
        place = geographic(places).with_height(np.full(places.shape[1], height, float))
        if self.source.kind == "geocentric":
            return to_geocentric(self.source.ellipsoid, place)
        return self.source.projection.forward(place) if self.source.kind == "projected" else place

    def places(self, points: Points) -> Floats:
        (latitude, longitude), middle = self.source.locate(points).degrees(), self.box[0].mean()
        return np.array([longitude + 360 * np.round((middle - longitude) / 360), latitude])

    def between(self, start: Floats, end: Floats, share: Floats | float) -> Floats:
        """Places on the lines that are straight on the fit's chart, as a TIN's sides are."""
        first, last = (np.array(self.fit.chart.flat(self.points(places))) for places in (start, end))
        x, y = first + share * (last - first)
        return self.places(self.fit.chart.points(x, y, np.zeros(len(x))))

    def values(self, places: Floats, height: float = 0) -> Floats:
        """The shift east and north in degrees, or the rise in metres."""

        def some(places: Floats) -> Floats:
            moved = self.fit.forward(self.points(places, height))
            return self.change(places, moved if self.ends.heights else self.target.locate(moved))

        values = in_chunks(some, places)
        if not (known := np.isfinite(values).all(axis=0)).all():
            message = f"the fit has no value at {place_words(places[:, known.argmin()])}, where the grid needs one"
            raise data_error("outside-domain", message, "give a smaller `spacing`, or fit in geographic coordinates.")
        return values

    def change(self, places: Floats, moved: Points) -> Floats:
        longitude, latitude, height = moved.ordinates()
        return (
            height[None] if self.ends.heights else np.array([wrap_degrees(longitude - places[0]), latitude - places[1]])
        )

    def sigmas(self, places: Floats) -> Floats:
        found = in_chunks(lambda some: self.fit.sigmas(self.points(some)), places)
        return found[2:] if self.ends.heights else found[:2]

    def metres(self, places: Floats, differences: Floats) -> Floats:
        """The size of differences between values; infinite where there is none."""
        if self.ends.heights:
            size = np.abs(differences[0])
        else:
            figure, latitude = self.target.ellipsoid, np.radians(places[1])
            sine, (east, north) = np.sin(latitude), np.radians(differences)
            size = np.hypot(east * figure.parallel_radius(sine, np.cos(latitude)), north * figure.meridian_radius(sine))
        return np.where(np.isnan(size), np.inf, size)


def place_words(place: Floats) -> str:
    return f"latitude {place[1]:.5f}, longitude {(place[0] + 180) % 360 - 180:.5f}"
