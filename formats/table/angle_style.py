"""Writes angles as a file's own cells have them: their symbols, letters and parts."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Self

from ...schemas.basics.angles import Axis, split_hemisphere

_PAIRS = {
    "latitude": "N/S Norte/Sur Norte/Sud Norte/Sul North/South",
    "longitude": "E/W E/O Este/Oeste Leste/Oeste East/West",
}
_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]*)?")
_LATE_FRACTION = re.compile(r"(?<=[^0-9])[.,][0-9]+$")  # as in 54",1
_PLACES = (9, 8, 6)  # 0.1 mm or finer, in degrees, minutes and seconds


@dataclass(frozen=True)
class AngleStyle:
    marks: tuple[str, ...] = ("",)  # after the degrees, and after any minutes and seconds
    letters: tuple[str, str] | None = None  # in place of plus and minus, with any space beside them
    letter_first: bool = False
    late_fraction: bool = False
    degree_digits: int = 1

    @classmethod
    def of(cls, cells: Iterable[str], axis: Axis) -> Self:
        """The style of the cells that have the most parts, which others may have left out as zeros."""
        styles = Counter(cls._of_cell(cell.strip(), axis) for cell in cells if _NUMBER.search(cell))
        # Only a western cell tells W from O.
        usual = max(
            styles, key=lambda s: (len(s.marks), s.letters is not None, "O" in str(s.letters), styles[s]), default=cls()
        )
        return replace(usual, degree_digits=max((style.degree_digits for style in styles), default=1))

    @classmethod
    def _of_cell(cls, cell: str, axis: Axis) -> Self:
        rest, word = split_hemisphere(cell)
        first = bool(word) and cell.startswith(word)
        gap = " " * (len(cell) > len(rest) + len(word))
        pair = letter_pair(word, axis) if word else None
        letters = pair and ((pair[0] + gap, pair[1] + gap) if first else (gap + pair[0], gap + pair[1]))
        whole = _LATE_FRACTION.sub("", rest)
        padded = re.match(r"[^0-9]*(0[0-9]+)", whole)
        marks = tuple(_NUMBER.split(whole)[1:4]) or ("",)
        return cls(marks, letters, first, whole != rest, len(padded[1]) if padded else 1)

    def parts(self, degrees: float, places: int | None) -> list[str]:
        """Without a sign. Rounded first, so never with 60 seconds."""
        places = _PLACES[len(self.marks) - 1] if places is None else places
        ticks = round(abs(Decimal(degrees)) * 60 ** (len(self.marks) - 1) * 10**places)
        whole, fraction = divmod(ticks, 10**places)
        found = list[str]()
        for _ in self.marks[1:]:
            whole, part = divmod(whole, 60)
            found.insert(0, f"{part:02d}")
        found.insert(0, f"{whole:0{self.degree_digits}d}")
        found[-1] += f".{fraction:0{places}d}" if places else ""
        return found

    def unsigned(self, degrees: float, places: int | None, decimal: str) -> str:
        *first, last = self.parts(degrees, places)
        whole, point, fraction = last.partition(".")
        tail = decimal + fraction if point else ""
        end = whole + self.marks[-1] + tail if self.late_fraction else whole + tail + self.marks[-1]
        return "".join(part + mark for part, mark in zip(first, self.marks, strict=False)) + end

    def signed(self, text: str, negative: bool) -> str:
        if self.letters is None:
            return "-" * negative + text
        return self.letters[negative] + text if self.letter_first else text + self.letters[negative]


def letter_pair(word: str, axis: Axis) -> tuple[str, str]:
    """The words for the positive and the negative hemisphere, in the language and case of this one."""
    pairs = [pair.split("/") for pair in _PAIRS[axis].split()]
    plus, minus = next((pair for pair in pairs if word.title() in pair), pairs[0])
    case = str.upper if word.isupper() else str.lower if word.islower() else str
    return case(plus), case(minus)
