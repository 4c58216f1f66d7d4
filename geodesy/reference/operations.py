"""The EPSG registry's coordinate operations."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from pyproj.transformer import TransformerGroup

from ..helmert import ARCSECOND, Helmert, Rates
from ..plane import Plane
from ..tilt import Tilt
from .area import Area
from .crs import Crs
from .definitions import from_pyproj
from .proj import CRS, CoordinateOperation, CRSError
from .reference import Heights, Reference
from .registry import grid_for, height_operations

_POSITION_VECTOR = {
    1031,
    1035,
    9603,
    1033,
    1037,
    9606,
    1053,
    1054,
    1055,
    1065,
    1061,
    1062,
    1063,
}  # with plain translations
_COORDINATE_FRAME = {1032, 1038, 9607, 1056, 1057, 1058, 1066, 1034, 1039, 9636}
_FULL_MATRIX = {1132, 1133, 1140}
_YEAR = 31_556_925.445  # seconds, as the registry converts its rates
_IN_OUR_UNITS = (1, 1, 1, 1 / ARCSECOND, 1 / ARCSECOND, 1 / ARCSECOND, 1e6)


class End(NamedTuple):
    """Where an operation starts or ends. A vertical CRS has only heights."""

    crs: Crs | None
    heights: Heights | None
    north_first: bool = False

    @classmethod
    def of(cls, described: Mapping[str, object]) -> Self:
        whole = CRS.from_json_dict(dict(described))
        if whole.is_vertical and not whole.is_compound:
            return cls(None, Heights.of(whole))
        found = from_pyproj(whole, is_listed=True)
        return cls(
            found.crs,
            found.heights,
            whole.axis_info[0].direction in ("north", "south") and whole.axis_info[1].direction in ("east", "west"),
        )

    @property
    def name(self) -> str:
        vertical = self.heights and self.heights.vertical
        return " + ".join(filter(None, (self.crs and self.crs.datum.label, vertical and vertical.name)))


@dataclass(frozen=True, eq=False)
class Operation:
    """As the registry defines it. One that is a chain has `members`."""

    code: str
    source: End
    target: End
    definition: CoordinateOperation

    @property
    def area(self) -> Area | None:
        return Area(*self.definition.area_of_use.bounds) if self.definition.area_of_use else None

    @cached_property
    def method(self) -> int:
        return int(code) if (code := self.definition.method_code).isdecimal() else 0

    @cached_property
    def values(self) -> dict[int, float]:
        """By each parameter's code: in metres, radians and seconds."""
        numbers = (p for p in self.definition.params if not isinstance(p.value, str) and p.code.isdecimal())
        return {int(p.code): float(p.value) * p.unit_conversion_factor for p in numbers}

    @property
    def files(self) -> list[str]:
        return [p.value for p in self.definition.params if isinstance(p.value, str)]

    @property
    def changes_heights(self) -> bool:
        """Whether they end in another system than they start in."""
        return any(end.heights and end.heights.vertical for end in (self.source, self.target))

    @property
    def in_plane(self) -> bool:
        return bool(self.source.crs and self.source.crs.kind == "projected")

    @property
    def is_point_motion(self) -> bool:
        return self.definition.type_name == "Point Motion Operation" or self.method in (1070, 1141)

    @property
    def only_epoch(self) -> float | None:
        """That of a time-specific operation."""
        return round(self.values[1049] / _YEAR, 6) if 1049 in self.values else None

    def ends(self, inverse: bool) -> tuple[End, End]:
        return (self.target, self.source) if inverse else (self.source, self.target)

    def members(self, inverse: bool) -> list[tuple["Operation", bool]]:
        """The single operations to run, in order, each with whether it runs backward.

        Each is fetched by its own code: inside a chain, PROJ exchanges a reversed member's ends and not its values.
        Conversions are left out, since a table's reference makes them for itself.
        """
        steps = self.definition.to_json_dict().get("steps")
        if steps is None:
            return [(self, inverse)]
        found, here = [], self.source
        for member in (find_operation(_code(step) or "") for step in steps if step["type"] != "Conversion"):
            backward = member.affinity(True, here, self.target) > member.affinity(False, here, self.target)
            end = member.ends(backward)[1]
            here = End(end.crs or here.crs, end.heights if member.changes_heights else here.heights)
            found.append((member, backward != inverse))
        return found[::-1] if inverse else found

    def affinity(self, inverse: bool, here: End, goal: End) -> tuple[bool, int, int]:
        """Whether it can start from here in this direction; then how well it suits here, and the goal."""
        start, end = self.ends(inverse)
        on_datum = start.crs is None or here.crs is None or start.crs.datum.matches(here.crs.datum)
        if not self.changes_heights or start.heights is None:
            fits = True
        elif here.heights is None:
            fits = bool(start.crs and end.crs and not start.crs.datum.matches(end.crs.datum))  # it still moves points
        else:
            fits = here.heights.shares_datum(start.heights) or (here.heights.kind, start.heights.kind) == (
                "unnamed",
                "vertical",
            )
        return on_datum and fits, self._likeness(start, here), self._likeness(end, goal)

    def _likeness(self, own: End, other: End) -> int:
        score = 0
        if own.crs and other.crs:
            score += own.crs.datum.matches(other.crs.datum) + (self.in_plane and own.crs.matches(other.crs))
        if self.changes_heights and own.heights and other.heights:
            score += own.heights.shares_datum(other.heights) + own.heights.matches(other.heights)
        return score

    def helmert(self) -> tuple[Helmert, Rates | None] | None:
        """Its values and their rates, if its method is a Helmert's."""
        if self.method not in _POSITION_VECTOR | _COORDINATE_FRAME | _FULL_MATRIX:
            return None
        convention = "position_vector" if self.method in _POSITION_VECTOR else "coordinate_frame"

        def seven(first: int, factor: float) -> Helmert:
            v = [float(f"{self.values.get(first + i, 0) * unit * factor:.13g}") for i, unit in enumerate(_IN_OUR_UNITS)]
            return Helmert((v[0], v[1], v[2]), (v[3], v[4], v[5]), v[6], convention)

        pivot = self.values.get(8617, 0.0), self.values.get(8618, 0.0), self.values.get(8667, 0.0)
        values = replace(seven(8605, 1), exact=self.method in _FULL_MATRIX, pivot=pivot)
        return values, Rates(seven(1040, _YEAR), self.values[1047] / _YEAR) if 1047 in self.values else None

    def plane(self) -> Plane | None:
        """Grid offsets (9656), a similarity (9621) or an affine (9624), from and to metres east and north."""
        v, source, target = self.values, self.source, self.target
        if self.method not in (9656, 9621, 9624) or source.crs is None or target.crs is None:
            return None
        if self.method == 9656:
            return Plane(0j, (complex(v[8728], v[8729]), 1))
        if self.method == 9621:
            cos, sin = (v[1061] * part(v[8614]) for part in (math.cos, math.sin))
            offset, matrix = (v[8621], v[8622]), [[cos, sin], [-sin, cos]]
        else:
            offset, matrix = (v[8623], v[8639]), [[v[8624], v[8625]], [v[8640], v[8641]]]
        # The values act on each CRS's own axes, in their order and units; the offset is already metres.
        into, out = (
            np.diag([crs.axes.east_sign, crs.axes.north_sign])[:: -1 if end.north_first else 1]
            for crs, end in ((source.crs, source), (target.crs, target))
        )
        (a, b), (c, d) = out.T @ np.array(matrix) @ into * target.crs.axes.unit / source.crs.axes.unit
        return Plane.affine(0j, complex(*(out.T @ offset)), ((a, b), (c, d)))

    def tilt(self) -> Tilt | None:
        """A vertical offset (9616), or one with slopes (1046)."""
        if self.method not in (9616, 1046):
            return None
        north, east, latitude, longitude = (self.values.get(code, 0.0) for code in (8730, 8731, 8617, 8618))
        return Tilt(self.values[8603], north, east, math.degrees(latitude), math.degrees(longitude))

    def described(self) -> dict[str, str | float | dict[str, str] | None]:
        found = self.definition
        return {
            "code": self.code,
            "name": found.name,
            "method": found.method_name,
            "accuracy": found.accuracy if found.accuracy >= 0 else None,
            "area": found.area_of_use.name if found.area_of_use else None,
            "values": {p.name: f"{p.value} {p.unit_name}".removesuffix(" undefined") for p in found.params},
        }


@lru_cache(maxsize=64)
def find_operation(code: str) -> Operation:
    """Raises ValueError with the reason."""
    authority, _, number = code.rpartition(":")
    try:
        found = CoordinateOperation.from_authority(authority.upper() or "EPSG", number)
    except CRSError:
        raise ValueError("the registry has no such operation") from None
    described = found.to_json_dict()
    if "source_crs" not in described:
        raise ValueError("it is a conversion, not a shift between datums")
    source, target = End.of(described["source_crs"]), End.of(described.get("target_crs", described["source_crs"]))
    return Operation(_code(described) or code, source, target, found)


def _code(described: dict[str, Any]) -> str | None:
    found = described.get("id", {})
    return f"EPSG:{found['code']}" if "EPSG" in found.get("authority", "") else None


class Way(NamedTuple):
    """Operations that, in this order, join two datums."""

    codes: tuple[str, ...]
    accuracy: float | None  # metres
    region: str | None
    area: Area | None
    grids: tuple[str, ...]

    @property
    def remarks(self) -> str:
        accuracy = "accuracy unknown" if self.accuracy is None else f"{self.accuracy:g} m"
        needs = f"; needs {', '.join(self.grids)}" if self.grids else ""
        return f"{accuracy}; {(self.region or 'area unknown')[:110]}{needs}"

    def __str__(self) -> str:
        listed = ", ".join(self.codes)
        return f"{listed if len(self.codes) == 1 else f'[{listed}]'}: {self.remarks}"


def candidates(source: CRS, target: CRS) -> list[Way]:
    """Each way that the registry knows between two CRSs' datums."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the best one lacks its grid
        group = TransformerGroup(source, target, allow_ballpark=False)
    ways = []
    for way in (*group.transformers, *group.unavailable_operations):
        whole, area = way.to_json_dict(), way.area_of_use
        shifts = [step for step in whole.get("steps", [whole]) if step["type"] == "Transformation"]
        codes = tuple(_code(step) or "" for step in shifts)
        if codes and all(codes):
            grids = [p["value"] for step in shifts for p in step.get("parameters", []) if isinstance(p["value"], str)]
            accuracy = way.accuracy if way.accuracy >= 0 else None
            ways.append(Way(codes, accuracy, area and area.name, area and Area(*area.bounds), tuple(grids)))
    return sorted(dict.fromkeys(ways), key=lambda way: len(way.codes) > 1)


def height_candidates(here: End, goal: End) -> list[Way]:
    """The same between two systems of heights, for which PROJ's own search hides the codes."""
    verticals = [end.heights.vertical for end in (here, goal) if end.heights and end.heights.vertical]
    ways = []
    for operation in map(find_operation, height_operations([crs.datum.name for crs in verticals if crs.datum])):
        ends = [
            operation.ends(inverse)[1].heights
            for inverse in (False, True)
            if operation.affinity(inverse, here, goal)[0]
        ]
        if any(end and goal.heights and end.shares_datum(goal.heights) for end in ends):
            found, grids = operation.definition, tuple(map(grid_for, operation.files))
            accuracy, region = found.accuracy if found.accuracy >= 0 else None, found.area_of_use
            ways.append(Way((operation.code,), accuracy, region and region.name, operation.area, grids))
    return ways


def ways_between(own: Reference, wanted: Reference) -> list[Way]:
    here, goal = own.heights, wanted.heights
    if here and goal and "unnamed" not in (here.kind, goal.kind) and not here.shares_datum(goal):
        return height_candidates(End(own.crs, here), End(wanted.crs, goal))
    return candidates(own.crs.horizontal, wanted.crs.horizontal)
