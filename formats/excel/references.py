"""The cells that a formula reads. Where that cannot be told, it is taken to read them all."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, Self

from .markup import MOST_COLUMNS, MOST_ROWS, column_of, unescaped
from .package import Package

_CELL, _COLUMN, _ROW = r"\$?[A-Z]{1,3}\$?[0-9]{1,7}", r"\$?[A-Z]{1,3}", r"\$?[0-9]{1,7}"
_AREA = rf"{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW}"
SELECTOR = r"\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\]"  # of a table's columns, such as [[#This Row],[Este]]
_TOKEN = re.compile(
    rf"""(?:"[^"]*")
    | (?:(?P<sheet>'(?:[^']|'')+'|(?:\[[0-9]+\])?[\w.]+(?::[\w.]+)?)!)?
      (?: (?P<area>{_AREA})(?![\w.(\[]) | (?P<name>[\w.\\]+)(?P<selector>{SELECTOR})? )
    | (?P<computed>{SELECTOR}|:)""",
    re.VERBOSE | re.IGNORECASE,
)


class Edge(NamedTuple):
    at: int
    fixed: bool = True  # by a `$`

    def shifted(self, by: int) -> Self:
        return self if self.fixed else self._replace(at=self.at + by)


class Area(NamedTuple):
    sheet: str | None  # its title in lower case; None for every sheet
    left: Edge = Edge(0)
    right: Edge = Edge(MOST_COLUMNS)
    top: Edge = Edge(1)
    bottom: Edge = Edge(MOST_ROWS)

    @classmethod
    def parse(cls, sheet: str | None, text: str) -> Self:
        corners = [re.fullmatch(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)([0-9]+))?", corner) for corner in text.split(":")]
        columns = [Edge(column_of(found[2]), bool(found[1])) for found in corners if found and found[2]]
        rows = [Edge(int(found[4]), bool(found[3])) for found in corners if found and found[4]]
        area = cls(sheet, min(columns), max(columns)) if columns else cls(sheet)
        return area._replace(top=min(rows), bottom=max(rows)) if rows else area

    def shifted(self, columns: int, rows: int) -> "Area":
        sides = self.left.shifted(columns), self.right.shifted(columns)
        return Area(self.sheet, *sides, self.top.shifted(rows), self.bottom.shifted(rows))

    def holds(self, column: int, row: int) -> bool:
        return self.left.at <= column <= self.right.at and self.top.at <= row <= self.bottom.at


ANYWHERE = Area(None)


class NamedTable(NamedTuple):
    """A range formatted as a table, whose columns formulas call by their headers."""

    part: str
    name: str
    area: Area
    columns: list[str]
    has_header: bool


def named_tables(package: Package) -> Iterator[NamedTable]:
    for title, sheet in package.sheets.items():
        for part in package.related(sheet, "table"):
            table = package.tree(part)
            with package.reading(part):
                area = Area.parse(title.casefold(), table.attrib["ref"].replace("$", ""))
                area = Area(area.sheet, *(Edge(edge.at) for edge in area[1:]))
                columns = [unescaped(entry.attrib["name"]) for entry in table.iterfind("{*}tableColumns/*")]
            yield NamedTable(part, table.get("displayName", ""), area, columns, table.get("headerRowCount") != "0")


def in_selector(column: str) -> str:
    return "[" + re.sub(r"['#@\[\]]", r"'\g<0>", column) + "]"


class References:
    def __init__(self, package: Package, tables: list[NamedTable]) -> None:
        self.tables = {table.name.casefold(): table for table in tables}
        self.names: dict[str, list[str]] = defaultdict(list)
        for name in package.book.iterfind("{*}definedNames/*"):
            self.names[name.get("name", "").casefold()].append(name.text or "")
        self.resolved: dict[str, list[Area]] = {}

    def of(self, formula: str, here: str | None) -> Iterator[Area]:
        for found in _TOKEN.finditer(formula):
            sheet = (found["sheet"] or "").removeprefix("'").removesuffix("'").replace("''", "'").casefold()
            name = (found["name"] or "").casefold()
            if sheet.startswith("["):  # in another workbook
                continue
            if found["area"]:
                yield Area.parse(None if ":" in sheet else sheet or here, found["area"])
            elif found["computed"] or name in ("indirect", "offset", "_xlfn.anchorarray"):
                yield ANYWHERE
            elif name in self.tables:
                yield _selected(self.tables[name], (found["selector"] or "").casefold())
            elif name in self.names:
                yield from self._named(name)

    def _named(self, name: str) -> list[Area]:
        if name not in self.resolved:
            self.resolved[name] = [ANYWHERE]  # should it refer to itself
            areas = {area for text in self.names[name] for area in self.of(text, None)}
            self.resolved[name] = [area if all(edge.fixed for edge in area[1:]) else Area(area.sheet) for area in areas]
        return self.resolved[name]


def _selected(table: NamedTable, selector: str) -> Area:
    first = table.area.left.at
    named = [Edge(at) for at, column in enumerate(table.columns, first) if in_selector(column).casefold() in selector]
    return table.area._replace(left=min(named), right=max(named)) if named else table.area
