"""Tells the notes and totals under a table from its data. In doubt a row is data, so that damage is refused."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ...schemas.basics.diagnostics import Diagnostic, counted, excerpt
from .heading import Row, Start
from .notation import is_value
from .parts import cells_at
from .statements import folded

FOOTER_ROWS = 40  # the most that are searched
_TOTAL = re.compile(r"(?:sub)?(?:total(?:es|s)?|sumas?|sum|sumatoria)(?: general| de [a-z ]+| [a-z]+s)?[ :=.]*")
_NOTE = re.compile(r"(?:fuentes?|sources?|notas?|notes?|obs[a-z.]*|datum|elabor[a-z ]*|fecha|date) ?:")
_LABEL = re.compile(r"[^\W\d][^:]*:(?: |$)|[#*©]|//|\(\*+\)")
_END = re.compile(r"[-=_*+ ]{6,}|\x1a|fin|end|eof")
_CODE = re.compile(r"\S*[0-9]\S*")  # a point's name
_PROSE = re.compile(r"[^\W\d]{2}\S* \S+ \S")
_GEOMETRY = re.compile(r"(?i)\s*(?:srid|(?:multi)?(?:point|line|poly|curve|surface)|geometryc|circular|compound)")


@dataclass(frozen=True)
class Footer:
    rows: tuple[Row, ...] = ()
    is_stated: bool = False  # by `skip_footer`
    doubtful_total: bool = False  # whether the last row of data is called a total, yet lies among the others

    def warnings(self, name: str, separator: str) -> tuple[Diagnostic, ...]:
        found = []
        if self.doubtful_total:
            message = f"{name}: the last row looks like a total, and was read as a point"
            help = f"set it aside with `skip_footer: {len(self.rows) + 1}`, or give {len(self.rows)} if it is one."
            found.append(Diagnostic("total-row", message, help, severity="warning"))
        if self.rows and not self.is_stated:
            first = self.rows[0]
            message = f"{name}: {counted(len(self.rows), 'row')} under the data set aside, from row {first.line}: "
            message += ", ".join(f"`{excerpt(separator.join(row.trimmed))}`" for row in self.rows[:5])
            help = f"confirm it with `skip_footer: {len(self.rows)}`, or give 0 if they are data."
            code = "total-row" if _TOTAL.fullmatch(_label(first)) else "footer-skipped"
            found.append(Diagnostic(code, message, help, severity="warning"))
        return tuple(found)


def find_footer(last: Sequence[Row], start: Start, roles: Mapping[str, int], stated: int | None = None) -> Footer:
    """`last` are the rows that end the table: `FOOTER_ROWS` of them, or more. `stated` is `skip_footer`."""
    rows = [row for row in last if row.filled and row.line > start.skip]
    if stated is not None:
        return Footer(tuple(rows[max(0, len(rows) - stated) :]), is_stated=True)
    rows = rows[-FOOTER_ROWS:]
    placing = [at for role, at in roles.items() if role not in ("id", "height")] or _measured(start)
    sound = [row.cells for row in start.sample[:200] if _is_sound(row, placing)]
    if not placing or not sound:
        return Footer()
    data, first = _Data(placing, sound, bool(roles.keys() - {"id"})), len(rows)
    for index, row in reversed(list(enumerate(rows))):
        if data.is_remark(row):
            first = index
        elif _CODE.fullmatch(_label(row)) or any(map(_holds_value, row.cells[:50])):
            break
    total = first > 0 and data.are_points and _TOTAL.fullmatch(_label(rows[first - 1]))
    return Footer(tuple(rows[first:]), doubtful_total=bool(total))


@dataclass(frozen=True)
class _Data:
    """What the table's own rows are like."""

    placing: Sequence[int]  # the columns of coordinates or, in a plain table, of numbers
    rows: Sequence[Sequence[str]]
    are_points: bool

    def cells(self, row: Row) -> list[str]:
        return [row.cells[at] if at < len(row.cells) else "" for at in self.placing]

    def is_remark(self, row: Row) -> bool:
        label, cells = _label(row), self.cells(row)
        alike = [self._resembles(cell, at) for cell, at in zip(cells, self.placing, strict=True)]
        if _TOTAL.fullmatch(label):
            return not (all(alike) and self.are_points)
        if _END.fullmatch(folded("".join(row.cells)).strip()):
            return True
        if any(alike) or (all(map(is_value, cells)) and is_value(self.rows[0][self.placing[0]])):
            return False
        column = next(at for at, cell in enumerate(row.cells) if cell.strip())
        others = [folded(cell) for cell in cells_at(self.rows, column)]
        if _NOTE.match(label) or (_LABEL.match(label) and not any(map(_LABEL.match, others))):
            return True
        # A sentence, where the table has only codes; with its full width it would be a point yet to be measured.
        is_prose = _PROSE.match(label) and not any(" " in cell and not is_value(cell) for cell in others)
        dated = [cell for cell in cells if not re.fullmatch(r" (?:19|20)[0-9]{2}\.?", cell)]
        alone = row.filled == 1 or len(row.cells) < len(self.rows[0])
        return bool(is_prose) and alone and not any(map(_holds_value, dated))

    def _resembles(self, cell: str, at: int) -> bool:
        """Whether it is a value of the same size as some other in its column."""
        if not _holds_value(cell):
            return False
        if not is_value(cell) or not is_value(self.rows[0][at]):
            return not is_value(cell)  # a geometry
        size, sizes = _size(cell), [_size(other) for other in cells_at(self.rows, at)]
        return 0.75 * min(sizes) <= size <= 1.25 * max(sizes)


def _size(cell: str) -> float:
    """The whole part, near enough, under either decimal mark."""
    with suppress(ValueError):
        digits = re.search(r"[0-9]{1,3}(?:[., ][0-9]{3}(?![0-9]))+(?=[.,][0-9])|[0-9]+", cell)
        return float(re.sub("[^0-9]", "", digits[0] if digits else ""))
    return 0.0


def _label(row: Row) -> str:
    return folded(next(cell for cell in row.cells if cell.strip())[:200]).strip()


def _holds_value(cell: str) -> bool:
    return is_value(cell) or bool(_GEOMETRY.match(cell))


def _is_sound(row: Row, placing: Sequence[int]) -> bool:
    filled = all(at < len(row.cells) and _holds_value(row.cells[at]) for at in placing)
    return filled and not _TOTAL.fullmatch(_label(row))


def _measured(start: Start) -> list[int]:
    """The columns of a plain table that mostly hold numbers."""
    sample = [row.cells for row in start.sample[:50]]
    columns = {at: cells_at(sample, at) for at in range(min(len(start.columns), 50))}
    return [at for at, cells in columns.items() if 2 * sum(map(is_value, cells)) > len(cells)]
