"""The conformal polynomial of Orihuela (2016). Gauss-Schreiber itself is the one of degree 1.

northing + i easting = k₀ a Σ cₙ wⁿ, where w = α (ζ − ζ₀). The variable ζ is ξ + iη, transverse Mercator on the
unit conformal sphere, or Mercator's ψ + iλ.
"""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from ..arrays import Complexes, Floats, horner, only_where, times, to_complex
from ..conformal import from_isometric, isometric_latitude
from ..elementary import hypot, sin_cos, sinh_cosh, within
from ..ellipsoid import Ellipsoid
from ..points import Geographic, sines_of
from .base import Derivatives, Projection, named_conversion
from .transverse_mercator import conformal_direction, from_transverse_sphere, transverse_sphere_slope

Variables: TypeAlias = Literal["gauss_schreiber", "mercator"]
PIPELINE_METHOD = "PROJ-based operation method: "


@dataclass(frozen=True, kw_only=True)
class ConformalPolynomial(Projection):
    variables: Variables = "gauss_schreiber"
    origin_ordinate: float = 0.0  # ξ₀ or ψ₀, in degrees; not a latitude
    normalisation: float = 1.0
    scale_factor: float = 1.0
    coefficients: tuple[complex, ...] = (1,)  # from the first power
    inverse_coefficients: tuple[complex, ...] = ()  # only Newton's starting value

    def __post_init__(self) -> None:
        if self.coefficients[0] == 0:
            raise ValueError("the first coefficient is zero, so the map folds at its origin")

    def variable(self, points: Geographic) -> Complexes:
        """w."""
        if self.variables == "mercator":
            north = isometric_latitude(self.ellipsoid.conformal, *points.sines()[:2])
            east = points.longitude_from(self.central_meridian)
        else:
            up, front, side = conformal_direction(self.ellipsoid, points, self.central_meridian)
            north, east = np.arctan2(up, front), np.arcsinh(side / hypot(up, front))
            east = only_where(np.abs(east) < 16, east)
        return to_complex(self.normalisation * (north - math.radians(self.origin_ordinate)), self.normalisation * east)

    def place(self, w: Complexes) -> Geographic:
        north, east = w.real / self.normalisation + math.radians(self.origin_ordinate), w.imag / self.normalisation
        if self.variables == "mercator":
            east = within(east, np.pi + 1e-12)
            latitude = from_isometric(self.ellipsoid.conformal, north)
            return Geographic.from_sines(*latitude, np.sin(east), np.cos(east), self.central_meridian)
        north = within(north, np.pi + 1e-12)
        meridian = sines_of(self.central_meridian)
        sines = from_transverse_sphere(self.ellipsoid.conformal, meridian, *sin_cos(north), sinh_cosh(east)[0])
        return Geographic.from_sines(*sines)

    def variable_slope(self, points: Geographic) -> Complexes:
        """The derivative that the map would have if its polynomial were w."""
        if self.variables == "mercator":
            slope = (1 / self.ellipsoid.parallel_radius(*points.sines()[:2])).astype(complex)
        else:
            slope = transverse_sphere_slope(self.ellipsoid, points, self.central_meridian)
        return times(slope, self._radius * self.normalisation)

    def _forward(self, points: Geographic) -> tuple[Floats, Floats]:
        w = self.variable(points)
        z = horner(self._series, w)
        # Far from its region a polynomial folds over itself. A point there would not come back.
        kept = np.abs(self._solve(z) - w) < 1e-9
        return self._radius * only_where(kept, z.imag), self._radius * z.real

    def _inverse(self, x: Floats, y: Floats) -> Geographic:
        return self.place(self._solve(to_complex(y / self._radius, x / self._radius)))

    def _solve(self, z: Complexes) -> Complexes:
        """Newton's method. Each point stops when it has converged, so its neighbours cannot change it."""
        w = horner((0, *(self.inverse_coefficients or (1 / self.coefficients[0],))), z)
        active = np.flatnonzero(np.isfinite(w))
        for _ in range(20):
            step = (horner(self._series, w[active]) - z[active]) / horner(self._slope, w[active])
            w[active] -= step
            if not len(active := active[~(np.abs(step) < 1e-10)]):
                break
        w[active] = np.nan
        return np.where((horner(self._slope, w) / self.coefficients[0]).real > 0, w, np.nan)

    def derivatives(self, points: Geographic) -> Derivatives:
        # The polynomial maps northing + i easting, so it turns the other way in easting + i northing.
        return Derivatives.conformal(
            times(self.variable_slope(points), horner(self._slope, self.variable(points)).conj())
        )

    @property
    def domain(self) -> str:
        return "so far from the projection's origin that its map is infinite or folds"

    def proj_steps(self) -> list[str]:
        a = self.ellipsoid.a
        steps = [f"+proj=merc +lon_0={self.central_meridian!r} {self.ellipsoid.proj_parameters}"]
        if self.variables == "gauss_schreiber":
            # A sphere to rounding. On a true one PROJ takes an arc cosine, which loses centimetres at the equator.
            steps += [f"+inv +proj=merc +R={a!r}", f"+proj=tmerc +a={a!r} +rf=1e15"]
        terms = [complex(self.false_northing, self.false_easting)]
        terms += [self._radius * complex(c) * (self.normalisation / a) ** n for n, c in enumerate(self.coefficients, 1)]
        listed = ",".join(f"{term.real!r},{term.imag!r}" for term in terms)
        origin = a * math.radians(self.origin_ordinate)
        settings = f"+deg={len(self.coefficients)} +range=1e9 +inv_tolerance=1e-7"
        return [*steps, f"+proj=horner {settings} +fwd_origin=0,{origin!r} +fwd_c={listed}"]

    def conversion(self) -> dict[str, Any]:
        return named_conversion(f"{PIPELINE_METHOD}+proj=pipeline +step {' +step '.join(self.proj_steps())}")

    @classmethod
    def from_pipeline(cls, text: str, ellipsoid: Ellipsoid) -> "ConformalPolynomial | None":
        """The polynomial that `conversion` wrote this for, if it did."""
        found = re.search(r"lon_0=(\S+) .* \+fwd_origin=0,(\S+) \+fwd_c=(\S+)$", text)
        if not found:
            return None
        numbers, a = [float(number) for number in found[3].split(",")], ellipsoid.a
        terms = [complex(*pair) * a ** (n - 1) for n, pair in enumerate(zip(numbers[::2], numbers[1::2], strict=True))]
        candidate = cls(
            ellipsoid=ellipsoid,
            central_meridian=float(found[1]),
            false_northing=numbers[0],
            false_easting=numbers[1],
            variables="gauss_schreiber" if "+proj=tmerc" in text else "mercator",
            origin_ordinate=math.degrees(float(found[2]) / a),
            coefficients=tuple(terms[1:]) or (0,),
        )
        own, given = (_NUMBER.split(pipeline) for pipeline in (candidate.conversion()["method"]["name"], text))
        same = own[::2] == given[::2] and np.allclose(
            np.array(own[1::2], float), np.array(given[1::2], float), 1e-12, 0
        )
        return candidate if same else None

    @property
    def _radius(self) -> float:
        return self.scale_factor * self.ellipsoid.a

    @property
    def _series(self) -> tuple[complex, ...]:
        return (0, *self.coefficients)

    @cached_property
    def _slope(self) -> tuple[complex, ...]:
        return tuple(n * c for n, c in enumerate(self.coefficients, 1))


_NUMBER = re.compile(r"(?<=[=,])(-?[0-9.]+(?:e[-+]?[0-9]+)?)")
