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
from ..table.arrow import compute, from_texts, table_of, text_buffers, text_bytes, text_scalar
from ..table.batch import Batch
from ..table.writer import Order, Writer
from .source import CsvSource


class CsvWriter(Writer):
    def __init__(self, order: Order) -> None:
        super().__init__(order, spatial=False)
        spec, layout, source = order.spec, order.layout, order.source
        self.model = source if isinstance(source, CsvSource) else None
        usual = "\t" if spec.path.suffix.lower() == ".tsv" else ";" if spec.decimal == "," else ","
        inherited = self.model.separator if self.model and usual != "\t" else usual
        self.separator = SEPARATORS.get(spec.separator or "", inherited)
        self.decimal = spec.decimal or (layout.notation.decimal if self.model else ".")
        self.newline = self.model.newline if self.model else "\n"

    def encode(self, batch: Batch) -> bytes:
        return join_rows(self.output.columns(batch, self.decimal), self.separator, self.newline)

    def save(self, path: Path, parts: Iterable[bytes]) -> None:
        parts = iter(parts)
        first = next(parts, b"")  # only now is the input's encoding certain
        # Spreadsheets take unmarked text for the local code page, so accents from one need the mark.
        marked = self.model is not None and self.model.encoding != "utf-8"
        encoding = self.spec.encoding or ("utf-8-sig" if marked else "utf-8")
        encoder = codecs.getincrementalencoder(encoding)()
        if self.spec.header:
            first = join_rows([from_texts([n]) for n in self.output.names], self.separator, self.newline) + first
        with path.open("wb") as file:
            try:
                file.write(encoder.encode(first.decode()))
                for part in parts:
                    file.write(part if encoding.startswith("utf-8") else encoder.encode(part.decode()))
            except UnicodeEncodeError as error:
                message = f"{self.spec.path}: `{error.object[error.start]}` cannot be written in {encoding}"
                raise data_error("bad-encoding", message, "remove `encoding`, to write UTF-8.") from None


def join_rows(columns: Sequence[pa.Array], separator: str, newline: str) -> bytes:
    """Text columns as lines of UTF-8, quoting only the cells that need it."""
    cells = [_quoted(texts, separator, alone=len(columns) == 1) for texts in columns]
    if newline == "\n" and all(quoted is texts for quoted, texts in zip(cells, columns, strict=True)):
        # Arrow's writer is the quickest, but has no other line end, and quotes all text or none.
        sink = pa.BufferOutputStream()
        options = pyarrow.csv.WriteOptions(
            include_header=False, batch_size=1 << 20, delimiter=separator, quoting_style="none"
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
