"""Transformations between two grids: similarity, affine and conformal polynomial."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from .compiling import formula, kernel
from .elementary import Complex, Real, hypot, times_plus, within
from .points import Projected


@dataclass(frozen=True)
class Plane:
    """z′ = Σ cₖ wᵏ + shear · w̄, where w = normalisation · (z − origin) and z = easting + i northing, in metres."""

    origin: complex
    coefficients: tuple[complex, ...]  # from the constant
    shear: complex = 0
    normalisation: float = 1.0

    @classmethod
    def affine(cls, start: complex, end: complex, matrix: tuple[tuple[float, float], tuple[float, float]]) -> Self:
        """`start` goes to `end`, and the matrix acts on offsets from it."""
        (a, b), (c, d) = matrix
        return cls(start, (end, complex(a + d, c - b) / 2), complex(a - d, c + b) / 2)

    def forward(self, points: Projected) -> Projected:
        return Projected(*_forward(self._terms, points.easting, points.northing), points.height)

    def inverse(self, points: Projected) -> Projected:
        rounds = 2 if len(self.coefficients) == 2 else 12
        return Projected(*_inverse(self._terms, rounds, points.easting, points.northing), points.height)

    @cached_property
    def _terms(self) -> "_Terms":
        origin, shear, *coefficients = (
            (complex(z).real, complex(z).imag) for z in (self.origin, self.shear, *self.coefficients[::-1])
        )
        return _Terms(origin, tuple(coefficients), shear, float(self.normalisation))

    def proj_step(self) -> str:
        if len(self.coefficients) == 2:
            a, b = self.coefficients[1] * self.normalisation, self.shear * self.normalisation
            shift = complex(self.coefficients[0] - a * self.origin - b * self.origin.conjugate())
            values = shift.real, shift.imag, (a + b).real, (b - a).imag, (a + b).imag, (a - b).real
            names = ("xoff", "yoff", "s11", "s12", "s21", "s22")
            return "+proj=affine " + " ".join(f"+{name}={value!r}" for name, value in zip(names, values, strict=True))
        # PROJ's complex number is northing + i easting.
        terms = [1j * complex(c).conjugate() * (-1j * self.normalisation) ** k for k, c in enumerate(self.coefficients)]
        listed = ",".join(f"{term.real!r},{term.imag!r}" for term in terms)
        origin = f"{self.origin.real!r},{self.origin.imag!r}"
        return f"+proj=horner +deg={len(terms) - 1} +range=1e9 +inv_tolerance=1e-7 +fwd_origin={origin} +fwd_c={listed}"


class _Terms(NamedTuple):
    origin: Complex
    coefficients: tuple[Complex, ...]  # the highest power first
    shear: Complex
    normalisation: float


@kernel
def _forward(terms: _Terms, easting: Real, northing: Real) -> Complex:
    return _mapped(
        terms, ((easting - terms.origin[0]) * terms.normalisation, (northing - terms.origin[1]) * terms.normalisation)
    )[0]


@kernel
def _inverse(terms: _Terms, rounds: int, easting: Real, northing: Real) -> Complex:
    """By Newton's method; NaN where that does not close."""
    u, v, (s, t) = 0 * easting, 0 * northing, terms.shear
    for _ in range(rounds):
        (x, y), (a, b) = _mapped(terms, (u, v))
        dx, dy, determinant = easting - x, northing - y, a * a + b * b - s * s - t * t
        u, v = u + ((a - s) * dx + (b - t) * dy) / determinant, v + ((a + s) * dy - (b + t) * dx) / determinant
    x, y = _mapped(terms, (u, v))[0]
    lost = 0 * within(hypot(easting - x, northing - y), 1e-6)
    return u / terms.normalisation + terms.origin[0] + lost, v / terms.normalisation + terms.origin[1] + lost


@formula
def _mapped(terms: _Terms, w: Complex) -> tuple[Complex, Complex]:
    """z′, and the slope of its polynomial part."""
    value, slope = terms.coefficients[0], (0.0, 0.0)
    for coefficient in terms.coefficients[1:]:
        value, slope = times_plus(value, w, coefficient), times_plus(slope, w, value)
    return times_plus(terms.shear, (w[0], -w[1]), value), slope
