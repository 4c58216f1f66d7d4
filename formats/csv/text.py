"""From a file's bytes to whole records in UTF-8."""

import codecs
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...schemas.basics.diagnostics import DataError, data_error

MAX_RECORD = 16 << 20
_BLOCK = 1 << 20
_LINE_END = re.compile(rb"\r\n|\n|\r(?=[^\n])")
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
    accents_in_utf8, stray_line, line = False, None, 1
    with path.open("rb") as file:
        while (limit is None or file.tell() < limit) and (block := file.read(_BLOCK)):
            if block.isascii():
                continue
            start = file.tell() - len(block)
            block += file.readline(_BLOCK)  # so as not to cut a character
            text = block.decode("utf-8", "surrogateescape")
            stray = re.search("[\udc80-\udcff]", text)
            # Two Windows-1252 characters can pass for UTF-8 by chance, but hardly for a Latin letter.
            accents_in_utf8 |= re.search("[\xa0-\xff]", text) is not None
            if stray and stray_line is None:
                stray_line = _line_at(path, start) + text.count("\n", 0, stray.start())
            line = stray_line or line
    if stray_line and accents_in_utf8:
        message = f"{path}, line {line}: this line is not UTF-8, although other text in the file is"
        raise data_error("mixed-encodings", message, "save the file in one encoding, or state it with `encoding`.")
    return "cp1252" if stray_line else "utf-8"


def _line_at(path: Path, offset: int) -> int:
    with path.open("rb") as file:
        return 1 + sum(file.read(min(_BLOCK, offset - at)).count(b"\n") for at in range(0, offset, _BLOCK))


def utf8_blocks(path: Path, encoding: str, size: int, checked: bool = False) -> Iterator[bytes]:
    """The file in UTF-8, without a byte-order mark. `checked` says that it is known to be UTF-8."""
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with path.open("rb") as file:
        while block := file.read(size):
            if not checked:
                try:
                    block = decoder.decode(block, final=not file.peek(1)).encode()
                except UnicodeError as error:
                    if isinstance(error, UnicodeDecodeError):
                        line += error.object[: error.start].count(b"\n")
                    message = f"{path}, line {line}: the text is not valid {encoding}"
                    help = "state the file's encoding with `encoding`, such as `cp850`, or save it as UTF-8."
                    raise data_error("bad-encoding", message, help) from None
                line += block.count(b"\n")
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
        ends = np.count_nonzero(np.frombuffer(data, np.uint8) == self.end[0])  # faster than `count`
        return Records(line, int(ends), data)

    def last_end(self, data: bytes, limit: int) -> int:
        """The length of the whole records within the first `limit` bytes."""
        cut = data.rfind(self.end, 0, limit) + 1
        while b'"' in data and (stop := self._unclosed(data, cut)) < cut:
            cut = data.rfind(self.end, 0, stop) + 1
        return cut

    def _unclosed(self, data: bytes, end: int) -> int:
        """Where the first unclosed quote is, or `end`."""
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
