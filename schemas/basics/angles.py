"""Angles as people write them. Parsers return degrees, or raise ValueError with the reason."""

import math
import re
from decimal import Decimal
from typing import Literal, TypeAlias

AngleUnit: TypeAlias = Literal["degree", "dms", "packed_dms", "gon", "rad"]
Axis: TypeAlias = Literal["latitude", "longitude"]
DEGREES_PER = {"degree": 1.0, "dms": 1.0, "packed_dms": 1.0, "gon": 0.9, "rad": 180 / math.pi}

_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "º": "°", "˚": "°", "\xa0": " ", "\u202f": " ", ",": "."}
    | dict.fromkeys("′’‘´`", "'")
    | dict.fromkeys("″”“", '"')
)
_PART = r"[0-9]{1,3}(?:\.[0-9]*)?"
_SEXAGESIMAL = re.compile(
    rf"""(?P<before>[-+NSEWO])?\ ?(?P<degrees>{_PART})
    (?:(?:\ ?[°D:]\ ?|[ -])(?P<minutes>{_PART})
       (?:(?:\ ?['M:]\ ?|[ -])(?P<seconds>{_PART})(?:\ ?(?:"|''))? | \ ?['M])?
     | \ ?[°D])?
    \ ?(?P<after>[-+NSEWO])?""",
    re.VERBOSE,
)
_SECONDS_LETTER = re.compile(r"(?<=[0-9]m)( ?[0-9.]{1,30})s")
_AXIS_OF = {"N": "latitude", "S": "latitude", "E": "longitude", "W": "longitude", "O": "longitude"}


def parse_dms(text: str, axis: Axis | None = None) -> float:
    """Degrees, with optional minutes and seconds, and a sign or a hemisphere (O is oeste: west)."""
    tidy = " ".join(text.translate(_LOOKALIKES).split())
    # In 1d05m30s the last letter is a unit, not the south.
    found = _SEXAGESIMAL.fullmatch(_SECONDS_LETTER.sub(r'\1"', tidy).upper())
    if not found:
        raise ValueError("is not an angle")
    if found["before"] and found["after"]:
        raise ValueError("has both a sign and a hemisphere")
    mark = found["before"] or found["after"] or "+"
    if axis and _AXIS_OF.get(mark, axis) != axis:
        raise ValueError(f"is marked {mark}, so it is a {_AXIS_OF[mark]} and not a {axis}")
    parts = [part for part in found.group("degrees", "minutes", "seconds") if part]
    if any("." in part for part in parts[:-1]):
        raise ValueError("has decimals before its last part")
    return _assemble([float(part) for part in parts], negative=mark in "-SWO")


def parse_packed(text: str) -> float:
    """DDD.MMSSsss, as on calculators and total stations. Split as text, since 10.3 is 10°30′ exactly."""
    found = re.fullmatch(r"([-+]?)([0-9]{1,3})(?:\.([0-9]*))?", text.translate(_LOOKALIKES).strip())
    if not found:
        raise ValueError("is not a packed DDD.MMSS angle")
    digits = (found[3] or "").ljust(4, "0")
    parts = [float(found[2]), float(digits[:2]), float(f"{digits[2:4]}.{digits[4:]}")]
    return _assemble(parts, negative=found[1] == "-")


def _assemble(parts: list[float], negative: bool) -> float:
    if any(part >= 60 for part in parts[1:]):
        raise ValueError("has 60 or more minutes or seconds")
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if negative else size


def format_dms(degrees: float, decimals: int, packed: bool = False) -> str:
    """Such as -34°30'00.00", or -34.300000 when packed. Rounded first, so never with 60 seconds."""
    ticks = round(abs(Decimal(degrees)) * 3600 * 10**decimals)
    seconds, fraction = divmod(ticks, 10**decimals)
    whole, minutes, seconds = seconds // 3600, seconds // 60 % 60, seconds % 60
    sign, digits = "-" if degrees < 0 and ticks else "", f"{fraction:0{decimals}d}" if decimals else ""
    if packed:
        return f"{sign}{whole}.{minutes:02d}{seconds:02d}{digits}"
    return f"{sign}{whole}°{minutes:02d}'{seconds:02d}{'.' if decimals else ''}{digits}\""
