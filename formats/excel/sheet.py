"""Streams a sheet's XML as rows of cells, each knowing where its bytes lie.

openpyxl would round an angle stored as a time, and take a literal `_x000D_` for a carriage return.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time

from .markup import MOST_COLUMNS, MOST_ROWS, column_of, unescaped
from .package import LONGEST_PIECE, Package, new_parser
from .values import Error, Uncomputed, Value, meant


@dataclass(slots=True)
class Formula:
    attributes: dict[str, str]
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces)


@dataclass(slots=True)
class Cell:
    column: int
    attributes: dict[str, str]
    start: int  # it ends where the next begins
    pieces: list[str] | None = None  # of its stored value
    formula: Formula | None = None

    @property
    def style(self) -> int:
        return int(self.attributes.get("s") or 0)


@dataclass(slots=True)
class SheetRow:
    number: int
    start: int
    prefix: str  # of its tags, with the colon
    end: int = 0  # of its last cell
    cells: list[Cell] = field(default_factory=list)


class _Reader:
    def __init__(self) -> None:
        self.parser = new_parser()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._open, self._close
        self.done: list[SheetRow] = []
        self.row: SheetRow | None = None
        self.number, self.in_data, self.phonetic = 0, False, False

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        name, row = tag.rpartition(":")[2] if ":" in tag else tag, self.row
        if row is None:
            self.in_data |= name == "sheetData"
            if name == "row" and self.in_data:
                self._open_row(tag, attributes)
        elif name == "c":
            last, address = row.cells[-1].column if row.cells else -1, attributes.get("r")
            column = column_of(address.rstrip("0123456789")) if address else last + 1
            if column >= MOST_COLUMNS or (column <= last and any(cell.column == column for cell in row.cells)):
                raise ValueError(f"row {row.number} has a cell out of place")
            row.cells.append(Cell(column, attributes, self.parser.CurrentByteIndex))
        elif name == "v" or (name == "t" and not self.phonetic):
            cell = row.cells[-1]
            if name == "t" or cell.attributes.get("t") != "inlineStr":
                cell.pieces = cell.pieces or []
                self.parser.CharacterDataHandler = cell.pieces.append
        elif name == "f":
            formula = row.cells[-1].formula = Formula(attributes)
            self.parser.CharacterDataHandler = formula.pieces.append
        elif name == "rPh":
            self.phonetic = True

    def _open_row(self, tag: str, attributes: dict[str, str]) -> None:
        number = int(float(attributes["r"])) if "r" in attributes else self.number + 1
        if not self.number < number <= MOST_ROWS:
            raise ValueError(f"row {number} is out of place")
        self.number, self.row = number, SheetRow(number, self.parser.CurrentByteIndex, tag.removesuffix("row"))

    def _close(self, tag: str) -> None:
        name = tag.rpartition(":")[2] if ":" in tag else tag
        if name == "c":
            return
        self.parser.CharacterDataHandler = None
        if name == "row" and self.row:
            self.row.end = self.parser.CurrentByteIndex
            self.done.append(self.row)
            self.row = None
        elif name == "rPh":
            self.phonetic = False
        elif name == "sheetData":
            self.in_data = False


def parsed(package: Package, part: str, blocks: Iterable[bytes]) -> Iterator[tuple[bytes, list[SheetRow]]]:
    """Each block, with the rows that end in it."""
    reader, unfinished = _Reader(), 0
    with package.reading(part):
        for block in blocks:
            reader.parser.Parse(block)
            rows, reader.done = reader.done, []
            if (unfinished := 0 if rows else unfinished + len(block)) > LONGEST_PIECE:
                raise ValueError("a row is longer than 64 MB")
            yield block, rows
        reader.parser.Parse(b"", True)
        yield b"", reader.done


def sheet_rows(package: Package, part: str) -> Iterator[SheetRow]:
    for _, rows in parsed(package, part, package.blocks(part)):
        yield from rows


def typed_rows(package: Package, part: str) -> Iterator[tuple[int, list[Value]]]:
    with package.reading(part):
        for row in sheet_rows(package, part):
            values: list[Value] = []
            for cell in row.cells:
                if (value := value_of(cell, package)) is None:
                    continue
                if cell.column == len(values):
                    values.append(value)
                else:
                    values += [None] * (cell.column + 1 - len(values))
                    values[cell.column] = value
            yield row.number, values


def value_of(cell: Cell, package: Package) -> Value:
    kind, text = cell.attributes.get("t", "n"), "".join(cell.pieces or ())
    if kind == "inlineStr" or kind == "str":
        return unescaped(text) if cell.pieces is not None else cell.formula and Uncomputed()
    if not text:
        return cell.formula and Uncomputed()
    if kind == "n":
        number = int(text) if text.lstrip("-").isdigit() and len(text) < 300 else float(text)
        if not math.isfinite(number):
            return Error("#NUM!")
        style, formats = cell.style, package.formats
        if not 0 <= style < len(formats):
            raise ValueError("a cell refers to a style that is not there")
        return meant(number, formats[style], package.from_1904)
    if kind == "s":
        return package.texts[int(text)]
    if kind == "b":
        return text == "true" or (text != "false" and bool(int(text)))
    if kind == "d":
        return _moment(text)
    if kind == "e":
        return Error(text)
    raise ValueError("a cell is of an unknown type")


def _moment(text: str) -> Value:
    """A strict workbook spells dates out. A spreadsheet knows no zones, so one with an offset is only text."""
    kind = time if ":" in text[:4] else datetime if "T" in text else date
    try:
        moment = kind.fromisoformat(text.removesuffix("Z"))
    except ValueError:
        return text
    return text if getattr(moment, "tzinfo", None) else moment
