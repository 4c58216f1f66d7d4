"""Results that only a run can give. The plan holds their place, and the run fills it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

from ...geodesy.arrays import Floats
from ...geodesy.points import Geographic
from ...geodesy.projections.base import Derivatives, Projection
from ...geodesy.reference.area import Area
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.proj import CRS

T = TypeVar("T")
U = TypeVar("U")


class Later(Generic[T]):
    """A value that is given now, or that a step's action fills in before any later step runs."""

    def __init__(self, *known: T) -> None:
        self._held = known

    def fill(self, value: T) -> None:
        self._held = (value,)

    @property
    def is_filled(self) -> bool:
        return bool(self._held)

    @property
    def value(self) -> T:
        if not self._held:
            raise LookupError("a result was used before the step that makes it had run")
        return self._held[0]

    def then(self, derive: Callable[[T], U]) -> "Later[U]":
        """What follows from the value, once that is there."""
        return _Derived(self, derive)


class _Derived(Later[U], Generic[T, U]):
    def __init__(self, origin: Later[T], derive: Callable[[T], U]) -> None:
        self.origin, self.derive = origin, derive

    @property
    def is_filled(self) -> bool:
        return self.origin.is_filled

    @property
    def value(self) -> U:
        return self.derive(self.origin.value)


@dataclass(frozen=True, eq=False, kw_only=True)
class DesignedCrs(Crs):
    """A CRS still to be designed. `horizontal` only outlines it: its name, datum and axes are the final ones."""

    design: Later[Crs]

    @classmethod
    def like(cls, outline: Crs) -> Self:
        design, frame = Later[Crs](), outline.projection
        kernel = _Designed(
            ellipsoid=frame.ellipsoid,
            false_easting=frame.false_easting,
            false_northing=frame.false_northing,
            design=design,
        )
        return cls(outline.horizontal, kernel=kernel, design=design)

    @property
    def is_outline(self) -> bool:
        return not self.design.is_filled

    @cached_property
    def area(self) -> Area | None:
        return self.design.value.area

    @cached_property
    def projection_by_proj(self) -> Projection:
        return self.design.value.projection_by_proj

    @property
    def definition(self) -> CRS:
        return self.design.value.definition


@dataclass(frozen=True, kw_only=True)
class _Designed(Projection):
    """Steps may keep this while they plan: it computes nothing until the design is there."""

    design: Later[Crs]

    def derivatives(self, points: Geographic) -> Derivatives:
        return self.design.value.projection.derivatives(points)

    @property
    def domain(self) -> str:
        return self.design.value.projection.domain

    def proj_steps(self) -> list[str]:
        return self.design.value.projection.proj_steps()

    def conversion(self) -> dict[str, Any] | None:
        return self.design.value.projection.conversion()

    def _forward(self, points: Geographic) -> tuple[Floats, Floats]:
        return self.design.value.projection._forward(points)

    def _inverse(self, x: Floats, y: Floats) -> Geographic:
        return self.design.value.projection._inverse(x, y)
