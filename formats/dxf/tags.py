"""A DXF file, text or binary, as records of tags. Each tag keeps its bytes, so a copy changes only what it sets."""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ezdxf.lldxf import types

SENTINEL = b"AutoCAD Binary DXF\r\n\x1a\x00"
_BOM = b"\xef\xbb\xbf"
_NUMBERS = {
    code: struct.Struct(form)
    for codes, form in (
        (types.BYTES, "<B"),
        (types.INT16, "<h"),
        (types.INT32, "<i"),
        (types.INT64, "<q"),
        (types.DOUBLE, "<d"),
    )
    for code in codes
}


class Tag(NamedTuple):
    code: int
    value: Any  # a number, or bytes that are not yet decoded
    raw: bytes = b""  # none for a tag that has been set


class Record(list[Tag]):
    """The tags from one of code 0 to the next."""

    @property
    def kind(self) -> str:
        return self[0].value.strip().decode("latin-1")

    def find(self, code: int, start: int = 0) -> int | None:
        return next((at for at in range(start, len(self)) if self[at].code == code), None)

    def get(self, code: int, default: Any = 0) -> Any:
        return next((tag.value for tag in self if tag.code == code), default)

    def change(self, at: int, value: float) -> None:
        if value != self[at].value:
            self[at] = Tag(self[at].code, value + 0)

    def put(self, code: int, value: float, default: float = 0.0) -> None:
        """An absent tag is added to the subclass that holds the position, after that."""
        if (at := self.find(code)) is not None:
            self.change(at, value)
        elif value != default and code == 38:  # an elevation comes before the vertices
            self.insert(self.find(10) or len(self), Tag(code, value))
        elif value != default:
            after = range((self.find(10) or 0) + 1, len(self))
            ends = (at for at in after if self[at].code in (100, 101, 1001))
            self.insert(next(ends, len(self)), Tag(code, value))


@dataclass(frozen=True)
class Spelling:
    """How a file writes its tags."""

    start: bytes = b""
    newline: bytes = b"\n"
    code_bytes: int = 0  # none in a text file

    @classmethod
    def of(cls, data: bytes) -> "Spelling":
        if data.startswith(SENTINEL):
            return cls(SENTINEL, code_bytes=2 if data[len(SENTINEL) + 1 :][:1] == b"\0" else 1)
        return cls(_BOM * data.startswith(_BOM), b"\r\n" if b"\r\n" in data[:40] else b"\n")

    def spell(self, record: Record) -> bytes:
        return b"".join(tag.raw or self._number(tag) for tag in record)

    def _number(self, tag: Tag) -> bytes:
        value = float(tag.value) if tag.code in types.DOUBLE else int(tag.value)
        if not self.code_bytes:
            return b"%3d%b%a%b" % (tag.code, self.newline, value, self.newline)
        escaped = self.code_bytes == 1 and tag.code >= 255
        code = b"\xff" * escaped + tag.code.to_bytes(self.code_bytes + escaped, "little")
        return code + _NUMBERS[tag.code].pack(value)

    def records(self, data: bytes) -> list[Record]:
        """Raises `ValueError`, with the place, if the file is cut short or damaged."""
        found = [Record()]  # for the comments that come before the first section
        for tag in self._binary(data) if self.code_bytes else self._text(data):
            if tag.code == 0:
                found.append(Record())
            found[-1].append(tag)
            if tag.code == 0 and tag.value.strip() == b"EOF":
                return found
        raise ValueError("EOF")

    def _text(self, data: bytes) -> Iterator[Tag]:
        lines = data[len(self.start) :].split(b"\n")
        for at in range(0, len(lines) - 1, 2):
            try:
                code, text = int(lines[at]), lines[at + 1].removesuffix(b"\r")
                value = float(text) if code in types.DOUBLE else int(float(text)) if code in _NUMBERS else text
            except (ValueError, OverflowError):
                raise ValueError(f"line {at + 1}") from None
            yield Tag(code, value, b"%b\n%b\n" % (lines[at], lines[at + 1]))

    def _binary(self, data: bytes) -> Iterator[Tag]:
        start = len(self.start)
        while start < len(data):
            escaped = self.code_bytes == 1 and data[start] == 255
            at = start + self.code_bytes + 2 * escaped
            code = int.from_bytes(data[start + escaped : at], "little")
            try:
                if number := _NUMBERS.get(code):
                    value, end = number.unpack_from(data, at)[0], at + number.size
                elif code in types.BINARY_DATA:
                    value, end = b"", at + 1 + data[at]
                else:
                    end = data.index(b"\0", at) + 1
                    value = data[at : end - 1]
            except (ValueError, IndexError, struct.error):
                raise ValueError(f"byte {start}") from None
            yield Tag(code, value, data[start:end])
            start = end


def is_finite(record: Record) -> bool:
    return all(math.isfinite(tag.value) for tag in record if isinstance(tag.value, float))
