"""A sheet of an .xlsx or .xlsm workbook as a source of batches."""

from collections.abc import Iterator

from ...schemas.files import ReadStep
from .package import Package
from .sheet import typed_rows
from .table import SheetSource, TypedRow

# What people attach to cells, and would look for beside their values.
_ATTACHED = {"comments": "sheet's set of cell comments", "hyperlink": "sheet's set of link addresses"}


class ExcelSource(SheetSource):
    def __init__(self, spec: ReadStep) -> None:
        self.package = package = Package(spec.path)
        super().__init__(spec, list(package.sheets))
        self.part = package.sheets[self.sheet]
        kinds = {relation.kind for relation in package.relations(self.part).values()}
        self.parts = tuple((f"{kind.removesuffix('s')}s", noun) for kind, noun in _ATTACHED.items() if kind in kinds)

    def rows(self, sheet: str) -> Iterator[TypedRow]:
        return typed_rows(self.package, self.package.sheets[sheet])


open_source = ExcelSource
