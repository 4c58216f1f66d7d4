"""Decides, row by row, which cells of a copied sheet change."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from .markup import content, letters
from .patching import Changes, formula_content
from .placing import Placing
from .references import Area
from .restating import Restater
from .sheet import Cell, Formula, SheetRow, value_of
from .source import ExcelSource
from .staleness import Marks
from .values import Value

NewRow: TypeAlias = tuple[int, Sequence[Value] | None]  # its number and each target's value; None if rejected


class Editor:
    """No row or column moves, so every reference, merged range, comment and picture stays true."""

    def __init__(
        self, source: ExcelSource, placing: Placing, rows: Iterator[NewRow], lose: Callable[[str, str], None]
    ) -> None:
        self.source, self.package, self.sheet = source, source.package, source.sheet.casefold()
        self.placing, self.rows, self.lose = placing, rows, lose
        self.waiting = next(rows, None)
        self.restater, self.changed = Restater(source.package, lose), Marks()
        self.removed_formulas = False
        self.orphaned: dict[str | None, tuple[str, str]] = {}  # shared formulas whose cell is gone: text and address

    def edit(self, row: SheetRow) -> Changes:
        cells, start = {cell.column: cell for cell in row.cells}, self.source.start
        with self.package.reading(self.source.part):
            if self.waiting and self.waiting[0] == row.number:
                values = self.waiting[1]
                changes = self._emptied(row) if values is None else self._filled(row, cells, values)
            elif start.has_header and start.lines_above < row.number <= start.skip:
                changes = self._headed(row, cells)
            else:
                changes = {}
            for column in changes:
                self.changed.add(self.sheet, column, row.number, row.number)
            for cell in row.cells:
                if cell.formula:
                    self._mind_formula(row, cell, cell.formula, changes)
        if self.waiting and self.waiting[0] == row.number:
            self.waiting = next(self.rows, None)
        return changes

    def finish(self) -> None:
        if self.waiting:
            raise self.package.refusal(self.source.part, "it changed while it was being read")

    def _filled(self, row: SheetRow, cells: dict[int, Cell], values: Sequence[Value]) -> dict[int, str]:
        changes = {}
        for target, value in zip(self.placing.targets, values, strict=True):
            cell = cells.get(target.column)
            old = value_of(cell, self.package) if cell else None
            if (new := self.restater.content(value, cell, old, target, row.prefix)) is not None:
                changes[target.column] = new
                if cell and cell.formula:
                    self.lose(target.name, "its formulas are replaced by the new values")
        return changes

    def _emptied(self, row: SheetRow) -> dict[int, str]:
        self.lose(self.source.sheet, "rejected rows are left empty, in their places")
        return {cell.column: content(None, cell.style) for cell in row.cells if cell.pieces or cell.formula}

    def _headed(self, row: SheetRow, cells: dict[int, Cell]) -> dict[int, str]:
        start = self.source.start
        is_units = start.units is not None and row.number == start.units.line
        texts = self.placing.headers if row.number == start.lines_above + 1 else self.placing.units if is_units else {}
        last = cells.get(len(self.source.columns) - 1)  # an added column's header looks like its neighbour
        styles = {at: model.style if (model := cells.get(at) or last) else 0 for at in texts}
        return {at: content(text or None, styles[at], row.prefix) for at, text in texts.items()}

    def _mind_formula(self, row: SheetRow, cell: Cell, formula: Formula, changes: dict[int, str]) -> None:
        """A formula may stand for other cells than its own."""
        kind, index, filled = (formula.attributes.get(key) for key in ("t", "si", "ref"))
        address = f"{letters(cell.column)}{row.number}"
        if cell.column in changes:
            self.removed_formulas = True
            if kind == "shared" and formula.text:
                self.orphaned[index] = formula.text, address
        elif kind == "shared" and not formula.text and index in self.orphaned:
            own = Formula({}, [_translated(*self.orphaned[index], address)])
            changes[cell.column] = formula_content(cell, own, row.prefix, with_result=True)
        elif kind != "shared" and filled and self._overwrites(Area.parse(self.sheet, filled)):
            self.lose(address, "this formula, whose results covered coordinates, is replaced by its values")
            self.removed_formulas = True
            changes[cell.column] = formula_content(cell, None, row.prefix, with_result=True)

    def _overwrites(self, area: Area) -> bool:
        reaches_rows = area.bottom.at > self.source.start.skip and self.waiting is not None
        return reaches_rows and any(area.left.at <= target.column <= area.right.at for target in self.placing.targets)


def _translated(formula: str, origin: str, address: str) -> str:
    from openpyxl.formula.tokenizer import TokenizerError
    from openpyxl.formula.translate import Translator, TranslatorError

    try:
        return Translator(f"={formula}", origin).translate_formula(address)[1:]
    except (TokenizerError, TranslatorError):
        raise ValueError(f"the formula in {origin} cannot be understood") from None
