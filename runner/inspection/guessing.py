"""What a table's first rows suggest of columns that its headers do not explain."""

import re

from ...formats.table.heading import start_of
from ...formats.table.notation import is_value
from ...formats.table.source import Source


def first_cells(source: Source, at: int) -> list[str]:
    start = start_of(source)
    return [row.cells[at].strip() for row in (start.sample[:200] if start else ()) if at < len(row.cells)]


def typical_size(source: Source, at: int) -> float:
    """The size of a column's first numbers, whatever their decimal mark."""
    cells = first_cells(source, at) if start_of(source) else _first_values(source, at)
    wholes = (re.sub(r"[^0-9]", "", re.sub(r"[.,][0-9]*$", "", cell))[:20] for cell in cells if is_value(cell))
    sizes = sorted(float(whole or 0) for whole in wholes)
    return sizes[len(sizes) // 2] if sizes else 0.0


def _first_values(source: Source, at: int) -> list[str]:
    chunk = next(source.chunks(200, with_cells=True), None)
    return [str(value) for value in chunk().cells.column(at)[:200].to_pylist()] if chunk else []


def has_minutes(source: Source, column: str) -> bool:
    return _any_cell(source, column, r"[°º]|[0-9][:'][0-9]")


def is_latitude(source: Source, column: str) -> bool:
    return _any_cell(source, column, r"^[NS]|[NS]$")


def _any_cell(source: Source, column: str, pattern: str) -> bool:
    at = source.columns.index(column) if column in source.columns else int(column) - 1
    return any(re.search(pattern, cell) for cell in first_cells(source, at))


def numeric_columns(source: Source) -> tuple[str, ...]:
    """The positions of the two neighbours that look most like coordinates, and of any heights after them."""
    if (start := start_of(source)) is None:
        return ()
    cells = [[cell for cell in first_cells(source, at) if cell] for at in range(len(source.columns))]
    numeric = [bool(some) and sum(map(is_value, some)) >= 0.8 * len(some) for some in cells]
    pairs = [at for at in range(len(cells) - 1) if numeric[at] and numeric[at + 1]]
    if len(pairs) > 1 and pairs[0] == 0 and all(cell.isdecimal() for cell in cells[0]):
        pairs.pop(0)  # the points' numbers
    large = [at for at in pairs if min(typical_size(source, at), typical_size(source, at + 1)) > 10_000]
    # Under headers that name no coordinate, small numbers may be anything.
    for at in large or ([] if start.has_header else pairs):
        has_heights = not start.has_header and numeric[at + 2 : at + 3] == [True]
        return tuple(str(at + i) for i in range(1, 3 + has_heights))
    return ()
