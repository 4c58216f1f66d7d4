"""Translates a finished English message, by finding the templates of the catalogue that it was made from.

The code that raises messages knows nothing of languages, so the record holds the same bytes in any locale.
"""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from .catalogue import translations
from .templates import WORD, Template

_LONGEST = 2000  # no sentence of ours is longer, and matching is not linear
_QUOTED = re.compile(r"`[^`]*`")
_ITEMS = re.compile(r"(`[^`]*`|[^\s`]|, )*")
_JOINTS = re.compile(r"(?<=[.?:;,]) +| (?=\()| (?=(?:is|has|does) )")
_ROW = re.compile(r"(.*[^.,;: ] {2,})(.+)")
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


def phrase(text: str, language: str) -> str:
    """For what may be a user's own words, such as a title: translated only if the catalogue has all of it."""
    return "\n".join(line and translations("messages", language).gettext(line) for line in text.split("\n"))


@cache
def _index(language: str) -> dict[str, list[Template]]:
    """The templates, each under the rarest of its words."""
    entries: dict[str, str] = vars(translations("messages", language))["_catalog"]
    templates = [Template(english, translated) for english, translated in entries.items() if english]
    uses = Counter(word for template in templates for word in template.words)
    index: dict[str, list[Template]] = {}
    for template in templates:
        index.setdefault(min(template.words, key=uses.__getitem__, default=""), []).append(template)
    return index


@lru_cache(maxsize=20_000)
def _read(text: str, language: str) -> Reading:
    core = text.strip()
    if core != text and core:
        weight, translated = _read(core, language)
        return Reading(weight, text.replace(core, translated, 1))
    if len(text) > _LONGEST or not re.search("[A-Za-z]{2}", _QUOTED.sub("", text)):
        return Reading(0, text)
    return max([Reading(0, text), *_readings(text, language)], key=lambda reading: reading.weight)


def _part(text: str, language: str) -> Reading:
    """A lone word that no template accounts for is more likely a key or a name than one of ours."""
    return Reading(0, text) if text.rstrip(".:;,").isalpha() else _read(text, language)


def _readings(text: str, language: str) -> Iterator[Reading]:
    for word in dict.fromkeys(["", *WORD.findall(text)]):
        for template in _index(language).get(word, ()):
            for pieces in template.matches(text):
                read = {
                    name: _read(piece, language) if template.may_be_ours(name, piece) else Reading(0, piece)
                    for name, piece in pieces.items()
                }
                within = sum(piece.weight for piece in read.values())
                # A lone "and" or "in" is no sign that the text is ours: names of places and CRSs have them too.
                if within or not template.is_slight or all(map(_ITEMS.fullmatch, pieces.values())):
                    filled = template.filled({name: piece.text for name, piece in read.items()})
                    yield Reading(template.weight + within, filled)
    if _COMMAND.match(text):
        return
    if row := _ROW.fullmatch(text):  # of a table, whose first cells are names
        weight, translated = _part(row[2], language)
        yield Reading(weight, row[1] + translated)
        return
    # Messages are also joined: place and reason, subject and fault, sentence and sentence, the items of a list.
    masked = _QUOTED.sub(lambda quoted: "`" * len(quoted[0]), text)
    joints = list(_JOINTS.finditer(masked))
    for joint in joints if len(joints) <= 16 else [joints[len(joints) // 2]]:
        side = _read if text[joint.start() - 1] == ";" else _part
        left, right = side(text[: joint.start()], language), side(text[joint.end() :], language)
        yield Reading(left.weight + right.weight, left.text + joint[0] + right.text)
    if wrapped := re.fullmatch(r"([(\[]|[-:;,←→] |\d+\. |)(.+?)([)\].:,;]?)", text):
        opening, inner, closing = wrapped.groups()
        if inner != text:
            weight, translated = (_part if opening else _read)(inner, language)
            yield Reading(weight, opening + translated + closing)
