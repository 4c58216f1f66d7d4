"""With `keep_form`: a copy of the input's workbook, in which only the coordinates' cells change."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from ...schemas.basics.diagnostics import Invalid, data_error
from ..table.batch import Batch
from ..table.writer import Order, Writer
from .editing import Editor, NewRow
from .markup import MOST_COLUMNS
from .patching import Changes, formula_content, patched, widened
from .placing import Placing
from .references import NamedTable, References, named_tables
from .repacking import Repacking
from .sheet import Formula, SheetRow, parsed
from .source import ExcelSource
from .staleness import Marks, runs_of, stale_cells


class WorkbookCopy(Writer[list[NewRow]]):
    copies = True

    def __init__(self, order: Order, source: ExcelSource) -> None:
        super().__init__(order, spatial=False)
        self.source, self.package = source, source.package
        self.placing = Placing(self, source)
        self.places = self.placing.places
        package, kinds = self.package, {found.kind for found in self.package.relations(self.package.main).values()}
        if source.start.has_header and not self.spec.header:
            raise Invalid("conflicting-keys", "`keep_form` keeps the sheet's header", "remove one key.", "header")
        if self.placing.width > MOST_COLUMNS:
            message = f"{self.spec.path}: a sheet holds {MOST_COLUMNS:,} columns"
            raise data_error("too-large", message, "write CSV instead.")
        if kinds & {"xlMacrosheet", "xlIntlMacrosheet"} or b"\0" in next(package.blocks(source.part)):
            message = f"{source.name} has sheets of Excel 4 macros, or in UTF-16, so it cannot be copied"
            raise data_error("cannot-write", message, "save it again as .xlsx, or remove `keep_form`.")
        if "vbaProject" in kinds:
            self.lose("macros", "they are left out, since an .xlsx file holds none")
        if package.related("", "origin"):
            self.lose("signature", "it is left out, since it no longer holds")
        if "pivotCacheDefinition" in kinds:
            self.lose("pivot tables", "they show the old values until they are refreshed")

    def encode(self, batch: Batch) -> list[NewRow]:
        values = self.placing.values(batch)
        good = iter(zip(*values, strict=True)) if values else iter([()] * len(batch))
        accepted = batch.accepted().tolist()
        return [(row, next(good) if ok else None) for row, ok in zip(batch.rows.tolist(), accepted, strict=True)]

    def save(self, path: Path, parts: Iterable[list[NewRow]]) -> None:
        package, part, repacking = self.package, self.source.part, Repacking(self.package)
        editor = Editor(self.source, self.placing, chain.from_iterable(parts), self.lose)
        with TemporaryFile(dir=path.parent) as spool:
            pieces = patched(package, part, package.blocks(part), editor.edit)
            spool.write(widened(next(pieces), self.placing.width))
            spool.writelines(pieces)
            editor.finish()
            growth, tables = spool.tell(), list(named_tables(package))

            def blocks(sheet: str) -> Iterator[bytes]:
                return _spooled(spool) if sheet == part else package.blocks(sheet)

            references = References(package, tables)
            with package.reading():
                runs = (
                    run
                    for title, sheet in package.sheets.items()
                    if _may_have_formulas(blocks(sheet))
                    for run in runs_of(title.casefold(), self._rows(sheet, blocks(sheet)), references)
                )
                stale = stale_cells(runs, editor.changed)
            self._mend(repacking, editor, tables)
            contents = {part: blocks(part)}
            for title, sheet in package.sheets.items():
                if title.casefold() in stale.sheets:
                    self.lose(title, "formulas that read a changed cell have no result until they are recalculated")
                    forget = partial(_without_results, title.casefold(), stale, repacking)
                    contents[sheet] = patched(package, sheet, blocks(sheet), forget)
            if stale.sheets:
                repacking.ask_to_recalculate()
            repacking.write(path, contents, growth)

    def _rows(self, sheet: str, blocks: Iterable[bytes]) -> Iterator[SheetRow]:
        return (row for _, rows in parsed(self.package, sheet, blocks) for row in rows)

    def _mend(self, repacking: Repacking, editor: Editor, tables: list[NamedTable]) -> None:
        package, headers = self.package, self.placing.headers
        repacking.drop(package.main, "vbaProject")
        repacking.drop("", "origin")
        if editor.removed_formulas:  # a list of every formula, which Excel makes again
            repacking.drop(package.main, "calcChain")
        repacking.add_general_styles(list(editor.restater.general))
        for table in tables:
            if table.area.sheet == editor.sheet and table.area.bottom.at > self.source.start.skip:
                is_headed = table.has_header and table.area.top.at == self.source.start.lines_above + 1
                repacking.mend_table(table, headers if is_headed else {}, (t.column for t in self.placing.targets))
        if any(repacking.renamed.values()):
            for part in (package.main, *(table.part for table in tables)):
                repacking.rename_within(part)


def _spooled(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    yield from iter(partial(file.read, 1 << 16), b"")


def _may_have_formulas(blocks: Iterable[bytes]) -> bool:
    """Far quicker than parsing."""
    tail = b""
    for block in blocks:
        text, tail = tail + block, block[-2:]
        if b"<f" in text or b":f" in text or b"\0" in text:
            return True
    return False


def _without_results(sheet: str, stale: Marks, repacking: Repacking, row: SheetRow) -> Changes:
    changes = {}
    for cell in row.cells:
        if stale.holds(sheet, cell.column, row.number):
            formula = cell.formula and Formula(cell.formula.attributes, [repacking.with_new_names(cell.formula.text)])
            changes[cell.column] = formula_content(cell, formula, row.prefix, with_result=False)
    return changes
