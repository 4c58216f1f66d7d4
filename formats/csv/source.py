"""A delimited text file as a source of batches."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from ...schemas.diagnostics import Diagnostic, counted, data_error, excerpt
from ...schemas.files import SEPARATORS, ReadStep
from ..notation import Notation, detect_notation
from ..table import Chunk, Source
from .dialect import Row, detect_separator, find_start, split_rows
from .text import MAX_RECORD, marked_encoding, too_long, unmarked_encoding, utf8_blocks, whole_records

_HEAD = 1 << 17
_SAMPLED_ROWS = 2000
_BYTES_PER_ROW = 40


class CsvSource(Source):
    def __init__(self, spec: ReadStep) -> None:
        self.spec, self.path, self.name, self.files = spec, spec.path, str(spec.path), (spec.path,)
        with self.path.open("rb") as file:
            marked = marked_encoding(file.read(400))
        self.stated_encoding = marked if marked and marked[-2:] not in ("le", "be") else spec.encoding or marked
        self.encoding = self.stated_encoding or unmarked_encoding(self.path, _HEAD)
        text = self._head()
        self.newline = "\r\n" if "\r\n" in text else "\r" if "\r" in text and "\n" not in text else "\n"

        declared = re.match(r'"?sep=([ -~\t])"?[,;\t ]*(?:\r\n|\r|\n)', text, re.IGNORECASE)
        text = text[declared.end() :] if declared else text
        stated = SEPARATORS.get(spec.separator or "") or (declared and declared[1].strip('"'))
        self.separator = stated or detect_separator(text)
        rows = [row for row in split_rows(text, self.separator, 2 if declared else 1) if row.filled]
        self._find_table([row for row in rows if row.line > (spec.skip_lines or 0)][:_SAMPLED_ROWS])
        self.notation, self.roles = Notation(), {}
        self.padded_rows: set[int] = set()

    def _head(self) -> str:
        """The first whole lines."""
        head = b""
        for block in utf8_blocks(self.path, self.encoding, _HEAD):
            head += block
            if len(head) >= _HEAD // 4 and len(ends := [m.end() for m in re.finditer(rb"\r\n?|\n", head)]) > 3:
                head = head if self.path.stat().st_size <= _HEAD else head[: ends[-1]]
                break
            if len(head) > 4 * MAX_RECORD:
                raise too_long(self.name, 1)
        if b"\0" in head:
            help = "check the file and its extension; if it is text, state its `encoding`."
            raise data_error("not-text", f"{self.name} is not a text file", help)
        return head.decode()

    def _find_table(self, rows: list[Row]) -> None:
        if not rows:
            raise data_error("empty-file", f"{self.name} has no rows", "check that it is the right file.")
        start, self.has_header = find_start(rows, self.spec.mapping, self.spec.header)
        if self.spec.skip_lines is not None and start:
            start, self.has_header = find_start(rows[:1], self.spec.mapping, self.spec.header)
        first, self.titles = rows[start], rows[:start]
        self.sample = rows[start + self.has_header :]
        self.skip = first.last_line if self.has_header else first.line - 1
        self.lines_above = first.line - 1
        self.usual_width = Counter(len(row.cells) for row in self.sample or [first]).most_common(1)[0][0]
        widest = max(row.filled for row in [first, *self.sample])
        if self.has_header:
            self.columns = tuple(first.cells[:widest])
        else:
            # Rows may leave out a description, but one row wider than all others is a fault, not a column.
            width = max(min(widest, self.usual_width), min(widest, len(self.spec.layout or "")))
            self.columns = tuple(f"column_{i + 1}" for i in range(width))

    def settle(self, roles: Mapping[str, int], angular: bool) -> Notation:
        self.roles = {role: position for role, position in roles.items() if role != "id"}
        measured = [p for role, p in self.roles.items() if role != "geometry" and not angular]
        lengths = (row.cells[p] for row in self.sample for p in measured if p < len(row.cells))
        # In a geographic table the angles speak for the mark; in a plain one, any number does.
        voters = self.roles.values() if angular else range(len(self.columns))
        others = (row.cells[p] for row in self.sample[:200] for p in voters if p < len(row.cells))
        self.notation = detect_notation(lengths, others, self.spec.decimal, self.separator != ";")
        return self.notation

    def detected(self) -> dict[str, Any]:
        return {
            "encoding": self.encoding,
            "separator": next((k for k, v in SEPARATORS.items() if v == self.separator), self.separator),
            "decimal": self.notation.decimal,
            "header": self.has_header,
            "skip_lines": self.lines_above,
        }

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        from .records import parse

        if not self.stated_encoding:
            self.encoding = unmarked_encoding(self.path)
        checked = not self.stated_encoding and self.encoding == "utf-8"
        blocks = utf8_blocks(self.path, self.encoding, size * _BYTES_PER_ROW, checked)
        for records in whole_records(blocks, self.separator, self.newline, self.name, self.skip):
            yield partial(parse, self, *records)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:  # pyright: ignore[reportIncompatibleVariableOverride]
        found = []
        if self.titles and not self.has_header and self.spec.skip_lines is None:
            message = f"{self.name}: {counted(len(self.titles), 'line')} above the data left out, "
            message += f"starting with `{excerpt(self.separator.join(self.titles[0].cells))}`"
            help = f"confirm it with `skip_lines: {self.lines_above}`, or give 0 if they are data."
            found.append(Diagnostic("titles-skipped", message, help, severity="warning"))
        if self.padded_rows:
            message = f"{self.name}: row {min(self.padded_rows)}, and maybe others, end before the last column"
            help = "the missing cells were taken as empty. Check that they are the last ones."
            found.append(Diagnostic("short-rows", message, help, severity="warning"))
        return tuple(found)
