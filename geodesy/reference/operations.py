"""The EPSG registry's coordinate operations."""

import json
import warnings
from dataclasses import dataclass
from typing import Any

from pyproj.crs.crs import CoordinateOperation  # pyright: ignore[reportPrivateImportUsage]
from pyproj.transformer import TransformerGroup

from ..helmert import ARCSECOND, Helmert
from .area import Area
from .crs import Crs
from .definitions import parse_crs
from .proj import CRSError

_POSITION_VECTOR = {1031, 1035, 9603, 1033, 1037, 9606, 1053, 1054, 1055, 1061, 1062, 1063}  # with plain translations
_COORDINATE_FRAME = {1032, 1038, 9607, 1056, 1057, 1058, 1034, 1039, 9636}
_FULL_MATRIX = {1132, 1133, 1140}
_YEAR = 31_556_925.445  # seconds, as the registry converts its rates
_IN_OUR_UNITS = (1, 1, 1, 1 / ARCSECOND, 1 / ARCSECOND, 1 / ARCSECOND, 1e6)


@dataclass(frozen=True)
class Operation:
    code: str
    source: Crs
    target: Crs
    definition: Any

    @property
    def area(self) -> Area | None:
        return Area(*self.definition.area_of_use.bounds) if self.definition.area_of_use else None

    def helmert(self) -> tuple[Helmert, Helmert | None, float] | None:
        """Its values, their rates and their epoch, if its method is one of ours."""
        code = self.definition.method_code
        method = int(code) if code.isdecimal() else 0
        if method not in _POSITION_VECTOR | _COORDINATE_FRAME | _FULL_MATRIX:
            return None
        given = {int(p.code): p.value * p.unit_conversion_factor for p in self.definition.params}

        def seven(first: int, factor: float) -> tuple[Any, Any, float]:
            v = [float(f"{given.get(first + i, 0) * unit * factor:.13g}") for i, unit in enumerate(_IN_OUR_UNITS)]
            return tuple(v[:3]), tuple(v[3:6]), v[6]

        convention = "position_vector" if method in _POSITION_VECTOR else "coordinate_frame"
        pivot = given.get(8617, 0.0), given.get(8618, 0.0), given.get(8667, 0.0)
        values = Helmert(*seven(8605, 1), convention, method in _FULL_MATRIX, pivot)
        return values, Helmert(*seven(1040, _YEAR)) if 1047 in given else None, given.get(1047, 0) / _YEAR

    def described(self) -> dict[str, Any]:
        found = self.definition
        return {
            "code": self.code,
            "name": found.name,
            "method": found.method_name,
            "accuracy": found.accuracy if found.accuracy >= 0 else None,
            "area": found.area_of_use.name if found.area_of_use else None,
            "values": {p.name: f"{p.value} {p.unit_name}".removesuffix(" undefined") for p in found.params},
        }


def operations(code: str) -> list[Operation]:
    """The single operations that a code stands for. Raises ValueError with the reason."""
    authority, _, number = code.rpartition(":")
    try:
        found = CoordinateOperation.from_authority(authority.upper() or "EPSG", number)
    except CRSError:
        raise ValueError("the registry has no such operation") from None
    singles = []
    for part in found.operations or [found]:
        described = part.to_json_dict()
        if "source_crs" not in described:
            raise ValueError("it is or holds a conversion, not only shifts between datums")
        source, target = (parse_crs(json.dumps(described[end])) for end in ("source_crs", "target_crs"))
        singles.append(Operation(_code(described) or code, source, target, part))
    return singles


def _code(described: dict[str, Any]) -> str | None:
    found = described.get("id", {})
    return f"EPSG:{found['code']}" if "EPSG" in found.get("authority", "") else None


def candidates(source: Crs, target: Crs) -> list[str]:
    """A line for each way that the registry knows between two CRSs' datums."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the best one lacks its grid
        group = TransformerGroup(source.horizontal, target.horizontal, allow_ballpark=False)
    lines = []
    for way in (*group.transformers, *group.unavailable_operations):
        whole = way.to_json_dict()
        shifts = [step for step in whole.get("steps", [whole]) if step["type"] == "Transformation"]
        codes = [_code(step) for step in shifts]
        if codes and all(codes):
            grids = [p["value"] for step in shifts for p in step.get("parameters", []) if isinstance(p["value"], str)]
            listed = codes[0] if len(codes) == 1 else f"[{', '.join(map(str, codes))}]"
            accuracy = f"{way.accuracy:g} m" if way.accuracy >= 0 else "accuracy unknown"
            area = way.area_of_use.name if way.area_of_use else "area unknown"
            lines.append(f"{listed}: {accuracy}; {area[:110]}" + (f"; needs {', '.join(grids)}" if grids else ""))
    return sorted(dict.fromkeys(lines), key=lambda line: line.startswith("["))
