"""Writes delimited text, in the input's own dialect unless told otherwise."""

import codecs
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...schemas.basics.diagnostics import data_error
from ...schemas.files import SEPARATORS
from ..table.arrow import column, compute, from_numpy, from_texts, table_of, text_buffers, text_bytes, text_scalar
from ..table.batch import Batch
from ..table.cells import as_text
from ..table.writer import Order, TextForm, Writer
from .form import kept_encoding, kept_heading, spare_separators
from .source import CsvSource

_MOST_SPARE = 100


class CsvWriter(Writer):
    def __init__(self, order: Order) -> None:
        super().__init__(order, spatial=False)
        spec, layout, source = order.spec, order.layout, order.source
        self.model = source if isinstance(source, CsvSource) else None
        usual = "\t" if spec.path.suffix.lower() == ".tsv" else ";" if spec.decimal == "," else ","
        self.kept = self.model if spec.keep_form else None
        to_tabs = usual == "\t" and not (self.kept and self.kept.path.suffix.lower() == ".tsv")
        inherited = self.model.separator if self.model and not to_tabs else usual
        self.separator = SEPARATORS.get(spec.separator or "", inherited)
        self.decimal = spec.decimal or (layout.notation.decimal if self.model else ".")
        self.newline = self.model.newline if self.model else "\n"
        # Separators that end every row of the input, with no column to them.
        spare = spare_separators(self.kept) if self.kept and self.separator != " " else 0
        self.spare = spare if 0 < spare < _MOST_SPARE else 0
        self.blanks: set[tuple[str, bool]] = set()  # the columns that have had an empty cell, and whether it was null

    def encode(self, batch: Batch) -> bytes:
        columns = self.output.columns(batch, self.decimal)
        if self.model is None:
            self._note_blanks(batch, columns)
        spare = [from_texts([""] * len(columns[0]))] * self.spare if self.spare else []
        return join_rows([*columns, *spare], self.separator, self.newline)

    def _note_blanks(self, batch: Batch, written: Sequence[pa.Array]) -> None:
        for slot, field, texts in zip(self.output.slots, self.output.fields, written, strict=True):
            offsets = text_buffers(texts)[0]
            if slot.cell is None or not (empty := int((offsets[1:] == offsets[:-1]).sum())):
                continue
            cells = as_text(column(batch.cells, slot.cell), keep_nulls=True)
            nulls = (cells.filter(from_numpy(batch.accepted())) if batch.rejected else cells).null_count
            self.blanks.update(
                (field.name, is_null) for is_null, count in ((True, nulls), (False, empty - nulls)) if count
            )
            if {(field.name, True), (field.name, False)} <= self.blanks:
                self.lose(field.name, "null and empty text are both empty cells")

    def _line(self, cells: Sequence[str]) -> str:
        texts = [from_texts([cell]) for cell in [*cells, *[""] * self.spare]]
        return join_rows(texts, self.separator, self.newline).decode()

    def _heading(self) -> str:
        if self.kept is None:
            return self._line(self.output.names) if self.spec.header else ""
        header = self.spec.header if self.spec.given("header") else self.kept.start.has_header
        return kept_heading(self.kept, self.output, header, self.separator, self._line)

    def _encoding(self) -> tuple[str, bytes]:
        """With any mark that the codec does not write itself."""
        if self.kept and not self.spec.encoding:
            return kept_encoding(self.kept)
        # Spreadsheets take unmarked text for the local code page, so accents from one need the mark.
        marked = self.model is not None and self.model.encoding != "utf-8"
        return self.spec.encoding or ("utf-8-sig" if marked else "utf-8"), b""

    def save(self, path: Path, parts: Iterable[bytes]) -> None:
        parts = iter(parts)
        first = next(parts, b"")  # only now is the input's encoding certain
        encoding, mark = self._encoding()
        encoder = codecs.getincrementalencoder(encoding)()
        self.form = TextForm(self.separator, self.decimal, self.newline, encoding)
        with path.open("wb") as file:
            try:
                file.write(mark + encoder.encode(self._heading() + first.decode()))
                for part in parts:
                    file.write(part if encoding.startswith("utf-8") else encoder.encode(part.decode()))
                file.write(encoder.encode(self.kept.ending.text if self.kept else "", final=True))
            except UnicodeEncodeError as error:
                message = f"{self.spec.path}: `{error.object[error.start]}` cannot be written in {encoding}"
                help = "remove `encoding`, to write UTF-8." if self.spec.encoding else "add `encoding: utf-8`."
                raise data_error("bad-encoding", message, help) from None


def join_rows(columns: Sequence[pa.Array], separator: str, newline: str) -> bytes:
    """Text columns as lines of UTF-8, quoting only the cells that need it."""
    cells = [_quoted(texts, separator, alone=len(columns) == 1) for texts in columns]
    if newline == "\n" and all(quoted is texts for quoted, texts in zip(cells, columns, strict=True)):
        # Arrow's writer is the quickest, but has no other line end, and quotes all text or none.
        sink = pa.BufferOutputStream()
        options = pyarrow.csv.WriteOptions(
            include_header=False, batch_size=len(cells[0]) or 1, delimiter=separator, quoting_style="none"
        )
        pyarrow.csv.write_csv(table_of([""] * len(cells), cells), sink, options)
        return sink.getvalue().to_pybytes()
    # One join makes a separator where each line ends, and that byte is then overwritten.
    lines = compute("binary_join_element_wise", *cells, text_scalar(newline[1:]), text_scalar(separator))
    offsets, characters = text_buffers(lines)
    characters = characters.copy()
    characters[offsets[1:] - len(newline)] = ord(newline[0])
    return characters.tobytes()


def _quoted(cells: pa.Array, separator: str, alone: bool) -> pa.Array:
    special, characters = separator + '"\r\n' + "\t" * (separator == " "), text_bytes(cells)
    empty_vanishes = alone or separator == " "
    if not empty_vanishes and not any(byte in characters for byte in special.encode()):
        return cells
    pattern = f"[{re.escape(special)}]" + "|^$" * empty_vanishes
    needed = compute("match_substring_regex", cells, options=pc.MatchSubstringOptions(pattern))
    doubled = compute("replace_substring", cells, options=pc.ReplaceSubstringOptions('"', '""'))
    quote = text_scalar('"')
    return compute(
        "if_else", needed, compute("binary_join_element_wise", quote, doubled, quote, text_scalar("")), cells
    )


open_writer = CsvWriter
