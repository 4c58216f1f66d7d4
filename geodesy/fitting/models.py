"""The models that can be fitted to common points. Each is linear in unknowns taken about the points' centre."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, to_complex
from ..helmert import ARCSECOND, Convention, Helmert
from ..plane import Plane
from ..points import Geocentric

_THINNEST = 1e-3  # width over length of a layout that is still not a line


@dataclass(frozen=True, eq=False)
class Terms:
    """What each unknown adds to a point. Places are geocentric for the first three kinds, and else on the grid."""

    kind: str
    centre: Floats
    reach: float
    convention: Convention
    degree: int

    def design(self, places: Floats) -> Floats:
        """Of the differences, target minus source: (point, ordinate, unknown)."""
        near = (places - self.centre) / self.reach
        if near.shape[1] == 3:
            sense = 1 if self.convention == "position_vector" else -1
            shifts = [np.broadcast_to(axis, near.shape) for axis in np.eye(3)]
            columns = [*shifts, *(sense * np.cross(axis, near) for axis in np.eye(3)), near]
            return np.stack(columns[: 3 if self.kind == "translation" else 7], axis=2)
        w = to_complex(*near.T)
        terms = [w**k for k in range(self.degree + 1)] + [w.conj()] * (self.kind == "affine")
        parts: Any = np.array([part for term in terms for part in (term, 1j * term)]).T
        return np.stack([parts.real, parts.imag], axis=1)


@dataclass
class Model:
    """`source` has a row for each point."""

    kind: str
    source: Floats
    convention: Convention
    degree: int
    exact: bool = False

    def __post_init__(self) -> None:
        self.centre = np.round(self.source.mean(axis=0), 4)
        self.reach = float(f"{np.abs(self.source - self.centre).max():.2g}") or 1.0
        self.near = (self.source - self.centre) / self.reach
        self.terms = Terms(self.kind, self.centre, self.reach, self.convention, self.degree)

    @property
    def least_points(self) -> int:
        return {"translation": 1, "similarity": 2, "conformal_polynomial": self.degree + 1}.get(self.kind, 3)

    @property
    def is_on_a_line(self) -> bool:
        if self.kind not in ("seven_parameter", "molodensky_badekas", "affine"):
            return False
        spreads = [self.near]
        if self.kind != "affine" and (height := np.linalg.norm(self.centre)) > 1e6:
            # A line on the ground bends with the Earth, which fixes no rotation about it.
            spreads.append(np.cross(self.near, self.centre / height))
        return any(not (s := np.linalg.svd(spread, compute_uv=False))[1] > _THINNEST * s[0] for spread in spreads)

    def parameters(self, values: Floats) -> dict[str, float]:
        """In the usual form: metres, arcseconds, parts per million; plane rotations run counterclockwise."""
        if self.kind == "translation":
            return dict(zip(("tx", "ty", "tz"), values.tolist(), strict=True))
        if self.source.shape[1] == 3:
            at_origin = self.terms.design(np.zeros((1, 3)))[0] @ values
            scale = values[6] / self.reach
            # The unknowns are the rotations times 1 + scale, which makes the model exactly linear.
            rotation = values[3:6] / self.reach / (1 + scale) / ARCSECOND
            found = [*(at_origin if self.kind == "seven_parameter" else values[:3]), *rotation, scale * 1e6]
            return dict(zip(("tx", "ty", "tz", "rx", "ry", "rz", "scale"), map(float, found), strict=True))
        c = values[::2] + 1j * values[1::2]
        named, linear = {"shift_east": c[0].real, "shift_north": c[0].imag}, 1 + c[1] / self.reach
        if self.kind == "similarity":
            named |= {"rotation": np.angle(linear) / ARCSECOND, "scale": (abs(linear) - 1) * 1e6}
        elif self.kind == "affine":
            plus, minus = linear + c[2] / self.reach, linear - c[2] / self.reach
            named |= {"a11": plus.real, "a12": -minus.imag, "a21": plus.imag, "a22": minus.real}
        else:
            named |= {f"{'ab'[i % 2]}{i // 2}": value for i, value in enumerate(values) if i > 1}
        return {name: float(value) for name, value in named.items()}

    def cofactors(self, values: Floats, cofactors: Floats) -> Floats:
        """Of `parameters`. It is linear, or nearly, so a central difference gives its Jacobian."""
        steps = np.eye(len(values)) * 1e-5 * self.reach
        ahead, behind = (
            np.array([[*self.parameters(values + s).values()] for s in signed]) for signed in (steps, -steps)
        )
        jacobian = (ahead - behind).T / (2e-5 * self.reach)
        return jacobian @ cofactors @ jacobian.T

    def linearised(self, values: Floats) -> tuple[Floats, Floats]:
        """The design of the exact rotation matrix near these values, and what its differences add to that."""

        def differences(at: Floats) -> Floats:
            found: Any = self.transformation(at)
            return np.column_stack(found.forward(Geocentric(*self.source.T)).ordinates()) - self.source

        step = 1e-4 * self.reach
        design = np.stack(
            [differences(values + s) - differences(values - s) for s in np.eye(len(values)) * step], axis=2
        )
        design /= 2 * step
        return design, differences(values) - design @ values

    def transformation(self, values: Floats) -> Helmert | Plane:
        if self.source.shape[1] == 3:
            tx, ty, tz, rx, ry, rz, scale = [*self.parameters(values).values(), 0, 0, 0, 0][:7]
            pivot = tuple(self.centre.tolist()) if self.kind == "molodensky_badekas" else (0.0, 0.0, 0.0)
            return Helmert((tx, ty, tz), (rx, ry, rz), scale, self.convention, self.exact, pivot)
        origin, c = complex(*self.centre), (values[::2] + 1j * values[1::2]).tolist()
        shear = c.pop() if self.kind == "affine" else 0
        return Plane(origin, (c[0] + origin, c[1] + self.reach, *c[2:]), shear, 1 / self.reach)
