"""How a file writes its numbers: the decimal mark, thousands separators and angles."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ...schemas.basics.angles import (
    DEGREES_PER,
    AngleUnit,
    Axis,
    parse_bearing,
    parse_dms,
    parse_packed,
    refuse_hemisphere,
)
from ...schemas.basics.diagnostics import Invalid

_OTHER_MARK = {".": ",", ",": "."}
_TIDY = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_ONE_DIGIT = str.maketrans("023456789", "1" * 9)
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_DIRECTION = r"norte|north|este|east|oeste|west|sur|south|[nsewo]"
_LENGTH = re.compile(
    rf"(?:({_DIRECTION}) ?[:=]? ?)?([-+]?[0-9](?:[0-9., ']*[0-9])?) ?"
    rf"(m\.?s\.?n\.?m\.?|[kcm]?m|mts?|met(?:ro|re|er)s|ft|feet|pies|us-?ft|ftus)?\.? ?({_DIRECTION})?",
    re.IGNORECASE | re.ASCII,
)


def split_length(text: str) -> tuple[str, str, str]:
    """The number, unit and direction of a cell such as `573120.10 m E`. Any other is all number."""
    found = _LENGTH.fullmatch(text.translate(_TIDY).strip()) if len(text) <= 60 else None
    if not found or (found[1] and found[4]):
        return text, "", ""
    # `N12` is a name, and `1.5e` a number cut short.
    if not found[3] and not re.search(r"[0-9]{4}|[0-9][., ][0-9]{3}", found[2]):
        return text, "", ""
    return found[2], found[3] or "", found[1] or found[4] or ""


@dataclass(frozen=True)
class Notation:
    decimal: str = "."
    # Whether the other mark is known to group thousands, so that a lone one may be read that way.
    grouped: bool = False

    def number(self, text: str) -> float:
        """NaN for an empty cell. Raises ValueError with the reason."""
        text = text.translate(_TIDY).strip()
        if not text:
            return math.nan
        if found := self._grouped.fullmatch(text):
            if not self.grouped and _EITHER_WAY.fullmatch(text):
                raise ValueError(f"has `{found[1]}` where this file's decimal mark is `{self.decimal}`")
            text = text.replace(found[1], "")
        if not self._plain.fullmatch(text):
            if Notation(_OTHER_MARK[self.decimal])._plain.fullmatch(text):
                raise ValueError(f"does not use this file's decimal mark, `{self.decimal}`")
            raise ValueError("is not a number")
        if not math.isfinite(value := float(text.replace(",", "."))):
            raise ValueError("is too large")
        return value

    def angle(self, text: str, unit: AngleUnit, axis: Axis | None = None) -> float:
        """In degrees; NaN for an empty cell. Any but a latitude or longitude may be a quadrant bearing."""
        if axis is None:
            if (bearing := parse_bearing(text, lambda size: self._plain_angle(size, unit))) is not None:
                return bearing
            refuse_hemisphere(text)
        return self._plain_angle(text, unit, axis)

    def _plain_angle(self, text: str, unit: AngleUnit, axis: Axis | None = None) -> float:
        """No angle has thousands, so either mark is decimal."""
        tidy = text.translate(_TIDY).strip().replace(",", ".")
        if not tidy:
            return math.nan
        if unit == "packed_dms":
            return parse_packed(tidy, axis)
        if _POINT._plain.fullmatch(tidy):
            return _POINT.number(tidy) * DEGREES_PER[unit]
        if unit in ("gon", "rad"):
            raise ValueError(f"is not a number of {unit}")
        return parse_dms(text, axis)

    @cached_property
    def _plain(self) -> re.Pattern[str]:
        mark = re.escape(self.decimal)
        return re.compile(rf"[-+]?(?:[0-9]+(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][-+]?[0-9]+)?")

    @cached_property
    def _grouped(self) -> re.Pattern[str]:
        group, mark = _OTHER_MARK[self.decimal], re.escape(self.decimal)
        return re.compile(rf"[-+]?[1-9][0-9]{{0,2}}([{group} '])[0-9]{{3}}(?:\1[0-9]{{3}})*(?:{mark}[0-9]*)?")


_POINT = Notation()
_STRICT = {mark: Notation(mark, grouped=True) for mark in ".,"}


def _readings(text: str) -> list[str]:
    """The decimal marks under which this cell is a number."""
    text = text.translate(_TIDY).strip()
    text = text if text[:1].isdecimal() and text[-1:].isdecimal() else split_length(text)[0]
    return _readings_of_shape(text[:2] + text[2:].translate(_ONE_DIGIT))  # only a leading zero matters


@lru_cache(maxsize=1024)
def _readings_of_shape(text: str) -> list[str]:
    marks = []
    for mark, notation in _STRICT.items():
        try:
            notation.number(text)
        except ValueError:
            continue
        marks.append(mark)
    return marks


def is_value(text: str) -> bool:
    """Whether a cell could be a coordinate."""
    if len(text) > 60 or not re.search(r"[0-9]", text):
        return False
    if _readings(text):
        return not re.fullmatch(r"[A-Za-z][0-9]+", text.strip())  # E1001 is a name
    try:
        parse_dms(text)
    except ValueError:
        return False
    return bool(re.search(r"[0-9][^0-9]+[0-9]", text))  # N1 or 2D is a name


def detect_notation(
    lengths: Iterable[str], others: Iterable[str], stated: str | None, point_is_usual: bool
) -> Notation:
    """Decide from a sample. `lengths` are cells that must be numbers; `others` only break a tie."""
    votes, doubtful, grouped = {".": 0, ",": 0}, None, {".": False, ",": False}
    for cell in lengths:
        marks = _readings(cell)
        if len(marks) == 1:
            votes[marks[0]] += 1
            grouped[marks[0]] |= _OTHER_MARK[marks[0]] in cell
        elif _EITHER_WAY.fullmatch(number := split_length(cell)[0].translate(_TIDY).strip()):
            doubtful = doubtful or number
    if stated:
        return Notation(stated, grouped=True)
    if any(votes.values()):
        mark = max(votes, key=lambda m: votes[m])
        return Notation(mark, grouped[mark])
    if doubtful and not ("." in doubtful and point_is_usual):
        mark = "." if "." in doubtful else ","
        raise Invalid(
            "ambiguous-number",
            f"`{doubtful}` may have decimals or thousands, and no other coordinate tells which",
            f'add `decimal: "{mark}"` if it has decimals, or `decimal: "{_OTHER_MARK[mark]}"` if it is '
            f"{doubtful.replace(mark, '')}.",
        )
    if doubtful:
        return _POINT
    for cell in others:
        if (found := re.search(r"[0-9][^0-9 .,]{0,2}([.,])[0-9]", cell)) and is_value(cell):
            marks = _readings(cell)
            votes[marks[0] if len(marks) == 1 else found[1]] += 1
    return Notation(max(votes, key=lambda m: votes[m]))
