"""The values that cells hold, and their spelling as text."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import TypeAlias

import numpy as np

from ...schemas.basics.angles import format_dms
from ..table.fields import FieldKind, spelled_duration
from .number_formats import NumberFormat

DAY = 86_400_000  # milliseconds, the least that a spreadsheet shows
_ORIGINS = {False: datetime(1899, 12, 30), True: datetime(1904, 1, 1)}


class Error(str):
    """Such as #N/A."""


class Uncomputed:
    """A formula with no stored result."""


@dataclass(frozen=True)
class Dressed:
    """A number whose format says what it is: a time, or one shown with degrees, a hemisphere or a unit."""

    number: int | float
    format: NumberFormat

    @property
    def plain(self) -> "Value":
        """What it is where no angle is expected."""
        if self.format.shape == "angle":
            return self.angle
        if self.format.shape not in ("time", "duration"):
            return _as_shown(self.number, self.format)
        ticks = round(self.number * DAY)
        if self.format.shape == "duration":
            return spelled_duration(ticks * 1000, 10**6)
        return (datetime.min + timedelta(milliseconds=ticks)).time()

    @property
    def angle(self) -> str:
        size, mark = abs(self.number), self.format.mark(self.number)
        if self.format.shape == "number":
            text = spelled(size)
        elif self.format.shape in ("digits", "packed"):
            digits = round(size * 10_000, 8) if self.format.shape == "packed" else size
            whole, point, fraction = spelled(digits).partition(".")
            whole = whole.zfill(5)
            text = f"{whole[:-4]}°{whole[-4:-2]}'{whole[-2:]}{point}{fraction}\""
        else:
            text = re.sub(r'\.?0*"', '"', format_dms(size * 24, 9))
        return "-" * mark.count("-") + f"{text} {mark.strip('-')}".strip()


Value: TypeAlias = bool | int | float | str | date | datetime | time | Dressed | Uncomputed | None
_KINDS: dict[type, FieldKind] = {
    bool: "boolean",
    int: "integer",
    float: "real",
    str: "text",
    Error: "text",
    date: "date",
    datetime: "datetime",
    time: "time",
}


def meant(number: int | float, format: NumberFormat, from_1904: bool) -> Value:
    """What a stored number stands for under its format."""
    shape = format.shape
    if shape == "number" and not (format.has_marks or format.unit):
        return _as_shown(number, format)
    if shape == "padded":
        return str(number).zfill(format.width) if isinstance(number, int) else number  # an id such as 007
    if shape in ("number", "digits", "packed"):
        return Dressed(number, format)
    if abs(number) > 3e6:  # past the year 9999
        return number
    ticks = round(number * DAY)
    if shape != "date" and not format.wraps:
        return Dressed(number, format)
    if format.wraps and abs(ticks) < DAY:
        return (
            Dressed(number, format)
            if ticks >= 0 or shape == "angle"
            else Dressed(number, replace(format, shape="duration"))
        )
    if 0 <= ticks < DAY and not from_1904:  # there is no day 0
        return (datetime.min + timedelta(milliseconds=ticks)).time()
    try:
        # Spreadsheets count a 29 February 1900.
        moment = _ORIGINS[from_1904] + timedelta(days=0 < number < 60 and not from_1904, milliseconds=ticks)
    except OverflowError:
        return number
    return moment if ticks % DAY else moment.date()


def _as_shown(number: int | float, format: NumberFormat) -> int | float:
    return float(number) if format.decimals and abs(number) < 1e15 else number


def serial(moment: date | datetime | time, from_1904: bool = False) -> float:
    """The number that stands for it: below 1 (or 0, from 1904) if it is too early for a workbook."""
    if isinstance(moment, time):
        return (datetime.combine(datetime.min, moment) - datetime.min) / timedelta(days=1)
    moment = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
    early = not from_1904 and moment < datetime(1900, 3, 1)
    return (moment - _ORIGINS[from_1904] - timedelta(days=early)) / timedelta(days=1)


def kind_of(value: Value) -> FieldKind | None:
    """None for a blank. An integer that no 64 bits hold is only its digits."""
    if type(value) is int and not -(2**63) <= value < 2**63:
        return "text"
    return _KINDS.get(type(value))


def spelled(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        text = repr(value)
        return np.format_float_positional(value, trim="-") if "e" in text else text.removesuffix(".0")
    if isinstance(value, date | time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, Dressed):
        return spelled(value.plain)
    return "" if value is None or isinstance(value, Uncomputed) else str(value)
