"""Coordinates whose meaning is not yet known, and where a CRS would put them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...formats.table.coordinates import column_axes
from ...geodesy.arrays import Floats
from ...geodesy.reference.crs import Crs, Kind
from ...geodesy.reference.proj import ProjError


@dataclass(frozen=True)
class Numbers:
    """At least one point, and all of them finite."""

    x: Floats
    y: Floats
    z: Floats
    in_geometry: bool = False  # rather than in columns, whose angles are degrees by now

    def swapped(self) -> Self:
        return replace(self, x=self.y, y=self.x)

    def thinned(self, most: int) -> Self:
        step = -(-len(self.x) // most)
        return replace(self, x=self.x[::step], y=self.y[::step], z=self.z[::step])

    @cached_property
    def middle(self) -> Self:
        """The point nearest to the median, which a few wild ones do not move."""
        at = [np.argmin(np.abs(self.x - np.median(self.x)) + np.abs(self.y - np.median(self.y)))]
        return replace(self, x=self.x[at], y=self.y[at], z=self.z[at])

    @cached_property
    def kind(self) -> Kind:
        """What their size suggests."""
        small, large = np.sort(np.abs([self.x, self.y]), axis=0)
        if np.mean((small <= 90) & (large <= 360)) > 0.9:
            return "geographic"
        on_earth = np.abs(np.hypot(np.hypot(self.x, self.y), self.z) - 6.37e6) < 25_000
        return "geocentric" if np.mean(on_earth & (np.abs(self.z) > 10_000)) > 0.9 else "projected"

    def under(self, crs: Crs) -> tuple[Floats, Floats]:
        """Latitudes and longitudes; NaN where the CRS has no such point."""
        axes = crs.axes if self.in_geometry else column_axes(crs)
        first, second = axes.geometry_order(self.x, self.y) if self.in_geometry else (self.x, self.y)
        with np.errstate(all="ignore"):
            try:
                latitude, longitude = crs.locate(crs.points(*axes.from_file(first, second), self.z)).degrees()
            except ProjError:  # the registry lists a few methods that PROJ cannot run
                latitude = longitude = np.full(len(first), np.nan)
        if crs.kind == "geographic":
            possible = (np.abs(second * axes.unit) <= 90) & (np.abs(first * axes.unit) <= 360)
            latitude = np.where(possible, latitude, np.nan)
        return latitude, (longitude + 180) % 360 - 180

    def place(self, crs: Crs) -> tuple[float, float]:
        latitude, longitude = self.middle.under(crs)
        return round(float(latitude[0]), 5), round(float(longitude[0]), 5)
