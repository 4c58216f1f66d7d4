"""Turns what a header states into the way its column is read, and refuses what cannot be understood."""

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ...geodesy.reference.crs import Crs
from ...schemas.basics.angles import AXIS_OF, DEGREES_PER, AngleUnit, Axis
from ...schemas.basics.diagnostics import Invalid, quoted
from .angle_style import AngleStyle, letter_pair
from .measures import AngleColumn, LengthColumn, same_length
from .notation import Notation
from .parts import cells_at, hemisphere_column, sides_named
from .statements import Word, folded, is_remark, meanings, other_units, role_named, stated_angles, stated_lengths, words

_UNITS: dict[str, AngleUnit] = {"gon": "gon", "rad": "rad", "packed_dms": "packed_dms"}
_ROWS_SAMPLED = 200


@dataclass(frozen=True)
class Headers:
    """A table's headers, with its first rows if they are at hand."""

    columns: Sequence[str]
    sample: Sequence[Sequence[str]] = ()
    ignored: Collection[str] = ()  # words that the workflow says state nothing
    crs: Crs | None = None

    def length(self, at: int, role: str, crs: Crs) -> LengthColumn:
        """For a coordinate. Kilometres are still metres; but feet belong to another CRS."""
        header, found, axes = self.columns[at], words(self.columns[at], self.ignored), crs.axes
        directions = ""
        if role == "easting":
            directions = "E" if axes.east_sign > 0 else "W"
        elif role == "northing":  # in `6170000 m S`, the letter is UTM's hemisphere
            southern = re.search(r"[0-9]S\b|(?i:south)", crs.definition.name) or (crs.area and crs.area.south < 0)
            directions = "S" if axes.north_sign < 0 else "NS" if southern else "N"
        self._check_axis(at, role)
        stated = self._length_unit(header, found, directions)
        if stated is None or same_length(stated, axes.unit):
            return LengthColumn(axes.unit, directions)
        if axes.unit != 1 or not math.log10(stated).is_integer():
            raise contradiction(header, "set `crs` to agree with it")
        return LengthColumn(stated, directions, by_header=True)

    def height_unit(self, at: int, is_given: bool) -> float | None:
        """In metres, if the header states it. `is_given` says that the workflow does."""
        found = words(self.columns[at], self.ignored)
        found = [word for word in found if word.kind != "unknown" or not (is_given or is_remark(word))]
        return self._length_unit(self.columns[at], found, "")

    def remarks(self, at: int) -> tuple[str, ...]:
        """The words in brackets that `height_unit` lets pass, though they are not understood."""
        return self._foreign([w for w in words(self.columns[at], self.ignored) if w.bracketed and is_remark(w)])

    def _length_unit(self, header: str, found: list[Word], directions: str) -> float | None:
        units = stated_lengths(found)
        strange = [
            word
            for word in found
            if (word.bracketed and word.kind in ("angle", "part", "unknown"))
            or (word.bracketed and word.kind == "direction" and word.meaning not in directions)
            or (word.kind == "length" and len(units) > 1)
        ]
        self._refuse(header, strange)
        return min(units, default=None)

    def angle(
        self, positions: tuple[int, ...], axis: Axis | None, given: AngleUnit | None, usual: AngleUnit
    ) -> AngleColumn:
        """`given` is the workflow's unit, and `usual` applies if neither it nor the header has one."""
        header, found = self.columns[positions[0]], self._angle_words(positions[0], axis)
        units = stated_angles(found)
        if axis:
            self._check_axis(positions[0], axis)
            self._refuse(header, [word for word in found if _is_strange(word, axis, given, len(units) > 1)])
        elif not given and (others := other_units(found, of_angles=True)):
            raise unknown_statement(header, others)
        stated = min(units, default="") or ("degree" if len(positions) > 1 else "")
        unit = given or (_UNITS.get(stated, "degree") if stated else usual)
        if stated and (
            DEGREES_PER[unit] != DEGREES_PER.get(stated, 1)
            or (stated in ("packed_dms", "decimal") and (unit == "packed_dms") != (stated == "packed_dms"))
            or (len(positions) > 1 and unit in _UNITS)
        ):
            raise contradiction(header, "set `angle_unit` to agree with it")
        column = AngleColumn(positions, unit, axis, needs_parts=stated == "dms" and not given)
        if axis is None:
            return column
        letter_at = hemisphere_column(self.columns, positions, axis, self.sample)
        side = _hemisphere(found, axis)
        if len(positions) > 1:
            side = self._side_of_minutes(self.columns[positions[1]], axis, side)
        return replace(column, hemisphere=side, letter_at=letter_at)

    def _side_of_minutes(self, header: str, axis: Axis, side: str) -> str:
        """`side` is what the header of the degrees states."""
        found = [word for word in words(header, self.ignored) if word.meaning in sides_named(header)]
        self._refuse(header, [w for w in found if AXIS_OF[w.meaning] != axis or side not in ("", w.meaning)])
        sides = meanings(found, "direction")
        return sides.pop() if len(sides) == 1 else side

    def _angle_words(self, at: int, axis: Axis | None) -> list[Word]:
        """An `o` is oeste, unless the latitude has one too: then it stands for the degree sign."""
        found = words(self.columns[at], self.ignored)
        if axis == "longitude" and not any(role_named(c) == "latitude" and "(o)" in folded(c) for c in self.columns):
            return found
        return [w._replace(kind="angle", meaning="degree") if w.text == "o" and w.bracketed else w for w in found]

    def sampled(self, column: AngleColumn, axis: Axis) -> AngleColumn:
        """With what the first rows show of its signs and notation."""
        cells, values, signs = list[str](), list[float](), list[bool]()
        for row in self.sample[:_ROWS_SAMPLED]:
            texts = [row[at] if at < len(row) else "" for at in column.cells]
            with suppress(ValueError):
                if abs(value := replace(column, signed=None).degrees(texts, Notation())) > 0:
                    cells.append(texts[0])
                    values.append(abs(value))
                    signs += [bool(re.search("^ *[-−]", texts[0]))] * (value < 0)
        style = AngleStyle.of(cells, axis)
        if len(column.positions) > 1:
            style = replace(style, marks=("",) * len(column.positions), late_fraction=False)
        seen = [] if column.letter_at is None else cells_at(self.sample, column.letter_at)
        return replace(
            column,
            signed=signs[0] if signs else None,
            style=style,
            letters=letter_pair(max(seen, key=lambda cell: cell[0] in "SsOoWw", default=""), axis),
            margin=min((min(value, abs(180 - value)) for value in values), default=column.margin),
        )

    def _check_axis(self, at: int, role: str) -> None:
        """A workflow may say that `Norte` is the easting, but not against a header that explains its own X."""
        header, found = self.columns[at], words(self.columns[at], self.ignored)
        named = role_named(header) if len([w for w in found if w.kind in ("name", "direction")]) > 1 else None
        east, north = ("easting", "longitude"), ("northing", "latitude")
        if meanings(found, "name") & set("xy") and (
            (named in east and role in north) or (named in north and role in east)
        ):
            message = f"the header `{header}` states that it is the {named}, but it would be read as the {role}"
            raise Invalid("axis-contradiction", message, "correct `columns`, or the header.", "columns")

    def _refuse(self, header: str, strange: Sequence[Word]) -> None:
        if texts := self._foreign(strange):
            raise unknown_statement(header, texts)

    def _foreign(self, strange: Sequence[Word]) -> tuple[str, ...]:
        """Any word of the CRS's own name is understood."""
        own = {word.text for word in words(self.crs.definition.name) if word.kind == "unknown"} if self.crs else ()
        return tuple(word.text for word in strange if word.text not in own)


def unknown_statement(header: str, texts: Sequence[str]) -> Invalid:
    listed = ", ".join("'" + text.replace("'", "''") + "'" for text in texts)
    help = (
        "write a unit or hemisphere as in `(m)`, `(ft)`, `(gon)`, `(GG.MMSS)` or `(S)`.\n"
        f"If it does not change what the numbers mean, add `ignore_in_headers: [{listed}]` to the `read` step."
    )
    message = f"the header `{header}` states {quoted(texts)}, which is not understood for this column"
    return Invalid("unknown-statement", message, help)


def _is_strange(word: Word, axis: Axis, given: AngleUnit | None, several_units: bool) -> bool:
    if word.kind == "direction":
        return word.bracketed and AXIS_OF[word.meaning] != axis
    if word.kind == "angle":
        return several_units
    if word.meaning == "hemisphere":
        return False
    return word.bracketed and (word.kind in ("length", "part") or (word.kind == "unknown" and not given))


def _hemisphere(found: Sequence[Word], axis: Axis) -> str:
    named = axis in meanings(found, "name")
    sides = {
        w.meaning for w in found if w.kind == "direction" and AXIS_OF[w.meaning] == axis and (named or w.is_explicit)
    }
    side = sides.pop() if len(sides) == 1 else ""
    # `Norte` alone names an axis, and `°N` or `degrees_east` only says which way is positive.
    return "" if side in "NE" and (not named or stated_angles(found) & {"degree", "decimal"}) else side


def contradiction(header: str, remedy: str) -> Invalid:
    message = f"the header `{header}` states another unit than the one its values would be read in"
    return Invalid("unit-contradiction", message, f"{remedy}, or correct the header.")
