"""A network laid in a plane, which is true enough to find start coordinates in, and to tell what is not fixed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from .observations import BASELINE, Kind, Observations
from .worlds import Curved, Flat, Placed


@dataclass(frozen=True)
class Plane:
    """The grid, if there is one; else the plane that touches the ellipsoid at `centre`."""

    world: Flat
    centre: Floats  # one row of coordinates

    @classmethod
    def amid(cls, world: Flat, coordinates: Floats) -> "Plane":
        known = coordinates[np.isfinite(coordinates[:, :2]).all(axis=1)]
        if not len(known):
            return cls(Flat(), np.zeros((1, 3)))
        return cls(world, known[[np.abs(known[:, :2] - np.median(known[:, :2], axis=0)).sum(axis=1).argmin()]])

    @cached_property
    def _placed(self) -> Placed:
        return self.world.placed(self.centre)

    @cached_property
    def axes(self) -> Floats:
        """From a vector in space to the plane's east, north and up."""
        return np.linalg.solve(self._placed.ways[0], self._placed.axes[0])

    def flat(self, coordinates: Floats) -> Floats:
        if not isinstance(self.world, Curved) or self.world.on_grid:
            return coordinates
        across = (self.world.placed(coordinates).feet - self._placed.feet) @ self.axes[:2].T
        return np.column_stack([across, coordinates[:, 2]])

    def curved(self, flat: Floats) -> Floats:
        if not isinstance(self.world, Curved) or self.world.on_grid:
            return flat
        radius = self.world.crs.ellipsoid.a
        drop = radius - np.sqrt(np.maximum(radius**2 - np.sum(flat[:, :2] ** 2, axis=1), 0))
        found = self.world.from_space(self._placed.feet + np.column_stack([flat[:, :2], -drop]) @ self.axes)
        return np.column_stack([found[:, :2], flat[:, 2]])

    def observed(self, seen: Observations) -> Observations:
        """As they would be in the plane, with its scale and its north at the centre."""
        north, values = np.linalg.solve(self._placed.ways[0], [0, 1, 0]), seen.value.copy()
        on_grid = isinstance(self.world, Curved) and self.world.reduced_to == "grid"
        values[seen.of(Kind.SLOPE_DISTANCE, *[Kind.DISTANCE] * (not on_grid))] *= np.linalg.norm(north)
        values[seen.kind == Kind.AZIMUTH] += np.arctan2(north[0], north[1])
        values[seen.of(*BASELINE)] = (values[seen.of(*BASELINE)].reshape(-1, 3) @ self.axes.T).ravel()
        return replace(seen, value=values)
