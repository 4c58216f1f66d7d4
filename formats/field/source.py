"""A field file as a source of batches. It is a day's work, not a data set, so it is held in memory."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
import pyarrow as pa

from ...schemas.basics.diagnostics import Diagnostic, Invalid, data_error, quoted
from ...schemas.basics.quantities import METRES
from ...schemas.files import ReadStep
from ...schemas.record import Json
from ..table.arrow import from_floats, from_numpy, from_texts, table_of
from ..table.batch import Batch
from ..table.fields import Field
from ..table.source import Chunk, Source
from . import LAYERS, gsi, rw5, sdr, tables
from .book import Book
from .lines import read_text

_PARSERS = {"gsi": gsi.parse, "sdr": sdr.parse, "rw5": rw5.parse}


class FieldSource(Source):
    def __init__(self, spec: ReadStep) -> None:
        _check_keys(spec)
        self.spec, self.name, self.files = spec, str(spec.path), (spec.path,)
        self.format = spec.format or spec.path.suffix.lower()[1:]
        self.types = tables.OBSERVATIONS if spec.wants_observations else tables.POINTS
        self.columns = tuple(self.types)
        self.units: dict[str, float] = {}  # in metres, of the coordinates that are to be given in another
        text, book = read_text(spec.path, spec.encoding), Book(self.name, spec.foot and METRES[spec.foot])
        self.encoding = text.encoding
        if text.lines:
            _PARSERS[self.format](text, book, spec)
        if not book.setups and not book.points and sum(map(len, book.unread.values())) >= len(text.lines):
            message = f"{self.name} holds no record of the format {self.format.upper()}"
            raise data_error("cannot-read", message, "check the file; if its extension misleads, give `format`.")
        self.rows = (tables.observations if spec.wants_observations else tables.points)(book, spec.repeats == "keep")
        unread = sorted((min(lines), record, len(lines)) for record, lines in book.unread.items())
        self.results: dict[str, Json] = self.rows.results | {
            "unread": [{"type": record, "count": count, "first_line": line} for line, record, count in unread],
            "corrections": dict(book.corrections),
        }
        if unread:
            # A code is quoted. A description is not, so that it is translated.
            kinds = ((line, record if " " in record else f"`{record}`", count) for line, record, count in unread[:20])
            listed = "; ".join(f"{kind} × {count}, from line {line}" for line, kind, count in kinds)
            message = f"{self.name} has records that are not read: {listed}"
            book.warn(Diagnostic("unread-records", message, "check that the survey does not depend on them."))
        # A GSI word has a fixed width, so one that is cut is an error already.
        if self.format != "gsi" and text.open_line and text.lines[-1][1][0] not in "-\x03":
            message = f"{book.place(text.open_line)}: the file stops at a digit, so that number may be cut short"
            book.warn(Diagnostic("cut-short", message, "check the last line against the instrument."))
        for warning in book.warnings.values():
            self.warn(warning)

    @cached_property
    def fields(self) -> tuple[Field, ...]:
        return tuple(Field.of(name, pa.type_for_alias(alias)) for name, alias in self.types.items())

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        for start in range(0, len(self.rows.lines), size):
            yield partial(self._batch, slice(start, start + size))

    def _batch(self, part: slice) -> Batch:
        arrays = list[pa.Array]()
        for (name, alias), cells in zip(self.types.items(), zip(*self.rows.cells[part], strict=True), strict=True):
            if alias == "string":
                arrays.append(from_texts(cells))
            elif alias == "int64":
                arrays.append(from_numpy(np.array(cells, np.int64)))
            else:
                values = np.array(cells, float)
                arrays.append(from_floats(np.round(values / self.units[name], 7) if name in self.units else values))
        return Batch(table_of(self.columns, arrays), np.array(self.rows.lines[part], np.int64))

    def detected(self) -> dict[str, Json]:
        return {"format": self.format, "encoding": self.encoding}

    def place(self, layer: str, row: int) -> str:
        return f"{self.name}, line {row}"


def _check_keys(spec: ReadStep) -> None:
    if spec.layers and (len(spec.layers) > 1 or spec.layers[0] not in LAYERS):
        message = f"a field file gives one layer at a time, and has no {quoted(spec.layers)}"
        raise Invalid("unknown-layer", message, f"choose with `layers` among {quoted(LAYERS)}.", "layers")
    if spec.angle_unit not in (None, "degree"):
        message = "a field file states its own unit, and its angles are always read as decimal degrees"
        raise Invalid("conflicting-keys", message, "remove `angle_unit`.", "angle_unit")


open_source = FieldSource
