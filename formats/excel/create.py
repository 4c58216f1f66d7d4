"""Writes a table as a new workbook of one sheet. openpyxl would drop a real's last digit, and carriage returns."""

import shutil
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile

from ...schemas.basics.diagnostics import data_error
from ..table.batch import Batch
from ..table.writer import Order, Writer
from .markup import MOST_COLUMNS, MOST_ROWS, content, escaped, letters
from .package import new_member
from .storing import require_room, stored_columns
from .table import SheetSource
from .values import Error, Value, serial, spelled

_SCHEMAS, _TYPE = "http://schemas.openxmlformats.org", "application/vnd.openxmlformats-"
_MAIN, _RELATED = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"', f"{_SCHEMAS}/officeDocument/2006/relationships"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SHEET = "xl/worksheets/sheet1.xml"
_FORMATS = ("yyyy-mm-dd", "hh:mm:ss", "hh:mm:ss.000", "yyyy-mm-dd hh:mm:ss", "yyyy-mm-dd hh:mm:ss.000")
_FIRST_FORMAT = 164  # lower numbers are built in


def _relations(*targets: tuple[str, str]) -> str:
    listed = (f'<Relationship Id="rId{i}" Type="{_RELATED}/{k}" Target="{t}"/>' for i, (k, t) in enumerate(targets, 1))
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(listed)}</Relationships>'


def _styles() -> str:
    numbered = list(enumerate(_FORMATS, _FIRST_FORMAT))
    formats = "".join(f'<numFmt numFmtId="{number}" formatCode="{code}"/>' for number, code in numbered)
    plain = 'fontId="0" fillId="0" borderId="0"'
    styles = "".join(f'<xf numFmtId="{number}" {plain} xfId="0" applyNumberFormat="1"/>' for number, _ in numbered)
    return (
        f'<styleSheet {_MAIN}><numFmts count="{len(_FORMATS)}">{formats}</numFmts>'
        '<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts><fills count="2">'
        '<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>'
        '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
        f'<cellStyleXfs count="1"><xf numFmtId="0" {plain}/></cellStyleXfs>'
        f'<cellXfs count="{len(_FORMATS) + 1}"><xf numFmtId="0" {plain} xfId="0"/>{styles}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


_PARTS = {
    "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
    f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>'
    '<Default Extension="xml" ContentType="application/xml"/>'
    + "".join(
        f'<Override PartName="/{part}" ContentType="{_TYPE}officedocument.spreadsheetml.{kind}+xml"/>'
        for part, kind in (("xl/workbook.xml", "sheet.main"), (_SHEET, "worksheet"), ("xl/styles.xml", "styles"))
    )
    + "</Types>",
    "_rels/.rels": _relations(("officeDocument", "xl/workbook.xml")),
    "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATED}"><bookViews><workbookView/></bookViews>'
    '<sheets><sheet name="data" sheetId="1" r:id="rId1"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": _relations(("worksheet", "worksheets/sheet1.xml"), ("styles", "styles.xml")),
    "xl/styles.xml": _styles(),
}
Contents = Sequence[str]  # of one row's cells; empty for a blank


class NewWorkbook(Writer[list[Contents]]):
    def __init__(self, order: Order) -> None:
        super().__init__(order, spatial=False)
        if len(self.names) > MOST_COLUMNS:
            message = f"{self.spec.path}: a sheet holds {MOST_COLUMNS:,} columns"
            raise data_error("too-large", message, "write CSV instead.")
        for field in self.output.fields:
            require_room(self, field.name)
            if field.kind == "mixed" and not isinstance(order.source, SheetSource):
                self.lose(field.name, "its values of several types are text")

    def encode(self, batch: Batch) -> list[Contents]:
        return list(zip(*(map(_content, values) for values in stored_columns(self, batch)), strict=True))

    def save(self, path: Path, parts: Iterable[list[Contents]]) -> None:
        header, count = [[_content(name or None) for name in self.names]] * self.spec.header, 0
        # The sheet starts by stating its size, which only its end reveals.
        with TemporaryFile(dir=path.parent) as rows, zipfile.ZipFile(path, "w") as archive:
            for count, row in enumerate(chain(header, chain.from_iterable(parts)), 1):
                if count > MOST_ROWS:
                    message = f"{self.spec.path}: a sheet holds {MOST_ROWS:,} rows"
                    raise data_error("too-large", message, "write CSV instead.")
                cells = "".join([f'<c r="{letters(at)}{count}"{cell}' for at, cell in enumerate(row) if cell])
                rows.write(f'<row r="{count}">{cells}</row>'.encode())
            for name, text in _PARTS.items():
                archive.writestr(new_member(name), _DECLARATION + text)
            corner = f"{letters(max(len(self.names), 1) - 1)}{max(count, 1)}"
            with archive.open(new_member(_SHEET, rows.tell()), "w") as sheet:
                sheet.write(f'{_DECLARATION}<worksheet {_MAIN}><dimension ref="A1:{corner}"/>'.encode())
                sheet.write("".join(self._widths()).encode() + b"<sheetData>")
                rows.seek(0)
                shutil.copyfileobj(rows, sheet)
                sheet.write(b"</sheetData></worksheet>")

    def _widths(self) -> Iterator[str]:
        """A date that does not fit its column is shown as ####."""
        widths = {"date": 12, "time": 14, "datetime": 24}
        wide = [(at, widths[f.kind]) for at, f in enumerate(self.output.fields, 1) if f.kind in widths]
        if wide:
            yield "<cols>"
            yield from (f'<col min="{at}" max="{at}" width="{width}" customWidth="1"/>' for at, width in wide)
            yield "</cols>"


def _content(value: Value) -> str:
    if isinstance(value, Error):
        return f' t="e"><v>{escaped(value)}</v></c>'
    if isinstance(value, bool | int | float | str):
        return content(value)
    if isinstance(value, date) and value.year < 1900:
        return content(spelled(value))
    if isinstance(value, datetime | time):
        return content(serial(value), 2 + 2 * isinstance(value, datetime) + bool(value.microsecond))
    return content(serial(value), 1) if isinstance(value, date) else ""
