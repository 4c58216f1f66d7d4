"""From a file's bytes to whole records in UTF-8."""

import codecs
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...schemas.basics.diagnostics import DataError, data_error

MAX_RECORD = 16 << 20
_BLOCK = 1 << 20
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


def whole_records(
    blocks: Iterator[bytes], separator: str, newline: str, name: str, skip: int
) -> Iterator[tuple[int, int, bytes]]:
    """Regroup blocks so that each ends with a record. Yields the first line's number, the lines, the bytes."""
    end = newline[-1].encode()
    # A quote opens a cell only at the cell's start; elsewhere it is the seconds of an angle.
    inside = rb"[^" + re.escape(separator.encode()) + rb"\r\n]"
    # No possessive quantifiers here: before 3.11.5, Python matches them wrongly.
    quoted = re.compile(rb'"(?<!' + inside + rb'")[^"]*(?:""[^"]*)*("?)')
    rest, line = b"", 1
    for block in blocks:
        rest += block
        while line <= skip and (cut := rest.find(end) + 1):
            rest, line = rest[cut:], line + 1
        cut = rest.rfind(end) + 1 if line > skip else 0
        while b'"' in rest and (stop := _stop(quoted, rest, cut)) < cut:
            cut = rest.rfind(end, 0, stop) + 1
        if cut:
            lines = int(np.count_nonzero(np.frombuffer(rest, np.uint8, cut) == end[0]))  # faster than `count`
            yield line, lines, rest[:cut]
            rest, line = rest[cut:], line + lines
        if len(rest) > MAX_RECORD:
            raise too_long(name, line)
    if _stop(quoted, rest, len(rest)) < len(rest) and line > skip:
        message = f"{name}, line {line}: a quoted cell starts in this row and is never closed"
        raise data_error("unclosed-quote", message, 'close the quote, or double it ("") if it is part of the text.')
    if rest and line > skip:
        yield line, 1, rest


def _stop(quoted: re.Pattern[bytes], data: bytes, end: int) -> int:
    """Where the first unclosed quote is, or `end`."""
    last = deque(quoted.finditer(data, 0, end), maxlen=1)
    return last[0].start() if last and not last[0][1] else end


def too_long(name: str, line: int) -> DataError:
    message = f"{name}, line {line}: the row is longer than the limit of {MAX_RECORD >> 20} MB"
    return data_error("row-too-long", message, "look for a quote that is never closed, or missing line ends.")
