"""Finds where a table starts in a text file or a sheet, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from ...schemas.basics.diagnostics import Diagnostic, counted, data_error, excerpt
from ...schemas.files import ReadStep
from .notation import is_value
from .roles import coordinate_kind, named, spelled_as
from .statements import role_named, words

_ROWS_SEARCHED, _SAMPLED_ROWS = 60, 2000
_DASHES = " -–—"
_IN_UNITS = ("length", "angle", "part", "direction", "surface", "datum", "grid")
_RULE = re.compile(r"[-=_+ ]{6,}")  # the line that a printed table draws under its header
_NO_VALUE = re.compile(r"#?[ns][./]?[adn]\.?|nan|null|nulo|none|nil|(?:no|sin)[ _]?dat(?:a|os?)", re.IGNORECASE)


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

    @property
    def trimmed(self) -> list[str]:
        return self.cells[: self.filled]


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
    header: Row | None = None
    under_header: tuple[Row, ...] = ()  # a row of units, a rule, or both
    units: Row | None = None  # that row, whose cells `columns` has in brackets

    def warnings(self, name: str, separator: str) -> tuple[Diagnostic, ...]:
        found = []
        if self.guessed_titles and not self.has_header:
            message = f"{name}: {counted(len(self.guessed_titles), 'line')} above the data left out, "
            message += f"starting with `{excerpt(separator.join(self.guessed_titles[0].cells))}`"
            help = f"confirm it with `skip_lines: {self.lines_above}`, or give 0 if they are data."
            found.append(Diagnostic("titles-skipped", message, help, severity="warning"))
        if self.units and not "".join(self.units.cells).strip(_DASHES):
            message = f"{name}: row {self.units.line} set aside, since it has only dashes: "
            message += f"`{excerpt(separator.join(self.units.cells))}`"
            found.append(
                Diagnostic("row-skipped", message, "remove it, to be rid of this warning.", severity="warning")
            )
        if self.header and len(self.columns) > len(self.header.cells):
            message = f"{name}: rows are longer than the header, so `{self.columns[-1]}` was added"
            help = "check that the header names the first columns, and name the others."
            found.append(Diagnostic("long-rows", message, help, severity="warning"))
        return tuple(found)


def start_of(source: object) -> Start | None:
    """A source that looks for its table with `find_table` keeps the answer as `start`."""
    start = getattr(source, "start", None)
    return start if isinstance(start, Start) else None


def find_table(rows: list[Row], spec: ReadStep, name: str, spaced: bool = False) -> Start:
    """`spaced` says that spaces separate the cells, so that one description may look like several."""
    rows = [row for row in rows if row.filled and row.line > (spec.skip_lines or 0)][:_SAMPLED_ROWS]
    if not rows:
        raise data_error("empty-file", f"{name} has no rows", "check that it is the right file.")
    at, has_header = _find_start(rows, spec.mapping, spec.header)
    if spec.skip_lines is not None and at:
        at, has_header = _find_start(rows[:1], spec.mapping, spec.header)
    first, sample = rows[at], rows[at + has_header :]
    names, units, under = first.cells, None, list[Row]()
    if has_header and sample and _are_units(sample[0].cells, names, sample[1:_ROWS_SEARCHED], _heights(names, spec)):
        under.append(units := sample.pop(0))
        stated = (cell.strip(_DASHES + "()[]") for cell in units.cells)
        pairs = list(zip_longest(names, stated, fillvalue=""))[: max(len(names), units.filled)]
        names = [f"{name} ({unit})".lstrip() if unit else name for name, unit in pairs]
    if has_header and sample and _RULE.fullmatch("".join(sample[0].cells)):
        under.append(sample.pop(0))
    skip = [first, *under][-1].last_line if has_header else first.line - 1
    usual = Counter(len(row.cells) for row in _without_notes(sample) or [first]).most_common(1)[0][0]
    widest = max(row.filled for row in [first, *sample])
    if has_header:
        columns = names[:widest]
        width = _full_width(columns, sample, spec.mapping, spaced) if widest > len(columns) else 0
    else:  # rows may leave out a description, but one row wider than all others is a fault, not a column
        columns, width = [], max(min(widest, usual), min(widest, len(spec.layout or "")))
    columns += [f"column_{i + 1}" for i in range(len(columns), width)]
    header = first if has_header else None
    return Start(
        tuple(columns), has_header, first.line - 1, skip, rows[:at], sample, usual, header, tuple(under), units
    )


def _without_notes(rows: Sequence[Row]) -> Sequence[Row]:
    """In a short table, the notes under it could outnumber its rows."""
    if len(rows) > _ROWS_SEARCHED:
        return rows
    last = max((i for i, row in enumerate(rows) if sum(map(is_value, row.cells[:50])) > 1), default=len(rows))
    return rows[: last + 1]


def _heights(names: Sequence[str], spec: ReadStep) -> list[int]:
    """The columns that may hold the heights of points."""
    if given := spec.mapping.get("height"):
        return named(names, given) or [at for at in range(len(names)) if given == str(at + 1)]
    has_points = set(spec.mapping) - {"id"} or coordinate_kind(names, loosely=True)
    return spelled_as(names, "height", loosely=True) if has_points else []


def _are_units(cells: Sequence[str], names: Sequence[str], below: Sequence[Row], heights: Sequence[int]) -> bool:
    """Whether a row holds only the units of the header above it, or dashes for columns that have none."""
    filled = {at: cell.strip(_DASHES + "()[]") for at, cell in enumerate(cells) if cell.strip()}
    if _RULE.fullmatch("".join(cells)) or any(len(cell) > 40 or is_value(cell) for cell in filled.values()):
        return False
    stated = {at: words(f"({cell})") for at, cell in filled.items() if cell}
    numeric = [at for at in filled if any(at < len(row.cells) and is_value(row.cells[at]) for row in below)]
    if any(_NO_VALUE.fullmatch(filled.get(at, "")) for at in heights):
        return False
    if strange := [at for at, some in stated.items() if not some or any(w.kind not in _IN_UNITS for w in some)]:
        # As data, a word alone above the heights would pass for an empty point. In the header it has to be understood.
        return all(at in heights and at in numeric and filled[at][0].isalpha() for at in strange)
    if any(at < len(names) and role_named(names[at]) and (at in numeric or not below) for at in stated):
        return True
    # Stations may be called M and D.
    letters = "".join(filled.values())
    like_names = all(cell.isalpha() and len(cell) == 1 for cell in filled.values() if cell) and bool(letters)
    return (
        len(filled) > 1 and bool(numeric) and (not like_names or bool(re.fullmatch("(?:[gd]ms|m)+", letters.lower())))
    )


def _full_width(names: Sequence[str], rows: Sequence[Row], wanted: Mapping[str, str], spaced: bool) -> int:
    """The width of rows that are longer than the header, if their coordinates cannot have slipped sideways."""
    placing = {
        at
        for role in ("easting", "northing", "latitude", "longitude", "height", "x", "y")
        for at in spelled_as(names, role, loosely=True)
    }
    for name in (name for role, name in wanted.items() if role != "id"):
        placing.update(named(names, name) or [int(name) - 1] * (name.isdecimal() and len(name) < 7))
    rows = _without_notes(rows)
    long = [row for row in rows if row.filled > len(names)]
    if not long or not placing or max(placing) >= len(names):
        return 0
    regular = len({len(row.cells) for row in rows}) == 1
    if max(placing) < len(names) - 1 and (spaced or not regular):
        return 0  # more likely the last column's own text
    first, last = min(placing), max(placing)
    for row in long:
        only_text = not any(map(is_value, row.cells[last + 1 :]))
        # Decimal commas, or a first column with no header, would leave a whole number among the coordinates.
        exact = regular and all(re.search(r"[0-9][.,][0-9]", row.cells[at]) for at in placing)
        merged = regular and last - first == 3 and len(names) == last + 1 and not "".join(names[first + 1 : last])
        if not (only_text or exact or merged):
            return 0
    return max(row.filled for row in long)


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

    usual = Counter(row.filled for row in _without_notes(rows)).most_common(1)[0][0]
    for index, row in enumerate(rows):
        if values(row) >= min(2, usual) or row.filled >= usual:
            return index, not values(row) if header is None else header
    raise AssertionError("a row of the usual width always exists")


def _names_coordinates(row: Row) -> bool:
    # In "P1 34 N 56 E" the letters are hemispheres or codes, not headers.
    return sum(map(is_value, row.cells)) < 2 and coordinate_kind(row.cells, loosely=True) is not None
