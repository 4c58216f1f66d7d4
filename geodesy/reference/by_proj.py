"""Any projection that PROJ knows, behind our interface."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..arrays import Complexes, Floats, only_where, to_complex
from ..curves import geodesics
from ..elementary import hypot
from ..points import Geographic
from ..projections.base import Derivatives, Engine, Projection
from .axes import Axes
from .proj import CRS, Transformer, pipeline_steps, transform


@dataclass(frozen=True, kw_only=True)
class ByProj(Projection):
    engine: ClassVar[Engine] = "proj"

    crs: CRS

    def _forward(self, points: Geographic) -> tuple[Floats, Floats]:
        longitude, latitude, _ = points.ordinates()
        angles, grid = self._axes
        x, y = transform(self._transformer, *angles.to_file(longitude, latitude))
        return grid.from_file(*grid.geometry_order(x, y))

    def _inverse(self, x: Floats, y: Floats) -> Geographic:
        angles, grid = self._axes
        found = transform(self._transformer, *grid.geometry_order(*grid.to_file(x, y)), inverse=True)
        longitude, latitude = angles.from_file(*found)
        # Many of PROJ's inverses answer for points off the map. Those do not project back.
        back_x, back_y = self._forward(Geographic.from_degrees(latitude, longitude))
        on_map = hypot(back_x - x, back_y - y) < 2e-5 * self.ellipsoid.a
        return Geographic.from_degrees(only_where(on_map, latitude), longitude)

    def derivatives(self, points: Geographic) -> Derivatives:
        return Derivatives(self._slope(points, 90), self._slope(points, 0))

    def _slope(self, points: Geographic, azimuth: float) -> Complexes:
        """A fourth-order difference along a geodesic, which also holds at the poles."""
        longitude, latitude, _ = points.ordinates()
        step = 1e-4 * self.ellipsoid.a

        def at(steps: int) -> Complexes:
            heading, distance = np.full_like(latitude, azimuth), np.full_like(latitude, steps * step)
            lat, lon, _ = geodesics.direct(self.ellipsoid, latitude, longitude, heading, distance)
            return to_complex(*self._forward(Geographic.from_degrees(lat, lon)))

        near, far = at(1) - at(-1), at(2) - at(-2)
        # Where the two spans disagree, an edge of the map lies between them.
        return np.where(np.abs(2 * near - far) < 1e-2 * np.abs(near), (8 * near - far) / (12 * step), np.nan)

    @property
    def domain(self) -> str:
        return "outside the domain of the projection, according to PROJ"

    @property
    def is_conformal(self) -> bool:
        """PROJ does not say, so it is measured."""
        west, south, east, north = self.crs.area_of_use.bounds if self.crs.area_of_use else (-175, -85, 175, 85)
        latitude, longitude = np.meshgrid(
            np.linspace(south, north, 12), np.linspace(west, east + 360 * (east < west), 12)
        )
        with np.errstate(all="ignore"):
            eastward, northward = self.derivatives(Geographic.from_degrees(latitude.ravel(), longitude.ravel()))
            shear = np.abs(northward / (1j * eastward) - 1)
        return bool(np.isfinite(shear).any() and np.nanmedian(shear) < 1e-8)

    def proj_steps(self) -> list[str]:
        steps = [step for step in pipeline_steps(self._transformer) if not _only_rearranges(step)]
        # PROJ's value for a named meridian can differ from the registry's by a fraction of a millimetre.
        return [re.sub(r"\+pm=\S+", f"+pm={self._axes[0].prime_meridian!r}", step) for step in steps]

    @cached_property
    def _transformer(self) -> Transformer:
        return Transformer.from_crs(self.crs.geodetic_crs, self.crs, always_xy=True)

    @cached_property
    def _axes(self) -> tuple[Axes, Axes]:
        assert self.crs.geodetic_crs is not None
        return Axes.of(self.crs.geodetic_crs), Axes.of(self.crs)


def _only_rearranges(step: str) -> bool:
    return any(f"+proj={name}" in step for name in ("unitconvert", "axisswap", "longlat"))
