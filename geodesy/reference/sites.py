"""Site grids: flat, and tied to no datum. WKT calls them engineering or local CRSs."""

import math
import re
from typing import Any

from .proj import CRS

PLAIN = "local"
PLAIN_WKT = f'LOCAL_CS["{PLAIN}",UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'
_NAMELESS = re.compile(r"local$|unknown|unnamed|undefined|notspecified|$")
_COMPASS = (
    *("north", "northnortheast", "northeast", "eastnortheast", "east", "eastsoutheast", "southeast", "southsoutheast"),
    *("south", "southsouthwest", "southwest", "westsouthwest", "west", "westnorthwest", "northwest", "northnorthwest"),
)


def site_key(name: str) -> str | None:
    """A name without the differences between dialects of WKT; None if it tells no site from another."""
    key = re.sub(r"[\W_]", "", name.casefold())
    return None if _NAMELESS.match(key) else key


def same_site(one: CRS, other: CRS) -> bool:
    """Whether nothing says that they are two. A grid without a name may be any site's."""
    names = [(site_key(crs.name), crs.datum and site_key(crs.datum.name)) for crs in (one, other)]
    return all(mine == theirs for mine, theirs in zip(*names, strict=True) if mine and theirs)


def site_parts(crs: CRS) -> list[CRS]:
    """The grid with two axes, then a vertical CRS if its third is not simply up in the same unit."""
    whole = crs.to_json_dict()
    system = whole["coordinate_system"]
    if system["subtype"] != "Cartesian" or len(system["axis"]) not in (2, 3):
        raise ValueError("it is an engineering CRS, but not a Cartesian grid")
    first, second, *third = crs.axis_info
    unit = first.unit_conversion_factor
    if not (0 < unit < math.inf and all(_is_length(axis.get("unit")) for axis in system["axis"])):
        raise ValueError("it is a site grid with no unit of length")
    if not math.isclose(unit, second.unit_conversion_factor):
        raise ValueError("it is a site grid whose two axes have different units")
    if not _is_plan(first.direction.casefold(), second.direction.casefold()):
        raise ValueError(f"it is a site grid whose axes run {first.direction} and {second.direction}")
    if not third:
        return [crs]
    if third[0].direction not in ("up", "down", "unspecified"):
        raise ValueError(f"it is a site grid whose third axis runs {third[0].direction}")
    whole.pop("id", None)
    flat = CRS.from_json_dict(whole | {"coordinate_system": {"subtype": "Cartesian", "axis": system["axis"][:2]}})
    direction = "down" if third[0].direction == "down" else "up"
    if direction == "up" and math.isclose(unit, third[0].unit_conversion_factor):
        return [flat]
    vertical = {
        "type": "VerticalCRS",
        "name": "unknown",
        "datum": {"type": "VerticalReferenceFrame", "name": "unknown"},
        "coordinate_system": {"subtype": "vertical", "axis": [system["axis"][2] | {"direction": direction}]},
    }
    return [flat, CRS.from_json_dict(vertical)]


def _is_length(unit: Any) -> bool:
    return unit == "metre" or (isinstance(unit, dict) and unit["type"] == "LinearUnit")


def _is_plan(first: str, second: str) -> bool:
    """Whether the axes can be taken for east and north without mirroring the site."""
    if first not in _COMPASS or second not in _COMPASS:
        return first == second == "unspecified"
    start, end = _COMPASS.index(first), _COMPASS.index(second)
    turn = (start - end) % 16
    # `Axes` knows every order and sense of the four cardinal directions.
    return turn == 4 or (turn == 12 and start % 4 == 0)
