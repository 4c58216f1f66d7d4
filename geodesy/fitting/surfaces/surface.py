"""What every surface has: a trend by least squares, and something of its own for what that leaves."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from threading import RLock
from typing import Any, Literal, TypeVar

import numpy as np

from ...arrays import Floats, Ints
from .marks import twins
from .tiles import REACH
from .trends import CONSTANT, ROUNDING, Numbers, fit_trend, packed, terms, unpacked, usual_shape

Kind = Literal["collocation", "thin_plate", "tin", "trend", "offset"]
T = TypeVar("T")


class _Tables:
    """What is made once for all threads, when first needed, and is not worth pickling."""

    def __init__(self) -> None:
        self._made: dict[str, Any] = {}
        self._lock = RLock()

    def get(self, name: str, make: Callable[[], T]) -> T:
        with self._lock:
            if name not in self._made:
                self._made[name] = make()
            return self._made[name]

    def __reduce__(self) -> tuple[Any, ...]:
        return _Tables, ()


@dataclass(frozen=True, eq=False)
class Surface(ABC):
    """Values (n, k) at places (n, 2), in metres: shifts in the plane if k is 2, or heights if it is 1.

    Inside, places are centred and scaled to within 1 of the origin, and values are `_residuals` from the trend.
    """

    kind: Kind
    places: Floats
    values: Floats
    variances: Floats | None
    parameters: dict[str, float]
    solved: Floats | None = field(default=None, repr=False)  # its `solution`, if that was kept
    _tables: _Tables = field(default_factory=_Tables, init=False, repr=False)

    def __post_init__(self) -> None:
        if self.solved is not None and self.solved.shape != (len(self.vertices) + 3, self.values.shape[1]):
            raise ValueError("the solution is not of these marks")

    def at(self, x: Floats, y: Floats) -> Floats:
        """The values (k, m) at these places."""
        x, y, lost = self._scaled(x, y)
        constant, east, north = unpacked(self._trend)[:, :, None]
        return self._beyond_trend(x, y) + east * x + north * y + constant + lost

    def sigma(self, x: Floats, y: Floats) -> Floats:
        """Of one component of a new mark's error here, its noise included; NaN without redundancy."""
        x, y, lost = self._scaled(x, y)
        return np.sqrt(self._variance(x, y)) + lost

    def left_out(self) -> tuple[Floats, Floats]:
        """Each mark less its prediction without it (n, k), and the sigma of that. Its twins are left out with it."""
        errors, variances = self._left_out()
        return unpacked(errors).copy(), np.sqrt(variances)

    def tested(self, places: Floats, values: Floats, variances: Floats | None) -> tuple[Floats, Floats]:
        """Other marks less their predictions, and the sigmas of that. Quicker than `at` for a surface used once."""
        unit = (places - self._centre) / self._scale
        predicted, spread = self._predict(unit, variances)
        return unpacked(packed(values) - terms(unit) @ self._trend - predicted), np.sqrt(spread)

    def folds(self) -> Floats:
        """Places (f, 2) where x → x + at(x) turns over."""
        return np.empty((0, 2))

    @property
    def solution(self) -> Floats | None:
        """What takes seconds to work out from many marks, and so is worth keeping."""
        return None

    @property
    def triangles(self) -> Ints | None:
        """A TIN's, anticlockwise, indexing `vertices`."""
        return None

    @property
    def vertices(self) -> Floats:
        """The marks' places, after any merging."""
        return self.places

    @abstractmethod
    def estimated(self) -> "Surface":
        """With the parameters that its marks suggest."""

    @abstractmethod
    def _beyond_trend(self, x: Floats, y: Floats) -> Floats: ...

    @abstractmethod
    def _variance(self, x: Floats, y: Floats) -> Floats: ...

    @abstractmethod
    def _left_out(self) -> tuple[Numbers, Floats]: ...

    @abstractmethod
    def _predict(self, unit: Floats, stated: Floats | None) -> tuple[Numbers, Floats]: ...

    def _scaled(self, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
        """Also NaN for each place that is no number, and 0 for the rest."""
        x, y = (
            (np.asarray(one, float) - centre) / self._scale for one, centre in zip((x, y), self._centre, strict=True)
        )
        sound = np.maximum(np.abs(x), np.abs(y)) < REACH
        return np.where(sound, x, 0), np.where(sound, y, 0), np.where(sound, 0, np.nan)

    @cached_property
    def _centre(self) -> Floats:
        return (self.places.min(axis=0) + self.places.max(axis=0)) / 2

    @cached_property
    def _scale(self) -> float:
        # A power of two, by which division is exact. An offset has no extent to keep within.
        return 2.0 ** (20 if self.kind == "offset" else int(np.frexp(np.ptp(self.places, axis=0).max() / 2)[1]))

    @cached_property
    def _unit(self) -> Floats:
        return (self.places - self._centre) / self._scale

    @cached_property
    def _groups(self) -> Ints:
        return twins(self._unit)

    @cached_property
    def _shape(self) -> Numbers:
        return CONSTANT if self.kind == "offset" else usual_shape(packed(self.values))

    @cached_property
    def _weights(self) -> Floats:
        """From the stated variances, with 1 for the median one."""
        return self._weights_of(self.variances, len(self.places))

    def _weights_of(self, stated: Floats | None, count: int) -> Floats:
        if stated is None or self.variances is None:
            return np.ones(count)
        return max(float(np.median(self.variances)), ROUNDING**2) / np.maximum(stated, ROUNDING**2)

    @cached_property
    def _trend(self) -> Numbers:
        return fit_trend(self._unit, packed(self.values), self._shape, self._weights)

    @cached_property
    def _residuals(self) -> Numbers:
        return packed(self.values) - terms(self._unit) @ self._trend
