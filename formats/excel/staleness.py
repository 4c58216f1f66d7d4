"""Finds the formulas whose stored results no longer hold, however many formulas lie between."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .markup import MOST_COLUMNS, MOST_ROWS
from .references import ANYWHERE, Area, References
from .sheet import SheetRow

_MOST_ROUNDS = 30


class Marks:
    """A set of cells, at a byte for each."""

    def __init__(self) -> None:
        self.sheets: dict[str, dict[int, bytearray]] = defaultdict(lambda: defaultdict(bytearray))

    def add(self, sheet: str, column: int, first: int, last: int) -> None:
        rows = self.sheets[sheet][column]
        rows += bytes(max(0, first - len(rows)))
        rows[first : last + 1] = b"\1" * (last + 1 - first)

    def holds(self, sheet: str, column: int, row: int) -> bool:
        return self.sheets.get(sheet, {}).get(column, b"")[row : row + 1] == b"\1"

    def meets(self, area: Area, height: int) -> bool:
        """Whether any lies in the area, as it is copied down so many rows."""
        ends = [edge.shifted(by).at for edge in (area.top, area.bottom) for by in (0, height - 1)]
        left, right = sorted((area.left.at, area.right.at))
        return any(
            left <= column <= right and rows.find(1, max(0, min(ends)), max(ends) + 1) >= 0
            for sheet, columns in self.sheets.items()
            if area.sheet in (None, sheet)
            for column, rows in columns.items()
        )


@dataclass(slots=True)
class Run:
    """One formula filled down a column. Long sheets have few of these, so memory stays small."""

    sheet: str
    column: int
    first: int
    last: int
    reads: list[Area]  # as its first cell does
    fills: Area | None = None  # if its one formula gives a range of results


def runs_of(sheet: str, rows: Iterable[SheetRow], references: References) -> Iterator[Run]:
    growing: dict[int, Run] = {}
    shared: dict[str | None, Run] = {}
    for row in rows:
        for cell in row.cells:
            if (formula := cell.formula) is None:
                continue
            kind, index = formula.attributes.get("t"), formula.attributes.get("si")
            new = Run(sheet, cell.column, row.number, row.number, list(references.of(formula.text, sheet)))
            if kind == "shared" and formula.text:
                shared[index] = new
            elif kind == "shared" and (model := shared.get(index)):
                new.reads = [area.shifted(new.column - model.column, new.first - model.first) for area in model.reads]
            elif kind in ("shared", "dataTable"):
                new.reads = [ANYWHERE]
            if kind != "shared" and "ref" in formula.attributes:
                new.fills = Area.parse(sheet, formula.attributes["ref"])
            run = growing.get(cell.column)
            if run and _continues(run, new):
                run.last = new.last
                continue
            if run:
                yield run
            growing[cell.column] = new
    yield from growing.values()


def _continues(run: Run, new: Run) -> bool:
    if run.fills or new.fills or new.first != run.last + 1:
        return False
    return new.reads == [area.shifted(0, new.first - run.first) for area in run.reads]


def stale_cells(runs: Iterable[Run], changed: Marks) -> Marks:
    """They are added to `changed` as well."""
    stale = Marks()

    def spoil(run: Run) -> None:
        cells = [(run.column, run.first, run.last)]
        if area := run.fills:
            columns = range(area.left.at, min(area.right.at + 1, MOST_COLUMNS))
            cells += [(column, area.top.at, min(area.bottom.at, MOST_ROWS)) for column in columns]
        for marks in (stale, changed):
            for column, first, last in cells:
                marks.add(run.sheet, column, first, last)

    def still_sound(runs: Iterable[Run]) -> Iterator[Run]:
        for run in runs:
            if any(changed.meets(area, run.last + 1 - run.first) for area in run.reads):
                spoil(run)
            elif run.reads:
                yield run

    sound = list(still_sound(runs))
    for _ in range(_MOST_ROUNDS):
        count, sound = len(sound), list(still_sound(reversed(sound)))
        if len(sound) == count:
            return stale
    for run in sound:  # too tangled to follow
        spoil(run)
    return stale
