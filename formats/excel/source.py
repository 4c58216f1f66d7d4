"""Excel workbooks, through openpyxl."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from itertools import chain, islice, product
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.writer.excel import ExcelWriter as Packer

from ...schemas.basics.diagnostics import DatumflowError, Invalid, data_error, excerpt, quoted, suggest
from ...schemas.files import ReadStep, WriteStep
from ...schemas.record import Json
from ..table.arrow import from_texts, table_of
from ..table.batch import Batch, Rejection
from ..table.ends import Chunk, Source, Writer
from ..table.heading import Row, Start, find_table
from ..table.layout import Layout
from ..table.notation import Notation, detect_notation
from ..table.output import Output

_MOST_ROWS, _LONGEST_CELL, _MOST_UNPACKED = 1_048_576, 32_767, 4 << 30
_NO_CLOCK = datetime.datetime(1980, 1, 1)  # the real time would make two runs differ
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
        return Batch(cells, np.array([number for number, _ in rows]), rejected=rejected, typed=typed)


def _value(cell: Any, formula: Any) -> Any:
    if cell.value is None and formula is not None and cell.data_type == "n":
        return _UNCOMPUTED
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # an id such as 007
    return cell.value


class ExcelWriter(Writer):
    """One sheet. Text is always stored as text, so no cell becomes a formula."""

    spatial = False

    def __init__(self, spec: WriteStep, layout: Layout) -> None:
        self.spec, self.layout, self.output = spec, layout, Output(layout, spec, spatial=False)

    def encode(self, batch: Batch) -> list[tuple]:
        columns, good = [], np.flatnonzero(batch.accepted()).tolist()
        for slot, own, text in zip(
            self.output.slots, self.output.columns(batch), self.output.columns(batch, "."), strict=True
        ):
            if (
                batch.typed
                and slot.cell is not None
                and slot.cell < len(batch.typed[0])
                and slot.name not in self.layout.computed
            ):
                columns.append([batch.typed[i][slot.cell] for i in good])
            else:
                # Excel's numbers hold 15 digits, so longer integers go as text.
                pairs = zip(own.to_pylist(), text.to_pylist(), strict=True)
                columns.append(
                    [
                        float(t)
                        if isinstance(v, float) and np.isfinite(v)
                        else v
                        if type(v) is int and abs(v) < 1e15
                        else t
                        for v, t in pairs
                    ]
                )
        return list(zip(*columns, strict=True))

    def save(self, path: Path, parts: Iterable[list[tuple]]) -> None:
        book = openpyxl.Workbook(write_only=True)
        book.properties.created = book.properties.modified = _NO_CLOCK
        sheet, count = book.create_sheet("data"), 0
        try:
            for row in chain([self.output.names] * self.spec.header, chain.from_iterable(parts)):
                if (count := count + 1) > _MOST_ROWS:
                    raise data_error(
                        "too-large", f"{self.spec.path}: a sheet holds {_MOST_ROWS:,} rows", "write CSV instead."
                    )
                sheet.append([self._cell(sheet, value) for value in row])
        finally:
            sheet.close()
        spool = path.with_name(".spool")
        with zipfile.ZipFile(spool, "w") as archive:
            Packer(book, archive).save()
        with zipfile.ZipFile(spool) as dated, zipfile.ZipFile(path, "w") as archive:
            for name in dated.namelist():
                archive.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED)
        spool.unlink()

    def _cell(self, sheet: Any, value: Any) -> Any:
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        if len(value) > _LONGEST_CELL or ILLEGAL_CHARACTERS_RE.search(value):
            message = f"{self.spec.path}: {excerpt(value)!r} is too long for a cell, or holds a control character"
            raise data_error("cannot-write", message, "write CSV instead.")
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"
        return cell
