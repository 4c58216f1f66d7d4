"""Puts new coordinates into a feature's own text, and brings its `bbox` and `crs` members up to date."""

import math
import re

import numpy as np
import pyarrow as pa

from ...geodesy.arrays import Floats
from ..geometry.wkb import Shapes
from ..table.arrow import from_numpy
from .geometry import COLLECTION, code_of_type
from .text import Member, items, joined, members, parsed, spelled

_NUMBER = r"([-0-9][-+.0-9eE]*)"
# Split by this, coordinates come in sevens: what is before a position, then its bracket, x, comma, y, comma and z.
_POSITION = re.compile(rf"(\[\s*){_NUMBER}(\s*,\s*){_NUMBER}(?:(\s*,\s*){_NUMBER})?")
_COORDINATES = re.compile(r'("coordinates"\s*:\s*\[[-+.,0-9eE\[\]\s]*\])')
_ESCAPED_LETTER = re.compile(r"\\u00[67]")  # which could hide a member's name


def extent(vertices: Floats) -> Floats:
    """Of rows of x, y and z: a row of the least and a row of the greatest; NaN where there are none."""
    return np.array([extreme.reduce(vertices, initial=np.nan) for extreme in (np.fmin, np.fmax)])


def with_box(parts: list[Member], reach: Floats) -> list[Member]:
    """A `bbox` keeps its number of axes, as far as there are coordinates for them; round nothing there is none."""
    box = next((member for member in parts if member.name == "bbox" and member.value != "null"), None)
    if box is None:
        return parts
    low, high = reach.tolist()
    if math.isnan(low[0]):
        return [member for member in parts if member is not box]
    old = parsed(box.value)
    axes = len(old) // 2 if isinstance(old, list) else 2
    if axes < 3 or math.isnan(low[2]):
        box.value = spelled([*low[:2], *high[:2]])
    else:
        box.value = spelled([*low, *old[3:axes], *high, *old[axes + 3 :]])
    return parts


def _texts(values: Floats) -> list[str]:
    """The fewest digits that read back the same; Arrow finds them faster than Python."""
    return from_numpy(values).cast(pa.string()).to_pylist()


class Mover:
    """Hands a batch's vertices out to its features. With `crs`, the text of that member is replaced."""

    def __init__(self, shapes: Shapes, heights_change: bool, crs: str | None) -> None:
        self.vertices = np.column_stack([shapes.ordinate(index) for index in range(3)])
        self.first: list[int] = shapes.first_vertex.tolist()
        self.x, self.y = _texts(self.vertices[:, 0]), _texts(self.vertices[:, 1])
        self.z = _texts(self.vertices[:, 2]) if heights_change else None
        self.crs, self.at = crs, 0

    def all_at_once(self, features: str) -> str | None:
        """The fast way with a batch's text, if only coordinates change and nothing else looks like them."""
        if '"bbox"' in features or '"crs"' in features or _ESCAPED_LETTER.search(features):
            return None
        outer = _COORDINATES.split(features)
        pieces = _POSITION.split("|".join(outer[1::2]))
        if len(pieces) // 7 != len(self.x):
            return None
        outer[1::2] = self._filled(pieces).split("|") if len(outer) > 1 else []
        return "".join(outer)

    def feature(self, parts: list[Member], row: int, replacement: str | None) -> list[Member]:
        """`replacement` is a geometry that a step put in place of the feature's own."""
        self.at = self.first[row]
        geometry = next((member for member in parts if member.name == "geometry"), None)
        if geometry and geometry.value != "null" and replacement is None:
            geometry.value = self._geometry(geometry.value)
        elif geometry and replacement:
            geometry.value = replacement
        elif replacement:
            parts.append(Member.new("geometry", replacement))
        return self._described(parts, self.first[row], self.first[row + 1])

    def _geometry(self, text: str) -> str:
        parts, start = members(text), self.at
        named = {member.name: member for member in parts}
        if "geometries" in named and code_of_type(parsed(named["type"].value)) == COLLECTION:
            if inner := items(named["geometries"].value):
                named["geometries"].value = f"[{','.join(map(self._geometry, inner))}]"
        else:
            named["coordinates"].value = self._filled(_POSITION.split(named["coordinates"].value))
        return text[: text.index("{")] + joined(self._described(parts, start, self.at)) + text[text.rindex("}") + 1 :]

    def _filled(self, pieces: list[str]) -> str:
        taken = slice(self.at, self.at + len(pieces) // 7)
        pieces[2::7], pieces[4::7], self.at = self.x[taken], self.y[taken], taken.stop
        if self.z:
            pieces[6::7] = [old and new for old, new in zip(pieces[6::7], self.z[taken], strict=True)]
        return "".join(filter(None, pieces))

    def _described(self, parts: list[Member], start: int, stop: int) -> list[Member]:
        for member in parts:
            if member.name == "bbox":
                parts = with_box(parts, extent(self.vertices[start:stop]))
            elif member.name == "crs" and self.crs:
                member.value = self.crs
        return parts
