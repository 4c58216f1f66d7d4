"""Puts a new value in an old cell, in the notation and the style that the cell had."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time

from ...schemas.basics.angles import parse_dms, parse_packed
from .markup import content
from .number_formats import GENERAL, NumberFormat
from .package import Package
from .sheet import Cell
from .values import Dressed, Value, serial, spelled

_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]*)?")
_LENGTH_UNIT = re.compile(r"\b(?:[kcm]?m|ft|feet|pies)\b")


@dataclass(frozen=True)
class Target:
    """A column of the sheet whose cells are written."""

    column: int
    name: str
    unit: str = ""  # of a coordinate, as a row of units would say it
    renewed: bool = False  # whether its old cells held another kind of value
    keeps_notation: bool = False  # whether it holds an angle, or a part of one, as the input spelled it
    decimal: str = "."  # in such angles as are text
    is_packed: bool = False  # whether such angles come as DD.MMSS

    def suits(self, format: NumberFormat) -> bool:
        """Whether the format would show a plain number truly, and well enough."""
        if format.shape not in ("number", "padded") or format.has_marks:
            return False
        shown = {"ft" if word in ("feet", "pies") else word for word in _LENGTH_UNIT.findall(format.literal)}
        if self.unit and not self.keeps_notation and shown - {self.unit.removeprefix("us-")}:
            return False
        needed = 7 if self.unit in ("deg", "gon", "rad", "dms") else 2
        is_coarse = format.decimals is not None and format.decimals < needed
        return not (self.renewed and (is_coarse or format.literal.strip(" -()")))


class Restater:
    def __init__(self, package: Package, lose: Callable[[str, str], None]) -> None:
        self.package, self.lose = package, lose
        self.general: dict[int, int] = {}  # for a style, its new copy that has no number format

    def content(self, value: Value, cell: Cell | None, old: Value, target: Target, prefix: str) -> str | None:
        """None if the cell holds the value already."""
        style = cell.style if cell else 0
        format = self.package.formats[style] if 0 <= style < len(self.package.formats) else GENERAL
        stored, suits = self._stored(value, old, format, target)
        was = old.number if isinstance(old, Dressed) else old
        if suits and stored == was and not (cell and cell.formula):
            return None
        if not suits:
            self.lose(target.name, "a number format that would misstate or hide the new values is General")
            style = self.general.setdefault(style, len(self.package.formats) + len(self.general))
        return content(stored, style, prefix)

    def _stored(
        self, value: Value, old: Value, format: NumberFormat, target: Target
    ) -> tuple[bool | int | float | str | None, bool]:
        """With whether the format may stay."""
        if target.keeps_notation and value is not None:
            if isinstance(old, Dressed):
                parse = parse_packed if target.is_packed and format.shape == "packed" else parse_dms
                if (number := self._dressed(parse(spelled(value)), old)) is not None:
                    return number, True
                self.lose(target.name, "an angle that its cell's format cannot show is text")
                value = spelled(value)
            elif isinstance(value, str) and isinstance(old, int | float) and _NUMBER.fullmatch(value):
                value = float(value)  # a packed angle
            if isinstance(value, str):
                return value.replace(".", target.decimal), True
        if isinstance(value, date | time):
            return (serial(value, self.package.from_1904) if format.shape == "date" else spelled(value)), True
        if isinstance(value, int | float):
            return value, target.suits(format)
        return spelled(value) or None, True

    def _dressed(self, degrees: float, old: Dressed) -> float | None:
        """The number that the old cell's format shows as this angle, if there is one."""
        format, size = old.format, abs(degrees)
        is_time = format.shape not in ("number", "digits", "packed")
        if format.shape in ("digits", "packed"):
            minutes, seconds = divmod(round(size * 3600, 6), 60)
            size = round(minutes // 60 * 10_000 + minutes % 60 * 100 + seconds, 6)
            size = round(size / 10_000, 10) if format.shape == "packed" else size
        elif is_time:
            size /= 24
        if format.wraps and size >= 1:
            return None
        # Excel shows a negative time as ####, unless its calendar starts in 1904.
        may_be_negative = not is_time or self.package.from_1904 or old.number < 0
        for number in (size, -size) if may_be_negative else (size,):
            with suppress(ValueError):
                if math.isclose(parse_dms(Dressed(number, format).angle), degrees, abs_tol=1e-9):
                    return number
        return None
