"""From a file's bytes to whole records in UTF-8."""

import codecs
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...schemas.basics.diagnostics import DataError, data_error

MAX_RECORD = 16 << 20
_BLOCK = 1 << 20
_LINE_END = re.compile(rb"\r\n|\n|\r(?=[^\n])")
_LOOK_AHEAD = 1 << 12
_REST_OF_LINE = re.compile(rb"[^\n]*\n|[\x80-\xbf]{1,3}")
_LATIN_IN_UTF8 = (b"\xc2[\xa0-\xbf]", b"\xc3[\x80-\xbf]")
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark states, or that the zeros of UTF-16 give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    head = head[:400]
    for encoding, zeros, letters in (
        ("utf-16-le", head[1::2], head[::2]),
        ("utf-16-be", head[::2], head[1::2]),
    ):
        if zeros.count(0) > len(zeros) / 2 and 0 not in letters:
            return encoding
    return None


def unmarked_encoding(path: Path, limit: int | None = None) -> str:
    """UTF-8 if the file, or its first `limit` bytes, is; Windows-1252 if none of its accents are."""
    accents_in_utf8, stray = False, None
    with path.open("rb") as file:
        while (limit is None or file.tell() < limit) and (block := _whole_lines(file, _BLOCK)):
            if block.isascii():
                continue
            # Two Windows-1252 characters can pass for UTF-8 by chance, but hardly for a Latin letter.
            accents_in_utf8 = accents_in_utf8 or any(a[:1] in block and re.search(a, block) for a in _LATIN_IN_UTF8)
            if stray is None:
                try:
                    block.decode()
                except UnicodeDecodeError as error:
                    stray = file.tell() - len(block) + error.start
    if stray is not None and accents_in_utf8:
        message = f"{path}, line {_line_at(path, stray)}: this line is not UTF-8, although other text in the file is"
        raise data_error("mixed-encodings", message, "save the file in one encoding, or state it with `encoding`.")
    return "utf-8" if stray is None else "cp1252"


def _whole_lines(file: BinaryIO, size: int) -> bytes:
    """So many bytes and the rest of their line or, if that is long, of their character. This spares later copies."""
    start = file.tell()
    file.seek(start + size)
    rest = _REST_OF_LINE.match(file.read(min(size, _LOOK_AHEAD) + 4))
    file.seek(start)
    return file.read(size + (rest.end() if rest else 0))


def _count(data: bytes, byte: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(byte)))  # faster than `bytes.count`


def _line_at(path: Path, offset: int) -> int:
    with path.open("rb") as file:
        return 1 + sum(file.read(min(_BLOCK, offset - at)).count(b"\n") for at in range(0, offset, _BLOCK))


def utf8_blocks(path: Path, encoding: str, size: int, checked: bool = False) -> Iterator[bytes]:
    """The file in UTF-8, without a byte-order mark. `checked` says that it is known to be UTF-8."""
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with path.open("rb") as file:
        while block := _whole_lines(file, size):
            if not checked:
                try:
                    block = decoder.decode(block, final=not file.peek(1)).encode()
                except UnicodeError as error:
                    if isinstance(error, UnicodeDecodeError):
                        line += error.object[: error.start].count(b"\n")
                    message = f"{path}, line {line}: the text is not valid {encoding}"
                    help = "state the file's encoding with `encoding`, such as `cp850`, or save it as UTF-8."
                    raise data_error("bad-encoding", message, help) from None
                line += _count(block, b"\n")
            yield block


class Records(NamedTuple):
    line: int  # the number of the first
    lines: int
    data: bytes


class Splitter:
    """Finds where records end, which is not at a line end inside quotes."""

    def __init__(self, separator: str, newline: str, name: str) -> None:
        self.separator, self.newline, self.end, self.name = separator, newline, newline[-1].encode(), name
        # A quote opens a cell only at the cell's start; elsewhere it is the seconds of an angle.
        inside = rb"[^" + re.escape(separator.encode()) + rb"\r\n]"
        # No possessive quantifiers here: before 3.11.5, Python matches them wrongly.
        self._quoted = re.compile(rb'"(?<!' + inside + rb'")[^"]*(?:""[^"]*)*("?)')
        self._may_precede_quote = np.zeros(256, bool)
        self._may_precede_quote[list(b'"\r\n' + separator.encode())] = True

    def whole_records(self, blocks: Iterator[bytes], skip: int) -> Iterator[Records]:
        """Regroup blocks so that each ends with a record, leaving out the first `skip` lines."""
        rest, line, longest = b"", 1, MAX_RECORD + len(self.newline)
        for block in blocks:
            rest += block
            while line <= skip and (found := _LINE_END.search(rest)):
                rest, line = rest[found.end() :], line + 1
            while line > skip and (cut := self.last_end(rest, longest)):
                yield (records := self.records(line, rest[:cut]))
                rest, line = rest[cut:], line + records.lines
            if len(rest) >= longest:
                raise too_long(self.name, line)
        if self._unclosed(rest, len(rest)) < len(rest) and line > skip:
            message = f"{self.name}, line {line}: a quoted cell starts in this row and is never closed"
            help = 'close the quote, or double it ("") if it is part of the text.'
            raise data_error("unclosed-quote", message, help)
        if rest and line > skip:
            yield Records(line, 1, rest)

    def records(self, line: int, data: bytes) -> Records:
        return Records(line, _count(data, self.end), data)

    def last_end(self, data: bytes, limit: int) -> int:
        """The length of the whole records within the first `limit` bytes."""
        cut = data.rfind(self.end, 0, limit) + 1
        while b'"' in data and (stop := self._unclosed(data, cut)) < cut:
            cut = data.rfind(self.end, 0, stop) + 1
        return cut

    def _unclosed(self, data: bytes, end: int) -> int:
        """Where the first unclosed quote is, or `end`."""
        characters = np.frombuffer(data, np.uint8, end)
        quotes = np.flatnonzero(characters == ord('"'))
        # While every other quote starts a cell or doubles the one before, they pair off and need no search.
        opening = quotes[::2]
        before = np.where(opening > 0, characters[opening - 1], ord("\n"))
        if self._may_precede_quote[before].all():
            return int(opening[before != ord('"')][-1]) if len(quotes) % 2 else end
        last = deque(self._quoted.finditer(data, 0, end), maxlen=1)
        return last[0].start() if last and not last[0][1] else end


def first_lines(path: Path, encoding: str, size: int) -> bytes:
    """About `size` bytes of whole lines, in UTF-8; more if that is fewer than four lines."""
    head, ends = bytearray(), [0]
    for block in utf8_blocks(path, encoding, size):
        searched = max(ends[-1], len(head) - 1)
        head += block
        for found in _LINE_END.finditer(head, searched):
            if found.start() - ends[-1] > MAX_RECORD:
                raise too_long(str(path), len(ends))
            if found.end() > size and len(ends) > 4:
                return bytes(head[: ends[-1]])
            ends.append(found.end())
        if len(head) - ends[-1] > MAX_RECORD + 1:
            raise too_long(str(path), len(ends))
    return bytes(head)


def line_ending(text: str) -> str:
    """That of the rows, which a quoted cell need not share."""
    bare = re.sub(r'(?<![^,;|\t \r\n])"[^"]*(?:""[^"]*)*"', "", text)
    return "\r\n" if "\r\n" in bare else "\r" if "\r" in bare and "\n" not in bare else "\n"


def too_long(name: str, line: int) -> DataError:
    message = f"{name}, line {line}: the row is longer than the limit of {MAX_RECORD >> 20} MB"
    return data_error("row-too-long", message, "look for a quote that is never closed, or missing line ends.")
