"""How the cells of a column of lengths or angles are to be read, once its header has been understood."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...schemas.basics.angles import AXIS_OF, HEMISPHERES, AngleUnit, Axis, split_hemisphere, split_quadrant
from .angle_style import AngleStyle
from .notation import Notation, split_length
from .statements import stated_angles, stated_lengths, words

_ONE_NUMBER = re.compile(r"[^0-9]*[0-9]+(?:[.,][0-9]*|[^0-9]+[.,][0-9]+)?[^0-9]*")
_FRACTION = re.compile(r"[-+−]?[0-9]*[.,][0-9]*[1-9][0-9]*")


def same_length(one: float, other: float) -> bool:
    """Whether two units are the same. `ft` is written for any kind of foot."""
    return math.isclose(one, other, rel_tol=1e-4)


@dataclass(frozen=True)
class LengthColumn:
    metres: float = 1.0  # for each unit
    directions: str = ""  # those that a cell may name, as in `573120.10 m E`
    by_header: bool = False  # whether nothing but the header says that this is the unit

    def is_in(self, unit: str) -> bool:
        return any(same_length(stated, self.metres) for stated in stated_lengths(words(unit)))

    def value(self, text: str, notation: Notation) -> float:
        """In the column's unit; NaN for an empty cell. Raises ValueError with the reason."""
        number, unit, letter = split_length(text)
        if unit and not self.is_in(unit):
            raise ValueError(f"is in `{unit}`, which is not its column's unit")
        if letter and HEMISPHERES[letter.upper()] not in self.directions:
            raise ValueError(f"is marked {letter}, which is not its column's axis")
        if letter and number.startswith(("-", "−")) and HEMISPHERES[letter.upper()] in "SW":
            raise ValueError("has both a sign and a direction")
        return notation.number(number)


@dataclass(frozen=True)
class AngleColumn:
    positions: tuple[int, ...]  # of the degrees, and of any minutes and seconds
    unit: AngleUnit = "degree"
    axis: Axis | None = None
    letter_at: int | None = None  # the position of a column of hemispheres
    hemisphere: str = ""  # N, S, E or W, if the header states it
    signed: bool | None = None  # whether the first rows have a minus besides their S or W; None if unknown
    needs_parts: bool = False  # under `Latitud (GMS)`, 34.3612 may or may not be packed
    # What the first rows show, for an output that keeps their form:
    style: AngleStyle = field(default_factory=AngleStyle)
    letters: tuple[str, str] = ("", "")  # in the column of hemispheres
    margin: float = 90.0  # degrees from the nearest of them to another hemisphere

    @property
    def cells(self) -> tuple[int, ...]:
        return self.positions if self.letter_at is None else (*self.positions, self.letter_at)

    @property
    def is_plain(self) -> bool:
        """Whether a number in the column is the whole angle."""
        return len(self.cells) == 1 and self.unit != "packed_dms" and not (self.hemisphere or self.needs_parts)

    def is_in(self, unit: str) -> bool:
        return stated_angles(words(unit)) == {self.unit}

    def degrees(self, texts: Sequence[str], notation: Notation) -> float:
        """From the texts of `cells`; NaN if they are empty. Raises ValueError with the reason."""
        parts = [text.strip() for text in texts[: len(self.positions)]]
        if not any(parts):
            return math.nan
        if any(parts[1:]):
            text = _joined(parts)
            value = notation.angle(text, "dms", self.axis)
        else:
            text = parts[0]
            if len(parts) > 1 and re.fullmatch(r"[^0-9]*[0-9]+[^0-9]*", text):
                raise ValueError("has degrees but no minutes")
            if self.needs_parts and _FRACTION.fullmatch((split_quadrant(text) or [text])[0]):
                raise ValueError("is a plain number under a header that says degrees, minutes and seconds")
            value = notation.angle(text, self.unit, self.axis)
        side = self._side(texts[-1].strip()) if self.letter_at is not None else self.hemisphere
        return self._on_side(value, text, side) if side and value else value

    def _side(self, cell: str) -> str:
        side = HEMISPHERES.get(cell.upper().rstrip("."), "")
        if cell and (not side or AXIS_OF[side] != self.axis):
            raise ValueError(f"has no hemisphere of a {self.axis}")
        if side and self.hemisphere not in ("", side):
            raise ValueError(f"contradicts its header, which says {self.hemisphere}")
        if not side and not self.hemisphere and not self.signed:
            raise ValueError("has no hemisphere")
        return side or self.hemisphere

    def _on_side(self, value: float, text: str, side: str) -> float:
        negative = side in "SW"
        lettered = bool(split_hemisphere(text)[1])
        if (lettered or value < 0 or "+" in (text[0], text[-1])) and (value < 0) != negative:
            raise ValueError(f"contradicts its hemisphere, which is stated as {side}")
        # Among unsigned values, a minus may repeat the S or undo it.
        if negative and not lettered and self.letter_at is None and self.signed == (value > 0):
            raise ValueError(f"{'lacks the' if self.signed else 'has a'} minus, unlike other rows under this {side}")
        return -abs(value) if negative else value


def _joined(parts: Sequence[str]) -> str:
    """Degrees, minutes and seconds as one text, so that the sign of -0 degrees is not lost."""
    degrees, letter = split_hemisphere(parts[0])
    parts = [degrees, *parts[1:]]
    if not parts[-1] and re.search(r"[.,][0-9]", parts[-2]):
        parts.pop()
    if not all(_ONE_NUMBER.fullmatch(part) for part in parts):
        raise ValueError("needs one number in each of its columns")
    minus = [part.startswith(("-", "−")) for part in parts]
    # A spreadsheet has no -0, so the sign goes to the first part that is not zero, or to all.
    if any(minus) and re.search("[1-9]", "".join(parts[: minus.index(True)])):
        raise ValueError("has a sign on its minutes or seconds alone")
    *whole, last = (part.lstrip("-−") for part in parts)
    size = f"{'-' * any(minus)}{' '.join(re.sub(r'[.,]0*$', '', part) for part in whole)} {last}"
    return (f"{letter} {size}" if split_quadrant(f"{letter} {size}") else f"{size} {letter}").strip()
