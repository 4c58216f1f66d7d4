"""JSON as text: a file read one value at a time, and objects taken apart so that they go together again unchanged."""

import codecs
import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...schemas.basics.diagnostics import DataError, data_error

MAX_VALUE = 200 << 20  # characters in one feature
MAX_DEPTH = 200  # of a property or a foreign member; far enough below Python's own limit for every later use
_BLOCK = 1 << 20
_MARGIN = 32  # this near the end of what has been read, a number or a word may only be cut in two
_SPACE = re.compile(r"[ \t\r\n]*")
_NAME = re.compile(r'[ \t\r\n]*("[^"\\]*(?:\\.[^"\\]*)*")[ \t\r\n]*:[ \t\r\n]*')
_AFTER = re.compile(r"([ \t\r\n]*)[,}]")
_NUMBERS = re.compile(r"\[[-+.,0-9eE\[\] \t\r\n]*\]")
_LENIENT = json.JSONDecoder(strict=False)  # many programs leave tabs and line ends in their strings


class Repeating(dict[str, Any]):
    """An object that gives one name twice."""


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    return found if len(found) == len(pairs) else Repeating(found)


def parsed(text: str) -> Any:
    return _LENIENT.decode(text)


def spelled(value: object) -> str:
    """As JSON. Half a surrogate pair, which UTF-8 cannot hold, stays an escape."""
    return whole(json.dumps(value, ensure_ascii=False))


def whole(text: str) -> str:
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def is_too_deep(value: object, most: int = MAX_DEPTH) -> bool:
    level = [value]
    for _ in range(most + 1):
        if not (holders := [v for v in level if isinstance(v, (list, dict))]):
            return False
        level = [inner for v in holders for inner in (v.values() if isinstance(v, dict) else v)]
    return True


@dataclass(slots=True)
class Member:
    """One of an object's, as it was written."""

    name: str
    lead: str  # from the comma or brace to the value
    value: str
    tail: str = ""

    @classmethod
    def new(cls, name: str, value: str) -> "Member":
        return cls(name, f" {spelled(name)}: ", value)


def members(text: str) -> list[Member]:
    """Of an object that is known to be sound."""
    found, at = [], text.index("{") + 1
    while named := _NAME.match(text, at):
        start, name = named.end(), named[1]
        end = _end_of_value(text, start)
        after = _AFTER.match(text, end)
        assert after is not None
        found.append(Member(parsed(name) if "\\" in name else name[1:-1], named[0], text[start:end], after[1]))
        at = after.end()
    return found


def _end_of_value(text: str, start: int) -> int:
    """Coordinates are passed over without being parsed."""
    numbers = _NUMBERS.match(text, start)
    if numbers and numbers[0].count("[") == numbers[0].count("]"):
        return numbers.end()
    return _LENIENT.raw_decode(text, start)[1]


def items(text: str) -> list[str]:
    """Of an array that is known to be sound, each with the space round it."""
    found, at = [], 1
    while at < len(text) and text[start := _after_space(text, at)] != "]":
        end = _after_space(text, _LENIENT.raw_decode(text, start)[1])
        found.append(text[at:end])
        at = end + 1
    return found


def joined(parts: Iterable[Member]) -> str:
    return "{" + ",".join([m.lead + m.value + m.tail for m in parts]) + "}"


def _after_space(text: str, at: int) -> int:
    return _SPACE.match(text, at).end()  # pyright: ignore[reportOptionalMemberAccess]


def encoding_of(path: Path, stated: str | None) -> str:
    """A byte-order mark outranks the workflow. Without either: UTF-8, or Windows-1252 if no accent is UTF-8."""
    with path.open("rb") as file:
        marked = json.detect_encoding(file.read(4))
        if stated or marked != "utf-8":
            return marked if marked in ("utf-8-sig", "utf-16", "utf-32") else stated or marked
        file.seek(0)
        decoder, strays = codecs.getincrementaldecoder("utf-8")("surrogateescape"), False
        while block := file.read(_BLOCK):
            if not (text := decoder.decode(block)).isascii():
                if re.search("[\xa0-\xff]", text):
                    return "utf-8"
                stray = re.search("[\udc80-\udcff]", text)
                if not stray and not strays:
                    return "utf-8"
                strays = True
    return "cp1252" if strays else "utf-8"


class Scanner:
    """A cursor in a file, of which it holds only the value at hand."""

    def __init__(self, path: Path, encoding: str) -> None:
        self.name, self.encoding, self.file = str(path), encoding, path.open("rb")
        self.decoder = codecs.getincrementaldecoder(encoding)()
        self.json = json.JSONDecoder(strict=False, object_pairs_hook=_object)
        self.text, self.at, self.start, self.first_line, self.ended = "", 0, 0, 1, False

    def close(self) -> None:
        self.file.close()

    def space(self) -> str:
        while (end := _after_space(self.text, self.at)) == len(self.text) and not self.ended:
            self._read_on()
        found, self.at = self.text[self.at : end], end
        return found

    def peek(self) -> str:
        """The character that follows `space`."""
        return self.text[self.at : self.at + 1]

    def take(self, *expected: str) -> str:
        if (found := self.peek()) not in expected:
            wanted = " or ".join(f"`{sign}`" for sign in expected)
            raise self.damage(f"{wanted} is expected" if found else "the file is cut short", self.at)
        self.at += 1
        return found

    def value(self) -> tuple[Any, str]:
        """The next value, and its text."""
        while True:
            self.start = self.at
            try:
                found, end = self.json.raw_decode(self.text, self.at)
                if self.ended or end < len(self.text) - _MARGIN:
                    self.at = end
                    return found, self.text[self.start : end]
            except json.JSONDecodeError as error:
                open_string = error.msg.startswith("Unterminated")
                if self.ended and (open_string or error.pos >= len(self.text)):
                    raise self.damage("the file is cut short", error.pos) from None
                if self.ended or not (open_string or error.pos >= len(self.text) - _MARGIN):
                    raise self.damage(f"it is not JSON ({error.msg.removesuffix(' at')})", error.pos) from None
            except RecursionError:
                raise self.too_deep() from None
            except ValueError:
                raise self.damage("an integer has thousands of digits") from None
            self._read_on()

    def values_at_hand(self) -> Iterator[tuple[Any, str]]:
        """The fast way through an array: each value that a comma follows, with the space before it in its text."""
        text, decode, lead = self.text, self.json.raw_decode, _SPACE.match
        while True:
            try:
                self.start = lead(text, self.at).end()  # pyright: ignore[reportOptionalMemberAccess]
                found, end = decode(text, self.start)
            except (ValueError, RecursionError):  # `value` reads on, or says what is wrong
                return
            if not text.startswith(",", end):
                return
            yield found, text[self.at : end]
            self.at = end + 1

    def names(self) -> Iterator[tuple[str, str]]:
        """The name and lead of each member of an object. The caller reads its value, and the space after that."""
        self.take("{")
        lead = self.space()
        while self.peek() != "}" or lead.startswith(","):
            name, text = self.value()
            if not isinstance(name, str):
                raise self.damage("a member's name is expected")
            yield name, lead.removeprefix(",") + text + self.space() + self.take(":") + self.space()
            if self.take(",", "}") == "}":
                return
            lead = "," + self.space()
        self.take("}")

    def damage(self, what: str, at: int | None = None) -> DataError:
        """At a character or, by default, at the last value."""
        line = self.first_line + self.text.count("\n", 0, self.start if at is None else at)
        help = "check the file and its extension; mend it there, or export it again."
        return data_error("cannot-read", f"cannot read {self.name} as GeoJSON, line {line}: {what}", help)

    def too_deep(self) -> DataError:
        return self.damage(f"a value nests more than {MAX_DEPTH} levels deep")

    def _read_on(self) -> None:
        self.first_line += self.text.count("\n", 0, self.at)
        self.text, self.at, self.start = self.text[self.at :], 0, 0
        if len(self.text) > MAX_VALUE:
            raise self.damage(f"a feature is longer than the limit of {MAX_VALUE >> 20} MB")
        block = self.file.read(max(_BLOCK, min(3 * len(self.text), MAX_VALUE + _BLOCK - len(self.text))))
        self.ended = not block
        try:
            self.text += self.decoder.decode(block, final=self.ended)
        except UnicodeError as error:
            sound = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
            line = self.first_line + self.text.count("\n") + sound.count(b"\n")
            message = f"cannot read {self.name}, line {line}: the text is not valid {self.encoding}"
            help = "state the file's encoding with `encoding`, such as `cp850`, or save it as UTF-8."
            raise data_error("cannot-read", message, help) from None
