"""The Helmert similarity transformation, about the origin or a pivot (EPSG methods 1031 to 1034, 1061)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from .arrays import Floats
from .compiling import formula, kernel
from .elementary import Real, sin_cos
from .points import Geocentric

ARCSECOND = math.pi / 648_000
Convention: TypeAlias = Literal["position_vector", "coordinate_frame"]
Value: TypeAlias = float | Floats  # an array where it varies from point to point
Triple: TypeAlias = tuple[Value, Value, Value]
Row: TypeAlias = tuple[Value, ...]  # of the matrix, and then the offset


@dataclass(frozen=True)
class Helmert:
    """X′ = translation + pivot + (1 + scale) R (X − pivot), in metres, arcseconds and parts per million."""

    translation: Triple = (0.0, 0.0, 0.0)
    rotation: Triple = (0.0, 0.0, 0.0)
    scale: Value = 0.0
    convention: Convention = "position_vector"
    exact: bool = False
    pivot: Triple = (0.0, 0.0, 0.0)

    def forward(self, points: Geocentric) -> Geocentric:
        return _apply(*self._affine, points)

    def inverse(self, points: Geocentric) -> Geocentric:
        """The true inverse. The small-angle matrix is not orthogonal, so its transpose would not do."""
        matrix, offset = self._affine
        moved = Geocentric(points.x - offset[0], points.y - offset[1], points.z - offset[2])
        return _apply(_inverted(matrix), np.zeros(3), moved)

    @cached_property
    def _affine(self) -> tuple[Floats, Floats]:
        """The matrix M and offset t of X′ = M X + t."""
        matrix = self._rotation_matrix() * (1 + self.scale * 1e-6)
        offset = [
            self.translation[i] + self.pivot[i] - sum(matrix[i, j] * self.pivot[j] for j in range(3)) for i in range(3)
        ]
        return matrix, np.array(offset)

    def after(self, rates: "Helmert", years: Value) -> "Helmert":
        """The values so many years after their reference epoch."""
        (tx, ty, tz), (rx, ry, rz) = (
            [value + rate * years for value, rate in zip(*pair, strict=True)]
            for pair in ((self.translation, rates.translation), (self.rotation, rates.rotation))
        )
        return replace(self, translation=(tx, ty, tz), rotation=(rx, ry, rz), scale=self.scale + rates.scale * years)

    def drift(self, points: Geocentric) -> Floats:
        """For values that are rates: the velocity that they add to each point's."""
        return np.array(self.forward(points).ordinates()) - points.ordinates()

    def proj_step(self) -> str:
        """The forward direction, with the values as they are."""
        values = [*self.translation, *self.rotation, self.scale, *(self.pivot if any(self.pivot) else ())]
        names = ("x", "y", "z", "rx", "ry", "rz", "s", "px", "py", "pz")
        terms = " ".join(f"+{name}={float(value)!r}" for name, value in zip(names, values, strict=False))
        method = "molobadekas" if any(self.pivot) else "helmert"
        return f"+proj={method} {terms} +convention={self.convention}{' +exact' * self.exact}"

    def affine_step(self) -> str:
        """The same as a matrix, which PROJ inverts truly; its `helmert` only transposes."""
        return affine_step(*self._affine)

    def _rotation_matrix(self) -> Floats:
        x, y, z = (np.asarray(angle) * ARCSECOND for angle in self.rotation)
        if self.exact:
            # R₃(z) R₂(y) R₁(x): the frame turns about X first, as in EPSG's full-matrix method and PROJ.
            (sx, cx), (sy, cy), (sz, cz) = sin_cos(x), sin_cos(y), sin_cos(z)
            rows = [
                [cy * cz, cx * sz + sx * sy * cz, sx * sz - cx * sy * cz],
                [-cy * sz, cx * cz - sx * sy * sz, sx * cz + cx * sy * sz],
                [sy, -sx * cy, cx * cy],
            ]
        else:
            one = np.ones_like(x)
            rows = [[one, z, -y], [-z, one, x], [y, -x, one]]
        matrix = np.array(rows)
        return matrix if self.convention == "coordinate_frame" else matrix.swapaxes(0, 1)


class Rates(NamedTuple):
    """How a shift's values change in a year, from the epoch at which they hold."""

    yearly: Helmert
    epoch: float


def affine_step(matrix: Floats, offset: Floats) -> str:
    terms = [f"+{axis}off={float(offset[i])!r}" for i, axis in enumerate("xyz")]
    terms += [f"+s{i + 1}{j + 1}={float(matrix[i, j])!r}" for i in range(3) for j in range(3)]
    return f"+proj=affine {' '.join(terms)}"


def _apply(matrix: Floats, offset: Floats, points: Geocentric) -> Geocentric:
    first, second, third = ((*row, shift) for row, shift in zip(matrix, offset, strict=True))
    return Geocentric(*_affine(first, second, third, *points.ordinates()))


@kernel
def _affine(first: Row, second: Row, third: Row, x: Real, y: Real, z: Real) -> tuple[Real, Real, Real]:
    return _product(first, x, y, z), _product(second, x, y, z), _product(third, x, y, z)


@formula
def _product(row: Row, x: Real, y: Real, z: Real) -> Real:
    return row[0] * x + row[1] * y + row[2] * z + row[3]


def _inverted(m: Floats) -> Floats:
    def cofactor(i: int, j: int) -> Floats:
        return m[i - 2, j - 2] * m[i - 1, j - 1] - m[i - 2, j - 1] * m[i - 1, j - 2]

    adjugate = np.array([[cofactor(j, i) for j in range(3)] for i in range(3)])
    return adjugate / sum(m[0, j] * adjugate[j, 0] for j in range(3))
