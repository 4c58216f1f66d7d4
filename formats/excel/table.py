"""Rows of typed values become a table, whichever generation of workbook they came from."""

import math
from abc import abstractmethod
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice, takewhile
from typing import NamedTuple, TypeAlias, cast

import numpy as np
import pyarrow as pa

from ...schemas.basics.diagnostics import Diagnostic, Invalid, excerpt, quoted, suggest
from ...schemas.files import ReadStep
from ...schemas.record import Json
from ..table.arrow import from_texts, table_of
from ..table.batch import Batch, Rejection
from ..table.fields import Field
from ..table.footers import FOOTER_ROWS, Footer, find_footer
from ..table.heading import Row, find_table
from ..table.notation import Notation, detect_notation, split_length
from ..table.source import Chunk, Source
from ..table.statements import stated_angles, words
from .columns import Census, to_arrow
from .values import Dressed, Uncomputed, Value, spelled

TypedRow: TypeAlias = tuple[int, list[Value]]  # with its number, from 1
_ROWS_SEARCHED, _ROWS_SAMPLED, _MOST_CELLS = 500, 2000, 1 << 21


class Cells(NamedTuple):
    """A batch's `raw`: each column's values, with the types that a mixed column loses in Arrow."""

    columns: list[list[Value]]


class Survey(NamedTuple):
    """What only a pass over the whole sheet tells."""

    fields: tuple[Field, ...]
    footer: Footer
    end: float  # the number of the footer's first row
    width: int  # of the longest row


class SheetSource(Source):
    """One sheet of a workbook. A format gives only the titles and the rows."""

    def __init__(self, spec: ReadStep, titles: Sequence[str]) -> None:
        self.spec, self.name, self.files = spec, str(spec.path), (spec.path,)
        self.notation, self.roles, self.measured, self.angles = Notation(), {}, [], []
        self.sheet = self._choose(titles)
        with closing(self._filled(self.sheet)) as rows:
            self.head = next(_batches(rows, _ROWS_SAMPLED), []) if self.sheet in titles else []
        self.start = find_table([_as_text(row) for row in self.head], spec, self.name)
        self.columns = self.start.columns

    @abstractmethod
    def rows(self, sheet: str) -> Iterator[TypedRow]:
        """In order. Blank rows, and blanks at the end of a row, may be left out."""

    def _filled(self, sheet: str) -> Generator[TypedRow, None, None]:
        for number, row in self.rows(sheet):
            if not all(map(_is_blank, row)):
                yield number, row

    def _choose(self, titles: Sequence[str]) -> str:
        def has_rows(title: str) -> bool:
            first = takewhile(lambda row: row[0] <= _ROWS_SEARCHED, self._filled(title))
            return any(spelled(value) for _, row in first for value in row)

        wanted = self.spec.sheet
        if wanted is not None and wanted in titles and any(islice(self._filled(wanted), 1)):
            return wanted
        filled = list(filter(has_rows, titles))
        if wanted is not None:
            message = f"{self.name} has no sheet `{wanted}` with rows"
            raise Invalid("unknown-layer", message, suggest(wanted, filled, "sheets"), "sheet")
        if len(filled) > 1:
            help = f"choose with `sheet` among {quoted(filled)}."
            raise Invalid("several-layers", f"{self.name} has several sheets", help)
        return next(iter(filled), "")

    def settle(self, roles: Mapping[str, int], angular: bool) -> Notation:
        """Only numbers that were typed as text have a decimal mark."""
        self.roles = roles
        placing = {role: position for role, position in roles.items() if role not in ("id", "geometry")}
        self.measured = [position for role, position in placing.items() if role == "height" or not angular]
        self.angles = [position for position in placing.values() if position not in self.measured]
        rows = [row for number, row in self.head if number > self.start.skip]
        typed = [value for row in rows for p in self.measured if p < len(row) and isinstance(value := row[p], str)]
        self.notation = detect_notation(typed, (), self.spec.decimal, point_is_usual=False)
        return Notation()  # `_cells` makes numbers of them

    def detected(self) -> dict[str, Json]:
        return {
            "sheet": self.sheet,
            "decimal": self.notation.decimal,
            "header": self.start.has_header,
            "skip_lines": self.start.lines_above,
        }

    @cached_property
    def survey(self) -> Survey:
        """A sheet declares no types, and its last cell can change a column's."""
        censuses, last, width = [Census() for _ in self.columns], list[TypedRow](), len(self.columns)
        held = max(FOOTER_ROWS, self.spec.skip_footer or 0)

        def count(rows: list[TypedRow]) -> None:
            for census, values in zip(censuses, self._cells(rows, {}), strict=True):
                census.add(values)

        for rows in _batches(self._below_header(), _ROWS_SAMPLED, width):
            width, last = max(width, *(len(row) for _, row in rows)), last + rows
            count(last[:-held])
            last = last[-held:]
        footer = find_footer([_as_text(row, "=") for row in last], self.start, self.roles, self.spec.skip_footer)
        end = footer.rows[0].line if footer.rows else math.inf
        count([row for row in last if row[0] < end])
        fields = tuple(census.field(name) for census, name in zip(censuses, self.columns, strict=True))
        return Survey(fields, footer, end, width)

    @cached_property
    def fields(self) -> tuple[Field, ...]:
        return self.survey.fields

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.start.warnings(self.name, " ") + self.survey.footer.warnings(self.name, " ")

    def _below_header(self) -> Iterator[TypedRow]:
        return (row for row in self._filled(self.sheet) if row[0] > self.start.skip)

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        fields, end = self.fields, self.survey.end
        for rows in _batches((row for row in self._below_header() if row[0] < end), size, len(fields)):
            yield partial(self._decode, rows, fields)

    def cell_texts(self, batch: Batch, position: int, decimal: str) -> pa.Array:
        """Each cell as its own type spells it, whatever its column's."""
        return from_texts(map(spelled, cast(Cells, batch.raw).columns[position]))

    def _decode(self, rows: list[TypedRow], fields: Sequence[Field]) -> Batch:
        rejected: dict[int, Rejection] = {}
        for position, (_, row) in enumerate(rows):
            if Uncomputed in map(type, row):
                reason = "a formula has no stored result"
                rejected[position] = Rejection("bad-cell", reason, "open and save the workbook.")
            elif beyond := list(filter(None, map(spelled, row[len(fields) :]))):
                # In full, since the file of rejected rows has no column for them.
                reason = f"the row has cells past the last column: {quoted(beyond)}"
                rejected[position] = Rejection("ragged-row", reason, "give them a header.")
        columns = self._cells(rows, rejected)
        cells = table_of(self.columns, [to_arrow(*pair) for pair in zip(fields, columns, strict=True)])
        numbers = np.array([number for number, _ in rows])
        return Batch(cells, numbers, rejected=rejected, raw=Cells(columns), units=_units(rows))

    def _cells(self, rows: list[TypedRow], rejected: dict[int, Rejection]) -> list[list[Value]]:
        """By column, as each is meant in its role."""
        columns = [[row[at] if at < len(row) else None for _, row in rows] for at in range(len(self.columns))]
        for at, values in enumerate(columns):
            if Dressed in map(type, values):
                values[:] = [self._undressed(v, at) if isinstance(v, Dressed) else v for v in values]
        for at in self.measured:
            for position, value in enumerate(columns[at]):
                try:
                    if isinstance(value, str):
                        columns[at][position] = self._length(value)
                except ValueError as reason:
                    cell = f"`{excerpt(value)}` in column `{self.columns[at]}`"
                    rejected[position] = Rejection("bad-cell", f"{cell} {reason}", "store it as a number.")
        return columns

    def _undressed(self, value: Dressed, at: int) -> Value:
        if at not in self.angles:
            return value.plain
        if value.format.shape == "packed" and (
            self.spec.angle_unit == "packed_dms" or "packed_dms" in stated_angles(words(self.columns[at]))
        ):  # its column unpacks it
            return replace(value, format=replace(value.format, shape="number")).angle
        return value.angle

    def _length(self, text: str) -> Value:
        """With a decimal point. Any unit or direction stays, to be checked against its column's."""
        if not text.strip():
            return None
        number, unit, direction = split_length(text)
        value = self.notation.number(number)
        return " ".join(filter(None, (spelled(value), unit, direction))) if unit or direction else value


def _units(rows: list[TypedRow]) -> dict[int, dict[int, str]]:
    found: dict[int, dict[int, str]] = {}
    for position, (_, row) in enumerate(rows):
        for at, value in enumerate(row) if Dressed in map(type, row) else ():
            if isinstance(value, Dressed) and value.format.unit:
                found.setdefault(at, {})[position] = value.format.unit
    return found


def _is_blank(value: Value) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _as_text(row: TypedRow, uncomputed: str = "") -> Row:
    """For telling data from headers and footers, where a span of hours must be able to pass for an angle."""

    def text(value: Value) -> str:
        if isinstance(value, Dressed) and value.format.shape != "time":
            return value.angle
        return uncomputed if isinstance(value, Uncomputed) else spelled(value)

    return Row(row[0], row[0], list(map(text, row[1])))


def _batches(rows: Iterable[TypedRow], size: int, width: int = 0) -> Iterator[list[TypedRow]]:
    """Of `size` rows, or fewer if they are very wide."""
    some, cells = [], 0
    for row in rows:
        some.append(row)
        cells += max(width, len(row[1]))
        if len(some) == size or cells > _MOST_CELLS:
            yield some
            some, cells = [], 0
    if some:
        yield some
