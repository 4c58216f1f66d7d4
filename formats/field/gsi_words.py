"""The words of one line of a Leica GSI file, and their units."""

import re
from typing import NamedTuple

from ...schemas.basics.diagnostics import excerpt
from .book import Book, Damaged, angle, number

_WORD = {width: re.compile(rf"([0-9]{{2}}[^\s+-]{{4}})([+-])(.{{{width}}})(?:\s+|$)") for width in (8, 16)}
_METRIC = {"0": 1e-3, "6": 1e-4, "8": 1e-5}
_FEET = {"1": 1e-3, "7": 1e-4}
_DEGREES = {"2": 0.9e-5, "3": 1e-5, "5": 360 / 6400e4}


class Word(NamedTuple):
    unit: str
    sign: str
    data: str


class Words(dict[int, Word]):
    """By their index. A line that has nothing like a word gives none."""

    def __init__(self, line: str, book: Book) -> None:
        self.book, line = book, line.strip()
        if not re.search(r"[0-9.]{4}[+-]\S{4}|^\*?[14]1[0-9.]", line):
            return
        at, pattern = int(line.startswith("*")), _WORD[16 if line.startswith("*") or _WORD[16].match(line) else 8]
        while at < len(line):
            if not (found := pattern.match(line, at)):
                raise Damaged(f"`{excerpt(line[at:], 24)}` is not a GSI word")
            head, sign, data = found.groups()
            # The third character is part of the index, except where the line's number stands.
            index = int(head[:3] if head[2] in "0123456789" and head[0] != "4" and head[:2] != "11" else head[:2])
            if index in self:
                raise Damaged(f"word {index} is there twice, as if two lines had been joined")
            self[index], at = Word(head[5], sign, data), found.end()

    def has(self, *indices: int) -> bool:
        return any(self._digits(index) for index in indices)

    def text(self, index: int) -> str:
        """Without its padding."""
        data = self[index].data.strip() if index in self else ""
        return data.lstrip("0") or data[:1]

    def _digits(self, index: int) -> str:
        """Dashes stand for a value that was not measured."""
        if index not in self or re.fullmatch(r"[0 ]*[-.]+ *", self[index].data):
            return ""
        return self[index].sign + self[index].data.strip()

    @property
    def in_feet(self) -> bool:
        return any(self[index].unit in _FEET for index in (31, 32, 87) if index in self)

    def length(self, index: int) -> float | None:
        if not (digits := self._whole(index)):
            return None
        unit = self[index].unit
        if unit not in _METRIC and unit not in _FEET:
            raise Damaged(f"word {index} has `{unit}` where its unit of length should be")
        return number(digits, _METRIC.get(unit) or _FEET[unit] * self.book.unnamed_foot())

    def angle(self, index: int) -> float | None:
        if not (digits := self._whole(index)):
            return None
        unit = self[index].unit
        if unit == "4":
            return angle(f"{digits[:-5]}.{digits[-5:]}", None)
        if unit not in _DEGREES:
            raise Damaged(f"word {index} has `{unit}` where its unit of angle should be")
        return angle(digits, _DEGREES[unit])

    def _whole(self, index: int) -> str:
        digits = self._digits(index)
        if digits and not re.fullmatch(r"[+-][0-9]{8,}", digits):
            raise Damaged(f"word {index} holds `{excerpt(digits)}`, which is not a whole number")
        return digits
