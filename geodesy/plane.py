"""Transformations between two grids: similarity, affine and conformal polynomial."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .arrays import Complexes, horner, times, to_complex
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
        z = self._of((to_complex(points.easting, points.northing) - self.origin) * self.normalisation)
        return Projected(z.real, z.imag, points.height)

    def inverse(self, points: Projected) -> Projected:
        wanted = to_complex(points.easting, points.northing)
        w, slopes = np.zeros_like(wanted), [k * c for k, c in enumerate(self.coefficients)][1:]
        for _ in range(2 if len(slopes) == 1 else 12):  # Newton's method
            gap, slope = wanted - self._of(w), horner(slopes, w)
            w = w + (times(slope.conj(), gap) - times(gap.conj(), self.shear)) / (
                np.abs(slope) ** 2 - abs(self.shear) ** 2
            )
        z: Complexes = np.where(np.abs(self._of(w) - wanted) < 1e-6, w / self.normalisation + self.origin, np.nan)
        return Projected(z.real, z.imag, points.height)

    def _of(self, w: Complexes) -> Complexes:
        return horner(self.coefficients, w) + times(w.conj(), self.shear)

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
