"""Angles as people write them. Parsers return degrees, or raise ValueError with the reason."""

import math
import re
from collections.abc import Callable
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
    rf"""(?P<before>[-+])?\ ?(?P<degrees>{_PART})
    (?:(?:\ ?[°D:]\ ?|[ -])(?P<minutes>{_PART})
       (?:(?:\ ?['M:]\ ?|[ -])(?P<seconds>{_PART})(?:\ ?(?:"|''))? | \ ?['M])?
     | \ ?[°D])?
    \ ?(?P<after>[-+])?""",
    re.VERBOSE,
)
_SECONDS_LETTER = re.compile(r"(?<=[0-9]m)( ?[0-9.]{1,30})s")
_LATE_FRACTION = re.compile(r"""(?<=[0-9])(''|["'°])(\.[0-9]+)$""")  # as in 54",1
_WORDS = {"N": "N NORTE NORTH", "S": "S SUR SUD SUL SOUTH", "E": "E ESTE LESTE EAST", "W": "W O OESTE WEST"}
HEMISPHERES = {word: letter for letter, words in _WORDS.items() for word in words.split()}
AXIS_OF: dict[str, Axis] = {"N": "latitude", "S": "latitude", "E": "longitude", "W": "longitude"}
_SIDE = "|".join(HEMISPHERES)
_SIDE_FIRST = re.compile(rf"({_SIDE})(?![A-Z])\s*", re.IGNORECASE | re.ASCII)
_SIDE_LAST = re.compile(rf"(?<![A-Z])({_SIDE})\.?$", re.IGNORECASE | re.ASCII)
_POLE, _HAND = (
    rf"(?P<{name}>{'|'.join(f'{_WORDS[one]} {_WORDS[other]}'.split())})\.? ?"
    for name, one, other in (("pole", "N", "S"), ("hand", "E", "W"))
)
_SIZE = r"(?P<size>[-+]?[0-9].{0,40}?) ?"
_QUADRANTS = [
    re.compile("".join(order), re.IGNORECASE | re.ASCII)
    for order in ((_POLE, _SIZE, _HAND), (_SIZE, _POLE, _HAND), (_POLE, _HAND, _SIZE))
]
_DUE = {"N": 0.0, "E": 90.0, "S": 180.0, "W": 270.0}


def split_hemisphere(text: str) -> tuple[str, str]:
    """An angle without the letter or word for its hemisphere, and that word as it was written."""
    text = text.strip()
    if found := _SIDE_FIRST.match(text):
        return text[found.end() :], found[1]
    # In 1d05m30s the last letter is a unit, not the south.
    seconds = _SECONDS_LETTER.search(text)
    if found := _SIDE_LAST.search(text, seconds.end() if seconds else 0):
        return text[: found.start()].rstrip(), found[1]
    if seconds and text[seconds.end() :].upper() in HEMISPHERES:
        return text[: seconds.end()], text[seconds.end() :]
    return text, ""


def split_quadrant(text: str) -> tuple[str, str] | None:
    """The size and the quadrant (NE, SE, SW or NW) of a bearing such as `N 45°30' E` or `45°30' SO`."""
    tidy = " ".join(text.replace("−", "-").split())
    for pattern in _QUADRANTS:
        if found := pattern.fullmatch(tidy):
            return found["size"], HEMISPHERES[found["pole"].upper()] + HEMISPHERES[found["hand"].upper()]
    return None


def parse_bearing(text: str, parse_size: Callable[[str], float]) -> float | None:
    """A quadrant bearing or a cardinal point, clockwise from north; None for any other text."""
    word = " ".join(text.upper().split())
    if len(word) > 1 and (side := HEMISPHERES.get(word.removeprefix("DUE "))):  # a lone O may be a mistyped zero
        return _DUE[side]
    if not (found := split_quadrant(text)):
        return None
    written, quadrant = found
    if written[0] in "-+" or written[-1] in "-+–" or split_hemisphere(written)[1]:
        raise ValueError("has a sign or a hemisphere inside its quadrant")
    if (size := parse_size(written)) > 90 + 1e-12:
        raise ValueError("is over 90°, which no quadrant bearing is")
    return {"NE": size, "SE": 180 - size, "SW": 180 + size, "NW": 360 - size}[quadrant] % 360


def refuse_hemisphere(text: str) -> None:
    """For a direction: `S 45°` is a latitude or a bearing cut short, and −45° is neither."""
    rest, word = split_hemisphere(text)
    if word and re.search("[0-9]", rest):
        raise ValueError("has one cardinal letter, like a latitude or longitude; a quadrant bearing has two")


def _refuse_quadrant(text: str, axis: Axis | None) -> None:
    if axis and split_quadrant(text):
        raise ValueError(f"is a quadrant bearing, and not a {axis}")


def _is_negative(signs: str, word: str, axis: Axis | None) -> bool:
    if len(signs) + bool(word) > 1:
        raise ValueError("has both a sign and a hemisphere")
    side = HEMISPHERES.get(word.upper(), "")
    if axis and AXIS_OF.get(side, axis) != axis:
        raise ValueError(f"is marked {word.upper()}, so it is a {AXIS_OF[side]} and not a {axis}")
    return (signs or side) in ("-", "S", "W")


def parse_dms(text: str, axis: Axis | None = None) -> float:
    """Degrees, with optional minutes and seconds, and a sign or a hemisphere (O is oeste: west)."""
    tidy, word = split_hemisphere(" ".join(text.translate(_LOOKALIKES).split()))
    found = _SEXAGESIMAL.fullmatch(_LATE_FRACTION.sub(r"\2\1", _SECONDS_LETTER.sub(r'\1"', tidy)).upper())
    if not found:
        _refuse_quadrant(text, axis)
        raise ValueError("is not an angle")
    negative = _is_negative((found["before"] or "") + (found["after"] or ""), word, axis)
    parts = [part for part in found.group("degrees", "minutes", "seconds") if part]
    if any("." in part for part in parts[:-1]):
        raise ValueError("has decimals before its last part")
    return _assemble([float(part) for part in parts], negative)


def parse_packed(text: str, axis: Axis | None = None) -> float:
    """DDD.MMSSsss, as on calculators and total stations. Split as text, since 10.3 is 10°30′ exactly."""
    tidy, word = split_hemisphere(text.translate(_LOOKALIKES))
    found = re.fullmatch(r"([-+]?)([0-9]{1,3})(?:\.([0-9]*))?", tidy)
    if not found:
        _refuse_quadrant(text, axis)
        raise ValueError("is not a packed DDD.MMSS angle")
    digits = (found[3] or "").ljust(4, "0")
    parts = [float(found[2]), float(digits[:2]), float(f"{digits[2:4]}.{digits[4:]}")]
    return _assemble(parts, _is_negative(found[1], word, axis))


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
