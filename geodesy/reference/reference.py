"""What a table's numbers mean: their CRS, their heights and their epoch."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, Self, TypeAlias

from .crs import Crs, code_of, datum_key, given_name
from .proj import CRS
from .registry import compound_code

_UNIT_NAMES = {1.0: "metres", 0.3048: "feet", 1200 / 3937: "US survey feet", 0.01: "centimetres", 0.001: "millimetres"}
SAME_EPOCH = 0.003  # years: a day, which is as fine as a date is


@dataclass(frozen=True)
class Heights:
    kind: Literal["unnamed", "ellipsoidal", "vertical"]
    unit: float = 1.0  # in metres
    down: bool = False
    vertical: CRS | None = None  # an unnamed one still states a unit
    in_3d: bool = False  # whether a file says that they are ellipsoidal, by a 3D CRS
    set_aside: bool = False  # whether the workflow says that they take no part in it

    @classmethod
    def of(cls, vertical: CRS) -> Self:
        axis, named = vertical.axis_info[0], vertical.datum and given_name(vertical.datum.name)
        return cls("vertical" if named else "unnamed", axis.unit_conversion_factor, axis.direction == "down", vertical)

    @property
    def scale(self) -> float:
        """Metres upward for each unit."""
        return -self.unit if self.down else self.unit

    def shares_datum(self, other: "Heights") -> bool:
        """Whether the two differ in nothing but unit and direction."""
        if self.kind != "vertical" or other.kind != "vertical":
            return self.kind == other.kind
        mine, theirs = (heights.vertical and heights.vertical.datum for heights in (self, other))
        return bool(mine and theirs and (datum_key(mine.name) == datum_key(theirs.name) or mine == theirs))

    def matches(self, other: "Heights") -> bool:
        return self.shares_datum(other) and math.isclose(self.scale, other.scale, rel_tol=1e-9)

    @property
    def name(self) -> str:
        noun = "depths" if self.down else "heights"
        return self.vertical.name if self.vertical and self.kind == "vertical" else f"{self.kind} {noun}"


class EpochColumn(NamedTuple):
    position: int
    name: str
    only: float | None = None  # the file's own epoch, which every row must then have


Epoch: TypeAlias = float | EpochColumn


@dataclass(frozen=True)
class Reference:
    crs: Crs
    heights: Heights | None = None
    epoch: Epoch | None = None
    doubts: tuple[str, ...] = ()  # about the label that it was read from

    @cached_property
    def _solid(self) -> CRS | None:
        """The 3D CRS, if that is the label. One is never made up, since its lack of a code would shut out GeoJSON."""
        if self.heights is None or not self.heights.in_3d or self.crs.kind == "geocentric":
            return None
        if self.crs.solid is None and self.crs.kind == "geographic" and code_of(found := self.crs.horizontal.to_3d()):
            return found
        return self.crs.solid

    @property
    def vertical(self) -> CRS | None:
        return self.heights.vertical if self.heights and self.crs.kind != "geocentric" else None

    @property
    def labels_heights(self) -> bool:
        """Whether the CRS that a file carries says what the third number is."""
        return bool(self._solid or self.vertical or self.crs.kind == "geocentric")

    @property
    def height_scale(self) -> float:
        """Metres upward for each unit of a file's heights."""
        return (
            self._solid.axis_info[2].unit_conversion_factor
            if self._solid
            else self.heights.scale
            if self.heights
            else 1.0
        )

    @cached_property
    def whole(self) -> CRS:
        """The CRS that a file carries."""
        if self.vertical is None:
            return self._solid or self.crs.definition
        if self.code:
            return CRS(self.code)
        parts = [self.crs.definition.to_json_dict(), self.vertical.to_json_dict()]
        name = f"{self.crs.horizontal.name} + {self.vertical.name}"
        return CRS.from_json_dict({"type": "CompoundCRS", "name": name, "components": parts})

    @cached_property
    def code(self) -> str | None:
        """Of the whole."""
        if self.vertical is None:
            return code_of(self._solid) if self._solid else self.crs.code
        vertical = code_of(self.vertical)
        return compound_code(self.crs.code, vertical) if self.crs.code and vertical else None

    @property
    def fixed_epoch(self) -> float | None:
        """The one that a file can carry."""
        return self.epoch.only if isinstance(self.epoch, EpochColumn) else self.epoch

    @property
    def label(self) -> str:
        return f"{self.crs.label} + {self.vertical.name}" if self.vertical else self.crs.label_with(self.code)

    def matches(self, other: "Reference") -> bool:
        """Whether the same numbers mean the same in both."""
        mine, theirs = self.heights, other.heights
        same_heights = mine.matches(theirs) if mine and theirs else mine is theirs
        return same_heights and self.crs.matches(other.crs) and same_epoch(self.epoch, other.epoch)


def same_epoch(one: Epoch | None, other: Epoch | None) -> bool:
    return abs(one - other) < SAME_EPOCH if isinstance(one, float) and isinstance(other, float) else one == other


def epoch_words(epoch: Epoch) -> str:
    return (
        f"the epochs of column `{epoch.name}`" if isinstance(epoch, EpochColumn) else f"epoch {round(float(epoch), 4)}"
    )


def unit_words(metres: float) -> str:
    return next((name for size, name in _UNIT_NAMES.items() if math.isclose(size, metres)), f"units of {metres:.9g} m")
