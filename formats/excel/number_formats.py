"""What a cell's number format says of its number. Every generation of workbook shares this language."""

import operator
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

from ..table.statements import unit_shown

# `angle` is a time dressed as degrees, `[h]°mm'ss`; `digits` is a number so dressed, `00°00'00`; and
# `packed` is one with its point after the degrees, `0°.00'00`.
Shape: TypeAlias = Literal["number", "padded", "date", "time", "duration", "angle", "digits", "packed"]

_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]?|[\\_*].|General|AM/PM|A/P|(?<=[0#.])E[-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?[0-9]+(?:\.[0-9]*)?)\]")
_ELAPSED = re.compile(r"\[(?:h+|m+|s+)\]", re.IGNORECASE)
_DEGREE = re.compile("[°º˚]")
_DIGITS = re.compile(r"[0#?][°º˚] ?00['′’´] ?00(?![0#?])")
_PACKED = re.compile(r"[0#?](?:(?:[°º˚] ?\.|\.[°º˚]) ?00['′’´]|\.00['′’´] ?00)")
_SEXAGESIMAL = re.compile("[°º˚].*[0#?].*['′’´]")
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}
_HEMISPHERES = {
    word: letter
    for letter, words in {"N": "Norte North", "S": "Sur South", "E": "Este East", "W": "O Oeste West"}.items()
    for word in (letter, *words.split(), *words.upper().split())
}


@dataclass(frozen=True)
class _Section:
    """One of the parts between semicolons."""

    codes: str  # in lower case, without the literal text
    literal: str
    outline: str  # both, in their order
    condition: tuple[str, float] | None
    mark: str  # a hemisphere or a minus that the format itself shows


@dataclass(frozen=True)
class NumberFormat:
    shape: Shape = "number"
    decimals: int | None = None  # None if it shows as many as fit
    sections: tuple[_Section, ...] = ()
    width: int = 0  # to which zeros pad an integer
    has_marks: bool = False
    unit: str = ""  # that it shows beside a number, which is then in that unit

    @property
    def wraps(self) -> bool:
        """Whether its hours start again at 24."""
        return self.shape in ("time", "angle") and not self.sections[0].codes.startswith("[")

    @property
    def literal(self) -> str:
        """What it shows beside a number, such as a unit."""
        return " ".join(section.literal for section in self.sections[:2])

    def mark(self, number: float) -> str:
        """The sign and hemisphere with which a number is shown: "", "-", "S", or even "-S"."""
        if not self.has_marks:
            return "-" * (number < 0)
        sections = self.sections[:3]
        if any(section.condition for section in sections):
            met = (s for s in sections if not s.condition or _TESTS[s.condition[0]](number, s.condition[1]))
            section = next(met, sections[-1])
        else:
            section = sections[min(int(number < 0), len(sections) - 1)]
        return "-" * (number < 0 and (len(sections) == 1 or not section.mark)) + section.mark


@lru_cache(maxsize=1024)
def parse_format(code: str) -> NumberFormat:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    sections = tuple(map(_section, parts))
    codes = sections[0].codes
    decimals = None if "general" in codes or "@" in codes else len(re.sub(r"[^0#?]", "", codes.partition(".")[2]))
    shape = "padded" if re.fullmatch("00+", code) else _shape(sections[0])
    marked = any(section.mark for section in sections[:2] if section is sections[0] or section.mark != "-")
    return NumberFormat(
        shape, decimals, sections, len(code) if shape == "padded" else 0, marked, _unit(sections[0], shape)
    )


def _unit(section: _Section, shape: Shape) -> str:
    if shape != "number" or section.codes.endswith(","):  # such a comma shows thousands, as metres in km
        return ""
    return "°′″" if _SEXAGESIMAL.search(section.outline) else unit_shown(section.literal)


def _section(tokens: list[str]) -> _Section:
    codes, literal, outline, condition, leads = "", "", "", None, False
    for token in tokens:
        if found := _CONDITION.fullmatch(token):
            condition = found[1], float(found[2])
        elif _ELAPSED.fullmatch(token) or re.fullmatch(r"(?i)general|am/pm|a/p|e[-+]|[dmyhs0#?.,%@]", token):
            codes, outline = codes + token.lower(), outline + token
        elif token[0] not in "[_*":
            text = token.strip('"') if token[0] == '"' else token[-1]
            leads |= not codes and text.strip() in ("-", "−")
            literal, outline = literal + text, outline + text
    hemisphere = _HEMISPHERES.get(re.sub(r"[\W_º]", "", literal), "")
    return _Section(codes, literal, outline, condition, hemisphere or "-" * leads)


def _shape(section: _Section) -> Shape:
    codes, in_degrees = re.sub("general|am/pm|a/p", "", section.codes), _DEGREE.search(section.literal)
    if _ELAPSED.search(codes):
        return "angle" if in_degrees and codes.startswith("[h") else "duration"
    if re.search("[dy]", codes):
        return "date"
    if re.search("[hs]", codes):
        return "angle" if in_degrees and codes.startswith("h") else "time"
    if "m" in codes:
        return "date"
    if _PACKED.search(section.outline):
        return "packed"
    return "digits" if _DIGITS.search(section.outline) else "number"


GENERAL = parse_format("General")
