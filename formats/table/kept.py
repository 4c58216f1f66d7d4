"""What `keep_form` keeps of a coordinate's column: all of its header and notation that is still true."""

import re
from dataclasses import replace
from typing import NamedTuple

from ...geodesy.reference.crs import Crs
from ...geodesy.reference.reference import Reference
from ...schemas.basics.angles import AngleUnit
from .layout import Layout
from .measures import AngleColumn, LengthColumn, same_length
from .statements import LENGTHS, Word, folded, restated, stated_lengths, words

ANGLE_WORDS: dict[AngleUnit, str] = {
    "degree": "deg",
    "dms": "dms",
    "packed_dms": "DD.MMSS",
    "gon": "gon",
    "rad": "rad",
}
_GREATEST_SHIFT = 0.02  # degrees: no change of datum moves a point farther


class Kept(NamedTuple):
    header: str  # empty if nothing of it is true
    form: AngleColumn | LengthColumn | None = None


def kept(layout: Layout, role: str, angle_unit: AngleUnit | None, renamed: bool) -> Kept:
    """For a role that the input had too. A header that the workflow renames no longer states anything."""
    before, now = layout.read_as, layout.reference
    header = layout.columns[layout.roles[role]]
    if before is None or now is None:
        return Kept(header)
    found = words(header, layout.ignored_words)
    changes = {word: "" for word in found if not _still_true(word, before, now, layout)}
    if role == "height" and layout.heights_in == "file":  # a remark on heights that have not changed
        changes = {word: "" for word in changes if word.text not in layout.height_remarks}
    form = None
    if angles := layout.angle_columns.get(role):
        moved = not before.crs.matches(now.crs)
        turned = role == "longitude" and before.crs.axes.prime_meridian != now.crs.axes.prime_meridian
        if angles.hemisphere and (renamed or angle_unit or turned or (moved and angles.margin < _GREATEST_SHIFT)):
            changes |= {word: "" for word in found if word.kind == "direction"}
            angles = replace(angles, hemisphere="")
        form = None if angle_unit else angles
        units = [word for word in found if word.kind == "angle" and (word.is_explicit or word.text in "°gd")]
        if angle_unit and units and (angle_unit != angles.unit or angles.style.marks[1:]):
            changes |= dict.fromkeys(units, "") | {units[0]: ANGLE_WORDS[angle_unit]}
    elif lengths := layout.length_columns.get(role):
        if role == "height" and (before.height_scale < 0) != (now.height_scale < 0):
            return Kept("")
        old, new = (abs(r.height_scale) if role == "height" else r.crs.axes.unit for r in (before, now))
        if old == new and not renamed:
            form = lengths
        elif stated_lengths(found) and not same_length(lengths.metres, new):
            changes |= {word: unit_word(new) for word in found if stated_lengths([word])}
        if role != "height" and _directions(before.crs) != _directions(now.crs):
            return Kept("")
    return Kept(restated(header, changes), form)


def unit_word(metres: float) -> str:
    nearest = min(LENGTHS, key=lambda unit: abs(LENGTHS[unit] - metres))
    return nearest if same_length(LENGTHS[nearest], metres) else ""


def _directions(crs: Crs) -> tuple[int, int]:
    return crs.axes.east_sign, crs.axes.north_sign


def _still_true(word: Word, before: Reference, now: Reference, layout: Layout) -> bool:
    if word.kind == "surface":
        return layout.heights_in != "points" or bool(
            before.heights and now.heights and before.heights.shares_datum(now.heights)
        )
    if word.kind not in ("datum", "grid") and not (word.kind == "unknown" and word.bracketed):
        return True
    old, new = before.crs.definition, now.crs.definition
    if before.crs.matches(now.crs) or _squeezed(word.text) in _squeezed(f"{new.name} {now.crs.code}"):
        return True
    if word.kind != "grid":
        return word.kind == "datum" and old.datum == new.datum and not layout.ignored_words
    was, grid = old.coordinate_operation, new.coordinate_operation
    if was is None or grid is None or word.text.startswith("epsg"):
        return False
    if word.meaning == "gk":
        return grid.method_name == "Transverse Mercator" and "UTM" not in grid.name
    return was.method_name == grid.method_name and [p.value for p in was.params] == [p.value for p in grid.params]


def _squeezed(text: str) -> str:
    return re.sub(r"zone|[\W_]", "", folded(text))
