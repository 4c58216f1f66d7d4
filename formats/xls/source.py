"""A sheet of an .xls workbook as a source of batches."""

import io
import math
from collections.abc import Iterator
from typing import Any

import xlrd
from xlrd.biffh import FDT

from ...schemas.basics.diagnostics import data_error, excerpt
from ...schemas.files import ReadStep
from ..excel.number_formats import GENERAL, NumberFormat, parse_format
from ..excel.table import SheetSource, TypedRow
from ..excel.values import Error, Value, meant

_SAVE_AGAIN = "open it in a spreadsheet program, and save it as `.xlsx` without a password."


class XlsSource(SheetSource):
    """The format has at most 65,536 rows to a sheet, so the book is held in memory."""

    def __init__(self, spec: ReadStep) -> None:
        self.book = _open(spec)
        self.formats = [self._format(style.format_key) for style in self.book.xf_list]
        super().__init__(spec, self.book.sheet_names())
        if self.sheet:
            sheet = self.book.sheet_by_name(self.sheet)
            attached = (
                ("comments", "sheet's set of cell comments", sheet.cell_note_map),
                ("hyperlinks", "sheet's set of link addresses", sheet.hyperlink_list),
            )
            self.parts = tuple((name, noun) for name, noun, found in attached if found)

    def _format(self, key: int) -> NumberFormat:
        """The built-in dates of East Asian editions have a number, and no text."""
        found = self.book.format_map.get(key)
        if found and found.format_str:
            return parse_format(found.format_str)
        return parse_format("yyyy-mm-dd") if found and found.type == FDT else GENERAL

    def rows(self, sheet: str) -> Iterator[TypedRow]:
        if sheet in self.book.sheet_names():
            for number, row in enumerate(self.book.sheet_by_name(sheet).get_rows(), 1):
                values = list(map(self._value, row))
                while values and values[-1] is None:
                    values.pop()
                yield number, values

    def _value(self, cell: Any) -> Value:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            number = float(cell.value)
            if not math.isfinite(number):
                return Error("#NUM!")
            style = self.formats[cell.xf_index] if 0 <= cell.xf_index < len(self.formats) else GENERAL
            return meant(
                int(number) if number.is_integer() and abs(number) < 1e15 else number, style, self.book.datemode == 1
            )
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Error(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        return cell.value if cell.ctype == xlrd.XL_CELL_TEXT else None


def _open(spec: ReadStep) -> Any:
    content = spec.path.read_bytes()
    if content.startswith(b"PK"):
        message = f"cannot read {spec.path}: it is a newer workbook under an old extension"
        raise data_error("cannot-read", message, "rename it to end in `.xlsx`.")
    if content.startswith(b"\xd0\xcf") and len(content) % 64:
        raise data_error("cannot-read", f"cannot read {spec.path}: it is cut short", "copy it again.")
    try:
        return xlrd.open_workbook(
            file_contents=content or b"\0",
            logfile=io.StringIO(),  # pyright: ignore[reportArgumentType]
            formatting_info=True,
            ragged_rows=True,
            encoding_override=spec.encoding,
        )
    except Exception as error:  # xlrd meets damage with whatever its parsing happens to raise
        message = (
            f"cannot read {spec.path}: it is damaged, encrypted or not an Excel 97-2003 workbook ({excerpt(error)})"
        )
        raise data_error("cannot-read", message, _SAVE_AGAIN) from None


open_source = XlsSource
