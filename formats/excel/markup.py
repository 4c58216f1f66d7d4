"""Cells and their addresses, as a workbook's XML spells them."""

import re
from functools import cache
from xml.sax.saxutils import escape

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 1_048_576, 16_384, 32_767

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
# XML has no control characters, and reads a carriage return as a line feed.
_UNSAFE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}[_\0-\x08\x0b-\x1f\ufffe\uffff])")


def unescaped(text: str) -> str:
    """`_x000D_` is a carriage return, and `_x005F_` the underscore that keeps such a spelling literal."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def escaped(text: str) -> str:
    return escape(_UNSAFE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))


@cache
def letters(column: int) -> str:
    """A for column 0."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@cache
def column_of(name: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", name):
        raise ValueError("a cell has no valid address")
    return sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(reversed(name.upper()))) - 1


def content(value: bool | int | float | str | None, style: int = 0, prefix: str = "") -> str:
    """All of a cell that follows its address. Text is stored as text, so none becomes a formula."""
    opening, p = f' s="{style}"' if style else "", prefix
    if value is None:
        return f"{opening}/>"
    if isinstance(value, str):
        space = ' xml:space="preserve"' if value != value.strip() or "\n" in value else ""
        return f'{opening} t="inlineStr"><{p}is><{p}t{space}>{escaped(value)}</{p}t></{p}is></{p}c>'
    if isinstance(value, bool):
        return f'{opening} t="b"><{p}v>{value:d}</{p}v></{p}c>'
    return f"{opening}><{p}v>{value!r}</{p}v></{p}c>"
