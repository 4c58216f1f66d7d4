"""Writes delimited text, in the input's own dialect unless told otherwise."""

import codecs
from collections.abc import Iterable, Sequence
from pathlib import Path

import pyarrow as pa

from ...schemas.basics.diagnostics import data_error
from ...schemas.files import SEPARATORS
from ..table.arrow import column, from_numpy, from_texts, text_buffers
from ..table.batch import Batch
from ..table.cells import as_text
from ..table.writer import Order, TextForm, Writer
from .form import kept_encoding, kept_heading, spare_separators
from .joining import join_rows
from .source import CsvSource

_MOST_SPARE = 100


class CsvWriter(Writer):
    only_appends = True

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

    def encode(self, batch: Batch) -> memoryview:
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
        return str(join_rows(texts, self.separator, self.newline), "utf-8")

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

    def save(self, path: Path, parts: Iterable[memoryview]) -> None:
        parts = iter(parts)
        first = next(parts, b"")  # only now is the input's encoding certain
        encoding, mark = self._encoding()
        encoder = codecs.getincrementalencoder(encoding)()
        self.form = TextForm(self.separator, self.decimal, self.newline, encoding)
        with path.open("wb") as file:
            try:
                file.write(mark + encoder.encode(self._heading() + str(first, "utf-8")))
                for part in parts:
                    file.write(part if encoding.startswith("utf-8") else encoder.encode(str(part, "utf-8")))
                file.write(encoder.encode(self.kept.ending.text if self.kept else "", final=True))
            except UnicodeEncodeError as error:
                message = f"{self.spec.path}: `{error.object[error.start]}` cannot be written in {encoding}"
                help = "remove `encoding`, to write UTF-8." if self.spec.encoding else "add `encoding: utf-8`."
                raise data_error("bad-encoding", message, help) from None


open_writer = CsvWriter
