"""Writes a table as a new workbook."""

import datetime
import zipfile
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.writer.excel import ExcelWriter as Packer

from ...schemas.basics.diagnostics import data_error, excerpt
from ..table.batch import Batch
from ..table.writer import Order, Writer

_MOST_ROWS, _LONGEST_CELL = 1_048_576, 32_767
_NO_CLOCK = datetime.datetime(1980, 1, 1)  # the real time would make two runs differ


class ExcelWriter(Writer):
    """One sheet. Text is always stored as text, so no cell becomes a formula."""

    def __init__(self, order: Order) -> None:
        super().__init__(order, spatial=False)

    def encode(self, batch: Batch) -> list[tuple]:
        raw = batch.raw if isinstance(batch.raw, list) else []
        columns, good = [], np.flatnonzero(batch.accepted()).tolist()
        for slot, own, text in zip(
            self.output.slots, self.output.columns(batch), self.output.columns(batch, "."), strict=True
        ):
            if (
                batch.raw
                and slot.cell is not None
                and slot.cell < len(raw[0])
                and slot.name not in self.layout.computed
            ):
                columns.append([raw[i][slot.cell] for i in good])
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


open_writer = ExcelWriter
