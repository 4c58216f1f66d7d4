"""A delimited text file as a source of batches."""

import re
from collections.abc import Iterator, Mapping
from functools import partial

from ...schemas.basics.diagnostics import Diagnostic, data_error
from ...schemas.files import SEPARATORS, ReadStep
from ...schemas.record import Json
from ..table.heading import find_table
from ..table.notation import Notation, detect_notation
from ..table.source import Chunk, Source
from .dialect import detect_separator, split_rows
from .text import MAX_RECORD, marked_encoding, too_long, unmarked_encoding, utf8_blocks, whole_records

_HEAD = 1 << 17
_TOTAL = re.compile(rb'[\r\n]"?(?:total|totales|suma?)"?[,;\t |][^\r\n]*\s*\Z', re.IGNORECASE)
_BYTES_PER_ROW = 24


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
        self.start = find_table(list(split_rows(text, self.separator, 2 if declared else 1)), spec, self.name)
        self.columns = self.start.columns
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

    def settle(self, roles: Mapping[str, int], angular: bool) -> Notation:
        self.roles = {role: position for role, position in roles.items() if role != "id"}
        measured = [p for role, p in self.roles.items() if role != "geometry" and not angular]
        lengths = (row.cells[p] for row in self.start.sample for p in measured if p < len(row.cells))
        # In a geographic table the angles speak for the mark; in a plain one, any number does.
        voters = self.roles.values() if angular else range(len(self.columns))
        others = (row.cells[p] for row in self.start.sample[:200] for p in voters if p < len(row.cells))
        self.notation = detect_notation(lengths, others, self.spec.decimal, self.separator != ";")
        return self.notation

    def detected(self) -> dict[str, Json]:
        return {
            "encoding": self.encoding,
            "separator": next((k for k, v in SEPARATORS.items() if v == self.separator), self.separator),
            "decimal": self.notation.decimal,
            "header": self.start.has_header,
            "skip_lines": self.start.lines_above,
        }

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        from .records import Form, parse

        if not self.stated_encoding:
            self.encoding = unmarked_encoding(self.path)
        checked = not self.stated_encoding and self.encoding == "utf-8"
        blocks = utf8_blocks(self.path, self.encoding, size * _BYTES_PER_ROW, checked)
        form = Form(self.name, self.separator, self.columns, self.start.usual_width, self.roles, self.padded_rows)
        for records in whole_records(blocks, self.separator, self.newline, self.name, self.start.skip):
            yield partial(parse, form, *records)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:  # pyright: ignore[reportIncompatibleVariableOverride]
        found = list(self.start.warnings(self.name, self.separator))
        with self.path.open("rb") as file:
            file.seek(max(0, self.path.stat().st_size - 4096))
            if self.roles and _TOTAL.search(file.read().replace(b"\0", b"")):
                message = f"{self.name}: the last row looks like a total, and was read as a point"
                found.append(Diagnostic("total-row", message, "remove it, unless it is one.", severity="warning"))
        if self.padded_rows:
            message = f"{self.name}: row {min(self.padded_rows)}, and maybe others, end before the last column"
            help = "the missing cells were taken as empty. Check that they are the last ones."
            found.append(Diagnostic("short-rows", message, help, severity="warning"))
        return tuple(found)


open_source = CsvSource
