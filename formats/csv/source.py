"""A delimited text file as a source of batches."""

import re
from collections.abc import Iterator, Mapping
from functools import partial

from ...schemas.basics.diagnostics import Diagnostic, data_error
from ...schemas.files import SEPARATORS, ReadStep
from ...schemas.record import Json
from ..ahead import Ahead
from ..table.code_pages import doubts_of_guess
from ..table.footers import find_footer
from ..table.heading import find_table
from ..table.notation import Notation, detect_notation
from ..table.source import Chunk, Source
from .dialect import detect_separator, split_rows
from .footer import Ending
from .text import MAX_RECORD, Splitter, first_lines, line_ending, marked_encoding, unmarked_encoding, utf8_blocks

_HEAD = 1 << 17
_BYTES_PER_ROW = 24
_whole_encoding = Ahead(unmarked_encoding)


class CsvSource(Source):
    def __init__(self, spec: ReadStep) -> None:
        self.spec, self.path, self.name, self.files = spec, spec.path, str(spec.path), (spec.path,)
        with self.path.open("rb") as file:
            marked = marked_encoding(file.read(400))
        self.stated_encoding = marked if marked and marked[-2:] not in ("le", "be") else spec.encoding or marked
        self.encoding = self.stated_encoding or unmarked_encoding(self.path, _HEAD)
        text = self.head = self._head()
        self.newline = line_ending(text[: 2 * _HEAD])

        declared = re.match(r'"?sep=([ -~\t])"?[,;\t ]*(?:\r\n|\r|\n)', text, re.IGNORECASE)
        text = text[declared.end() :] if declared else text
        stated = SEPARATORS.get(spec.separator or "") or (declared and declared[1].strip('"'))
        self.declares_separator = declared is not None
        self.separator = stated or detect_separator(text[: 2 * _HEAD])
        rows = list(split_rows(text, self.separator, 2 if declared else 1))
        self.start = find_table(rows, spec, self.name, spaced=self.separator == " ")
        self.columns = self.start.columns
        self.notation, self.roles = Notation(), {}
        self.padded_rows: set[int] = set()
        self.joined_rows: set[int] = set()
        self.splitter = Splitter(self.separator, self.newline, self.name)
        self.ending = Ending(
            self.splitter,
            lambda rows: find_footer(rows, self.start, self.roles, spec.skip_footer),
            bool(spec.skip_footer),
        )

    def _head(self) -> str:
        head = first_lines(self.path, self.encoding, _HEAD)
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
            **({"skip_footer": len(self.ending.footer.rows)} if self.ending.footer.rows else {}),
        }

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        from .records import Form, parse

        if not self.stated_encoding:
            self.encoding = _whole_encoding(self.path)
        checked = not self.stated_encoding and self.encoding == "utf-8"
        blocks = utf8_blocks(self.path, self.encoding, min(size * _BYTES_PER_ROW, MAX_RECORD), checked)
        form = Form(
            self.name,
            self.separator,
            self.columns,
            self.start.usual_width,
            self.roles,
            self.padded_rows,
            self.joined_rows,
        )
        for records in self.ending.without_footer(self.splitter.whole_records(blocks, self.start.skip)):
            yield partial(parse, form, *records)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:  # pyright: ignore[reportIncompatibleVariableOverride]
        found = list(self.start.warnings(self.name, self.separator))
        found += self.ending.footer.warnings(self.name, self.separator)
        if self.encoding == "cp1252" and not self.stated_encoding:
            found += doubts_of_guess(self.name, self.head.encode("cp1252", "ignore"))
        if self.joined_rows:
            message = f"{self.name}: row {min(self.joined_rows)}, and maybe others, are longer than the header"
            help = (
                f"the cells at their end were taken as one `{self.columns[-1]}`. Quote it, to be rid of this warning."
            )
            found.append(Diagnostic("long-rows", message, help, severity="warning"))
        if self.padded_rows:
            message = f"{self.name}: row {min(self.padded_rows)}, and maybe others, end before the last column"
            help = "the missing cells were taken as empty. Check that they are the last ones."
            found.append(Diagnostic("short-rows", message, help, severity="warning"))
        return tuple(found)


open_source, look_ahead = CsvSource, _whole_encoding.begin
