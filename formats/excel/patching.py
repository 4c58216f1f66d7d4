"""Changes some cells of a sheet as it streams past, and leaves every other byte as it is."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeAlias
from xml.sax.saxutils import escape, quoteattr

from .markup import column_of, letters
from .package import Package
from .sheet import Cell, Formula, SheetRow, parsed

Changes: TypeAlias = Mapping[int, str]  # by column, all of the new cell that follows its address


def patched(
    package: Package, part: str, blocks: Iterable[bytes], edit: Callable[[SheetRow], Changes]
) -> Iterator[bytes]:
    """The first piece holds all that comes before the rows."""
    held, base = bytearray(), 0
    for block, rows in parsed(package, part, blocks):
        held += block
        pieces, done = [], base
        for row in rows:
            if changes := edit(row):
                pieces += held[done - base : row.start - base], _changed(row, changes, held, base)
                done = row.end
        if rows:
            yield b"".join([*pieces, held[done - base : rows[-1].end - base]])
            del held[: rows[-1].end - base]
            base = rows[-1].end
    yield bytes(held)


def _changed(row: SheetRow, changes: Changes, held: bytearray, base: int) -> bytes:
    bounds = [*(cell.start - base for cell in row.cells), row.end - base]
    opening = bytes(held[row.start - base : bounds[0]])
    cells = {cell.column: held[start:end] for cell, start, end in zip(row.cells, bounds, bounds[1:], strict=False)}
    if not changes.keys() <= cells.keys():
        opening = re.sub(rb"""\sspans=(["']).*?\1""", b"", opening)  # a hint of which columns it has
    new = {at: f'<{row.prefix}c r="{letters(at)}{row.number}"{rest}'.encode() for at, rest in changes.items()}
    return opening + b"".join(new.get(at) or cells[at] for at in sorted({*cells, *new}))


def widened(head: bytes, columns: int) -> bytes:
    """Some readers stop at the size that a sheet states."""

    def corner(found: re.Match[bytes]) -> bytes:
        if column_of(found[3].decode()) >= columns - 1:
            return found[0]
        return found[1] + (found[2] or found[3] + found[4] + b":") + letters(columns - 1).encode() + found[4]

    return re.sub(rb"""(dimension\s+ref=["'])([A-Z]{1,3}[0-9]+:)?([A-Z]{1,3})([0-9]+)""", corner, head, count=1)


def formula_content(cell: Cell, formula: Formula | None, prefix: str, with_result: bool) -> str:
    """The cell with another formula, or with none."""
    dropped = {"r", *(() if with_result else ("t", "vm")), *(() if formula else ("cm",))}
    inside = f"<{prefix}f{_attributes(formula.attributes)}>{escape(formula.text)}</{prefix}f>" if formula else ""
    kept = {key: value for key, value in cell.attributes.items() if key not in dropped}
    if with_result and cell.pieces is not None:
        inside += f"<{prefix}v>{escape(''.join(cell.pieces))}</{prefix}v>"
        kept |= {"t": "str"} if kept.get("t") == "inlineStr" else {}
    return f"{_attributes(kept)}>{inside}</{prefix}c>"


def _attributes(attributes: Mapping[str, str]) -> str:
    return "".join(f" {key}={quoteattr(value)}" for key, value in attributes.items())
