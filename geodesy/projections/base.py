"""What every projection offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias

import numpy as np

from ..arrays import Complexes, Floats
from ..elementary import hypot
from ..ellipsoid import Ellipsoid
from ..points import Geographic, Projected

Engine: TypeAlias = Literal["native", "proj"]


class Derivatives(NamedTuple):
    """Where one metre east and one metre north on the ellipsoid go on the grid, as easting + i northing."""

    eastward: Complexes
    northward: Complexes

    @classmethod
    def conformal(cls, eastward: Complexes) -> "Derivatives":
        return cls(eastward, 1j * eastward)

    @property
    def meridian_scale(self) -> Floats:
        return hypot(self.northward.real, self.northward.imag)

    @property
    def parallel_scale(self) -> Floats:
        return hypot(self.eastward.real, self.eastward.imag)

    @property
    def tissot_axes(self) -> tuple[Floats, Floats]:
        """The greatest and least scale. As a sum and a difference, they keep their digits when nearly equal."""
        turning, shearing = np.abs(self.eastward - 1j * self.northward), np.abs(self.eastward + 1j * self.northward)
        return (turning + shearing) / 2, np.abs(turning - shearing) / 2

    def towards(self, azimuth: Floats) -> Complexes:
        return self.eastward * np.sin(np.radians(azimuth)) + self.northward * np.cos(np.radians(azimuth))

    @property
    def convergence(self) -> Floats:
        """Azimuth of grid north, in degrees: PROJ's sign."""
        return -np.degrees(np.arctan2(self.northward.real, self.northward.imag))


@dataclass(frozen=True, kw_only=True)
class Projection(ABC):
    """Angles are degrees, with longitudes from Greenwich; lengths are metres."""

    engine: ClassVar[Engine] = "native"

    ellipsoid: Ellipsoid
    central_meridian: float = 0.0
    false_easting: float = 0.0
    false_northing: float = 0.0

    def forward(self, points: Geographic) -> Projected:
        x, y = self._forward(points)
        return Projected(x + self.false_easting, y + self.false_northing, points.height)

    def inverse(self, points: Projected) -> Geographic:
        found = self._inverse(points.easting - self.false_easting, points.northing - self.false_northing)
        return found.with_height(points.height)

    @abstractmethod
    def _forward(self, points: Geographic) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def _inverse(self, x: Floats, y: Floats) -> Geographic: ...

    @abstractmethod
    def derivatives(self, points: Geographic) -> Derivatives: ...

    @property
    @abstractmethod
    def domain(self) -> str:
        """Why a point can be outside the projection; completes "the point is …"."""

    @property
    def is_conformal(self) -> bool:
        return True

    @abstractmethod
    def proj_steps(self) -> list[str]:
        """PROJ pipeline steps from radians to metres; none if PROJ lacks the method."""

    def conversion(self) -> dict[str, Any] | None:
        """As PROJJSON, for a method that no single PROJ step describes."""
        return None

    def _proj_step(self, name: str, **parameters: float) -> str:
        values = {"lon_0": self.central_meridian, **parameters}
        values |= {"x_0": self.false_easting, "y_0": self.false_northing}
        terms = " ".join(f"+{key}={float(value)!r}" for key, value in values.items())
        return f"+proj={name} {terms} {self.ellipsoid.proj_parameters}"


def named_conversion(method: str, **parameters: tuple[float, str]) -> dict[str, Any]:
    listed = [{"name": name.replace("_", " "), "value": v, "unit": unit} for name, (v, unit) in parameters.items()]
    return {"name": "unknown", "method": {"name": method}, "parameters": listed}
