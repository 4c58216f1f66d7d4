"""Holds back the end of a file, so that its footer is found whatever the size of a batch."""

import io
from collections import deque
from collections.abc import Callable, Iterator, Sequence

from ..table.footers import Footer
from ..table.heading import Row
from .dialect import split_rows
from .text import Records, Splitter

_TAIL = 1 << 13  # bytes that are searched, unless the workflow states how many rows to leave out
_STATED_TAIL = 1 << 18


class Ending:
    """`footer` and `text` are there once `without_footer` has been run to its end."""

    def __init__(self, splitter: Splitter, find: Callable[[Sequence[Row]], Footer], is_stated: bool) -> None:
        self.splitter, self.find, self.size = splitter, find, _STATED_TAIL if is_stated else _TAIL
        self.footer, self.text = Footer(), ""

    def without_footer(self, pieces: Iterator[Records]) -> Iterator[Records]:
        held, size = deque[Records](), 0
        for piece in pieces:
            held.append(piece)
            size += len(piece.data)
            while size - len(held[0].data) >= self.size:
                size -= len(held[0].data)
                yield held.popleft()
        if not held:
            return
        data = b"".join(piece.data for piece in held)
        end = len(data) - self._footer_size(data, held[0].line)
        for piece in held:
            if end >= len(piece.data):
                yield piece
            elif end > 0:
                yield self.splitter.records(piece.line, piece.data[:end])
            end -= len(piece.data)

    def _footer_size(self, data: bytes, line: int) -> int:
        cut = self.splitter.last_end(data, max(0, len(data) - self.size))
        tail, line = data[cut:].decode(), line + data.count(self.splitter.end, 0, cut)
        if "\0" in tail:  # damage, which is for the parser to refuse
            return 0
        self.footer = self.find(list(split_rows(tail, self.splitter.separator, line)))
        if self.footer.rows:
            lines = io.StringIO(tail, newline="").readlines()
            first = self.footer.rows[0].line - line
            while first and not lines[first - 1].strip():
                first -= 1
            self.text = "".join(lines[first:])
        return len(self.text.encode())
