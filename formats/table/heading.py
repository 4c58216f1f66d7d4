"""Finds where a table starts in a text file or a sheet, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...schemas.basics.diagnostics import Diagnostic, counted, data_error, excerpt
from ...schemas.files import ReadStep
from .notation import is_value
from .roles import are_units, coordinate_kind, named

_ROWS_SEARCHED, _SAMPLED_ROWS = 60, 2000
_RULE = re.compile(r"[-=_+ ]{6,}")  # the line that a printed table draws under its header


@dataclass(frozen=True)
class Row:
    line: int
    last_line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        """The width without trailing empty cells."""
        width = len(self.cells)
        while width and not self.cells[width - 1].strip():
            width -= 1
        return width


@dataclass(frozen=True)
class Start:
    """Where a table starts, and what its columns are."""

    columns: tuple[str, ...]
    has_header: bool
    lines_above: int
    skip: int  # lines before the first row of data
    guessed_titles: list[Row]
    sample: list[Row]
    usual_width: int

    def warnings(self, name: str, separator: str) -> tuple[Diagnostic, ...]:
        if not self.guessed_titles or self.has_header:
            return ()
        message = f"{name}: {counted(len(self.guessed_titles), 'line')} above the data left out, "
        message += f"starting with `{excerpt(separator.join(self.guessed_titles[0].cells))}`"
        help = f"confirm it with `skip_lines: {self.lines_above}`, or give 0 if they are data."
        return (Diagnostic("titles-skipped", message, help, severity="warning"),)


def find_table(rows: list[Row], spec: ReadStep, name: str) -> Start:
    rows = [row for row in rows if row.filled and row.line > (spec.skip_lines or 0)][:_SAMPLED_ROWS]
    if not rows:
        raise data_error("empty-file", f"{name} has no rows", "check that it is the right file.")
    at, has_header = _find_start(rows, spec.mapping, spec.header)
    if spec.skip_lines is not None and at:
        at, has_header = _find_start(rows[:1], spec.mapping, spec.header)
    first, sample = rows[at], rows[at + has_header :]
    names, skip = first.cells, first.last_line if has_header else first.line - 1
    if has_header and sample and are_units(sample[0].cells):
        units = (cell.strip(" ()[]") for cell in [*sample[0].cells, *[""] * len(names)])
        names = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)]
        skip, sample = sample[0].last_line, sample[1:]
    if has_header and sample and _RULE.fullmatch("".join(sample[0].cells)):
        skip, sample = sample[0].last_line, sample[1:]
    usual = Counter(len(row.cells) for row in sample or [first]).most_common(1)[0][0]
    widest = max(row.filled for row in [first, *sample])
    # Rows may leave out a description, but one row wider than all others is a fault, not a column.
    width = max(min(widest, usual), min(widest, len(spec.layout or "")))
    columns = names[:widest] if has_header else [f"column_{i + 1}" for i in range(width)]
    return Start(tuple(columns), has_header, first.line - 1, skip, rows[:at], sample, usual)


def _find_start(rows: Sequence[Row], wanted: Mapping[str, str], header: bool | None) -> tuple[int, bool]:
    """Which of these rows the table starts at, below any titles, and whether that row is a header."""
    names = [name for name in wanted.values() if not name.isdecimal()]
    if header is not False:
        for index, row in enumerate(rows[:_ROWS_SEARCHED]):
            if all(named(row.cells, name) for name in names) if names else _names_coordinates(row):
                return index, True
    positions = [int(name) - 1 for role, name in wanted.items() if name.isdecimal() and role != "id"]

    def values(row: Row) -> int:
        return sum(is_value(cell) for i, cell in enumerate(row.cells) if i in positions or not positions)

    usual = Counter(row.filled for row in rows).most_common(1)[0][0]
    for index, row in enumerate(rows):
        if values(row) >= min(2, usual) or row.filled >= usual:
            return index, not values(row) if header is None else header
    raise AssertionError("a row of the usual width always exists")


def _names_coordinates(row: Row) -> bool:
    # In "P1 34 N 56 E" the letters are hemispheres or codes, not headers.
    return sum(map(is_value, row.cells)) < 2 and coordinate_kind(row.cells) is not None
