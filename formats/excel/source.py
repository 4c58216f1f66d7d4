"""Excel workbooks, through openpyxl."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl

from ...schemas.basics.diagnostics import DatumflowError, Invalid, data_error, excerpt, quoted, suggest
from ...schemas.files import ReadStep
from ...schemas.record import Json
from ..table.arrow import from_texts, table_of
from ..table.batch import Batch, Rejection
from ..table.heading import Row, Start, find_table
from ..table.notation import Notation, detect_notation
from ..table.source import Chunk, Source

_MOST_UNPACKED = 4 << 30
_UNCOMPUTED = object()


@contextmanager
def _workbook(path: Path, values: bool) -> Iterator[Any]:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
                raise data_error("too-large", f"{path} unpacks to more than 4 GB", "save the sheet as CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            book = openpyxl.load_workbook(path, read_only=True, data_only=values, keep_links=False)
        with closing(book):
            yield book
    except (DatumflowError, Invalid, OSError):
        raise
    except Exception as error:  # openpyxl raises whatever its parser met
        raise data_error(
            "cannot-read", f"{path} is not a readable workbook ({error})", "save it again as .xlsx."
        ) from None


class ExcelSource(Source):
    def __init__(self, spec: ReadStep) -> None:
        self.spec, self.path, self.name, self.files = spec, spec.path, str(spec.path), (spec.path,)
        self.notation, self.measured = Notation(), []
        with _workbook(self.path, True) as book:
            filled = [
                s.title for s in book.worksheets if any(any(v is not None for v in r) for r in islice(s.values, 500))
            ]
        if spec.sheet is not None and spec.sheet not in filled:
            raise Invalid(
                "unknown-layer",
                f"{self.name} has no sheet `{spec.sheet}` with rows",
                suggest(spec.sheet, filled, "sheets"),
                "sheet",
            )
        if spec.sheet is None and len(filled) > 1:
            raise Invalid(
                "several-layers", f"{self.name} has several sheets", f"choose with `sheet` among {quoted(filled)}."
            )
        self.sheet = spec.sheet or next(iter(filled), "")
        with closing(self._rows()) as rows:  # pyright: ignore[reportArgumentType]
            self.head = dict(islice(rows, 2000)) if filled else {}
        self.start: Start = find_table(
            [Row(n, n, [self._text(v) for v in row]) for n, row in self.head.items()], spec, self.name
        )
        self.columns, self.warnings = self.start.columns, self.start.warnings(self.name, " ")

    def _rows(self) -> Iterator[tuple[int, list[Any]]]:
        """Those that are not empty. The formulas are read too, to tell one with no stored result from a blank."""
        with _workbook(self.path, True) as values, _workbook(self.path, False) as formulas:
            sheets = values[self.sheet], formulas[self.sheet]
            for sheet in sheets:
                sheet.reset_dimensions()  # some programs state them wrongly
            for number, (cells, written) in enumerate(zip(sheets[0].iter_rows(), sheets[1].values, strict=True), 1):
                row = [_value(cell, formula) for cell, formula in zip(cells, written, strict=True)]
                if any(value is not None and str(value).strip() for value in row):
                    yield number, row

    def _text(self, value: Any) -> str:
        if isinstance(value, float):
            return np.format_float_positional(value, trim="-")
        if isinstance(value, datetime.date | datetime.time):
            return value.isoformat().removesuffix("T00:00:00")
        return "" if value is None or value is _UNCOMPUTED else str(value)

    def settle(self, roles: Mapping[str, int], angular: bool) -> Notation:
        """Only numbers that were typed as text have a decimal mark."""
        rows = [row for number, row in self.head.items() if number > self.start.skip]
        self.measured = [
            p for role, p in roles.items() if role == "height" or (role not in ("id", "geometry") and not angular)
        ]
        typed = [row[p] for row in rows for p in self.measured if p < len(row) and isinstance(row[p], str)]
        self.notation = detect_notation(typed, (), self.spec.decimal, point_is_usual=False)
        return Notation()  # `_decode` gives them a decimal point

    def detected(self) -> dict[str, Json]:
        return {
            "sheet": self.sheet,
            "decimal": self.notation.decimal,
            "header": self.start.has_header,
            "skip_lines": self.start.lines_above,
        }

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        rows = (pair for pair in self._rows() if pair[0] > self.start.skip)
        while some := list(islice(rows, size)):
            yield partial(self._decode, some)

    def _decode(self, rows: list[tuple[int, list[Any]]]) -> Batch:
        width, rejected = len(self.columns), {}
        for position, (_, row) in enumerate(rows):
            if any(value is _UNCOMPUTED for value in row):
                rejected[position] = Rejection(
                    "bad-cell", "a formula has no stored result", "open and save the workbook."
                )
            elif any(map(self._text, row[width:])):
                rejected[position] = Rejection(
                    "ragged-row", "the row has cells past the last column", "give them a header."
                )
        typed = [(row + [None] * width)[:width] for _, row in rows]
        for (position, row), at in product(enumerate(typed), self.measured):
            try:
                row[at] = self.notation.number(row[at]) if isinstance(row[at], str) and row[at].strip() else row[at]
            except ValueError as reason:
                cell = f"`{excerpt(row[at])}` in column `{self.columns[at]}`"
                rejected[position] = Rejection("bad-cell", f"{cell} {reason}", "store it as a number.")
        cells = table_of(self.columns, [from_texts(self._text(row[i]) for row in typed) for i in range(width)])
        return Batch(cells, np.array([number for number, _ in rows]), rejected=rejected, raw=typed)


def _value(cell: Any, formula: Any) -> Any:
    if cell.value is None and formula is not None and cell.data_type == "n":
        return _UNCOMPUTED
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # an id such as 007
    return cell.value


open_source = ExcelSource
