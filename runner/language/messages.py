"""Translates a finished English message, by finding the templates of the catalogue that it was made from.

The code that raises messages knows nothing of languages, so the record holds the same bytes in any locale.
"""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from .catalogue import translations
from .templates import Template

_LONGEST = 2000  # no sentence of ours is longer, and matching is not linear
_QUOTED = re.compile(r"`[^`]*`")
_JOINTS = re.compile(r"(?<=[.?]) +|[:;,] +| {2,}")
_COMMAND = re.compile(r"datumflow [a-z]+ .*(?: --[a-z]|\.[a-z]{3,7}\b)")


class Reading(NamedTuple):
    """A translation, and how much of the English it accounts for."""

    weight: int
    text: str


def translate(text: str, language: str) -> str:
    """What has no template stays as it is, as do names of files, commands and whatever is in backticks."""
    if language == "en":
        return text
    return "\n".join(_read(line, language).text for line in text.split("\n"))


@cache
def _templates(language: str) -> list[Template]:
    entries: dict[str, str] = vars(translations("messages", language))["_catalog"]
    return [Template(english, translated) for english, translated in entries.items() if english]


@lru_cache(maxsize=20_000)
def _read(text: str, language: str) -> Reading:
    core = text.strip()
    if core != text and core:
        weight, translated = _read(core, language)
        return Reading(weight, text.replace(core, translated, 1))
    if len(text) > _LONGEST or not re.search("[A-Za-z]{2}", _QUOTED.sub("", text)):
        return Reading(0, text)
    return max([Reading(0, text), *_readings(text, language)], key=lambda reading: reading.weight)


def _readings(text: str, language: str) -> Iterator[Reading]:
    for template in _templates(language):
        if template.clue in text:
            for pieces in template.matches(text):
                read = {
                    name: _read(piece, language) if name in template.prose else Reading(0, piece)
                    for name, piece in pieces.items()
                }
                weight = template.weight + sum(piece.weight for piece in read.values())
                yield Reading(weight, template.filled({name: piece.text for name, piece in read.items()}))
    if _COMMAND.match(text):
        return
    # Messages are also joined: place and reason, sentence and sentence, the items of a list.
    masked = _QUOTED.sub(lambda quoted: "`" * len(quoted[0]), text)
    joints = list(_JOINTS.finditer(masked))
    for joint in joints if len(joints) <= 12 else [joints[len(joints) // 2]]:
        left, right = _read(text[: joint.start()], language), _read(text[joint.end() :], language)
        yield Reading(left.weight + right.weight, left.text + joint[0] + right.text)
    if wrapped := re.fullmatch(r"([(\[]|[-:;,←→] |\d+\. |)(.+?)([)\].:,;]?)", text):
        opening, inner, closing = wrapped.groups()
        if inner != text:
            weight, translated = _read(inner, language)
            yield Reading(weight, opening + translated + closing)
