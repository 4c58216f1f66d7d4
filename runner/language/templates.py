"""One entry of the catalogue: English with `{placeholders}`, and the same in another language."""

import re
from collections.abc import Iterator
from functools import cached_property

PLACEHOLDER = re.compile(r"\{([a-z_]+\d*)\}")
WORD = re.compile(r"\w+")
# A placeholder's name says what it holds: a number, a user's own text, or else words that may be ours.
_NUMBER = re.compile(r"n\d*")
_VERBATIM = re.compile(r"(path|value|layer|type|id|column|sheet|pattern|out|record|report|address)\d*")
_NAME = re.compile(r"(name|label|source|target|output)\d*")
_ONE_WORD_OR_A_FILE = re.compile(r"\S*|.*\.[A-Za-z]\w{1,7}")


class Template:
    def __init__(self, english: str, translated: str) -> None:
        parts = PLACEHOLDER.split(english)
        self.literals, self.names, self.translated = parts[::2], parts[1::2], translated
        # A word that touches a placeholder may be only part of a word in the text.
        self.words = [word for word in WORD.findall(PLACEHOLDER.sub("_", english)) if "_" not in word]
        # Less one, so that a whole sentence is preferred to the same words in pieces.
        self.weight = 2 * sum(map(len, self.literals)) - 1

    @cached_property
    def quoted(self) -> set[str]:
        return {name for at, name in enumerate(self.names, 1) if "".join(self.literals[:at]).count("`") % 2}

    @cached_property
    def is_slight(self) -> bool:
        return len(re.sub("[^A-Za-z]", "", "".join(self.literals))) <= 3

    def may_be_ours(self, name: str, piece: str) -> bool:
        """Whether what fills a placeholder is translated in its turn."""
        if name in self.quoted or _VERBATIM.fullmatch(name):
            return False
        return not (_NAME.fullmatch(name) and _ONE_WORD_OR_A_FILE.fullmatch(piece))

    def matches(self, text: str) -> Iterator[dict[str, str]]:
        """Each way in which the text fills the placeholders; of many, the first few."""
        if text.startswith(self.literals[0]) and text.endswith(self.literals[-1]):
            for _, pieces in zip(range(8), self._rest(text, len(self.literals[0]), 0), strict=False):
                if text not in pieces:
                    yield dict(zip(self.names, pieces, strict=True))

    def _rest(self, text: str, start: int, index: int) -> Iterator[tuple[str, ...]]:
        if index == len(self.names):
            if start == len(text):
                yield ()
            return
        name, following = self.names[index], self.literals[index + 1]
        if index == len(self.names) - 1:
            ends = [len(text) - len(following)] * (len(text) - len(following) >= start)
        elif following:
            ends = [start + found.start() for found in re.finditer(f"(?={re.escape(following)})", text[start:])]
        else:  # two placeholders side by side part where a word ends
            ends = [start + found.start() for found in re.finditer(r"^|(?<![ ,;:])[ ,;:]|(?<=[,;:] )|$", text[start:])]
        for end in ends:
            if self._holds(name, piece := text[start:end]):
                for rest in self._rest(text, end + len(following), index + 1):
                    yield piece, *rest

    def _holds(self, name: str, piece: str) -> bool:
        if _NUMBER.fullmatch(name):
            return bool(re.fullmatch(r" *[-+]?(\d+(,\d{3})*(\.\d+)?(e[-+]?\d+)?%?|nan|inf)", piece))
        return name in self.quoted or name.startswith("value") or piece.count("`") % 2 == 0

    def filled(self, pieces: dict[str, str]) -> str:
        """Thousands are set apart by a space: a reader of Spanish would take 1,250 for one and a quarter."""
        spaced = {name: piece.replace(",", " ") for name, piece in pieces.items() if _NUMBER.fullmatch(name)}
        return PLACEHOLDER.sub(lambda found: (pieces | spaced)[found[1]], self.translated)
