"""Splits whole records into cells: all at once while rows are regular, one by one when they are not."""

import csv
import io
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ...schemas.basics.diagnostics import counted, data_error, excerpt
from ..table.arrow import from_texts, table_of, text_buffers, text_bytes
from ..table.batch import Batch, Rejection
from ..table.heading import Row
from ..table.notation import is_value
from .dialect import split_rows
from .splitting import split_columns


@dataclass(frozen=True)
class Form:
    """What the records of one file look like."""

    name: str
    separator: str
    columns: tuple[str, ...]
    usual_width: int
    roles: Mapping[str, int]
    padded_rows: set[int]  # receives the first of the rows that end early
    joined_rows: set[int]  # and of those whose last cell holds the separator


def parse(form: Form, line: int, lines: int, data: bytes) -> Batch:
    if b"\0" in data:
        line += data.count(b"\n", 0, data.index(b"\0"))
        message = f"{form.name}, line {line}: the file holds zero bytes, so it is damaged or is not text"
        raise data_error("not-text", message, "restore the file, or export it again.")
    if (cells := _regular(form, lines, data)) is not None:
        return Batch(cells, np.arange(line, line + lines))
    return _irregular(form, line, data.decode())


def _regular(form: Form, lines: int, data: bytes) -> pa.Table | None:
    width = len(form.columns)
    if form.usual_width < width or data.startswith(b"\xef\xbb\xbf"):
        return None
    if form.separator == " " and _is_padded(data):
        return None
    if (arrays := split_columns(data, form.separator, lines, form.usual_width)) is None:
        return None
    if any(text_bytes(extra) for extra in arrays[width:]) or all(map(_may_be_blank, arrays[:width])):
        return None
    return table_of(form.columns, arrays[:width])


def _is_padded(data: bytes) -> bool:
    """Whether white space does more than stand singly between cells."""
    characters = np.frombuffer(data, np.uint8)
    space, blank = characters == ord(" "), characters <= ord(" ")
    return data[:1] == b" " or b"\t" in data or bool((space[1:] & blank[:-1]).any() or (space[:-1] & blank[1:]).any())


def _may_be_blank(cells: pa.Array) -> bool:
    """Whether a cell is empty or ends in white space: a quick sign that a whole row may be blank."""
    offsets, characters = text_buffers(cells)
    if len(cells) == 0 or (offsets[1:] == offsets[:-1]).any():
        return True
    last = characters.take(offsets[1:] - 1)
    return bool(((last <= 32) | (last > 127)).any())


def _irregular(form: Form, line: int, text: str) -> Batch:
    width = len(form.columns)
    # Where there is nothing but coordinates, a row of separators is a point without any.
    blank_is_a_point = len(form.roles) == width > 1
    rows = [
        row
        for row in split_rows(text, form.separator, line)
        if row.filled or (blank_is_a_point and len(row.cells) == width)
    ]
    _refuse_runaway_quotes(form, rows, line, text)
    cut_off = rows[-1] if rows and not text.endswith(("\n", "\r")) else None
    rejected = {}
    for position, row in enumerate(rows):
        if len(row.cells) != width and (problem := _fit(form, row, row is cut_off)):
            rejected[position] = problem
    arrays = [from_texts(row.cells[i] for row in rows) for i in range(width)]
    return Batch(table_of(form.columns, arrays), np.array([r.line for r in rows], np.int64), rejected=rejected)


def _fit(form: Form, row: Row, cut_off: bool) -> Rejection | None:
    """Bring a row to the table's width, unless that could put a value under the wrong column."""
    width, found, filled = len(form.columns), len(row.cells), row.filled
    whole = form.separator.join(row.cells)
    needed = max((p + 1 for role, p in form.roles.items() if role != "height"), default=2)
    # Had anything before it slipped, a coordinate would be in the description's place.
    described = max(form.roles.values(), default=width) == width - 2 and not any(map(is_value, row.cells[width - 1 :]))
    row.cells[width - 1 :] = [form.separator.join(row.cells[width - 1 : max(width, filled)])] * (found >= width)
    row.cells.extend([""] * (width - found))
    if found > width:
        # Between spaces, a description of several words is one last cell.
        words = form.separator == " " and form.roles and width - 1 not in form.roles.values()
        if filled <= width or words:
            return None
        if described and "geometry" not in form.roles:
            form.joined_rows.add(min([row.line, *form.joined_rows.copy()]))
            return None
        help = "quote any cell that holds the separator. Decimal commas need another separator, such as `;`."
    elif found >= needed and not cut_off:
        form.padded_rows.add(min([row.line, *form.padded_rows.copy()]))
        return None
    else:
        help = "the file may have been cut short." if cut_off else "complete the row, or remove it."
    reason = f"the row has {counted(found, 'cell')} where the table has {width}: `{excerpt(whole)}`"
    return Rejection("ragged-row", reason, help)


def _refuse_runaway_quotes(form: Form, rows: list[Row], line: int, text: str) -> None:
    """A stray quote that a later one happens to close would swallow the rows between them."""
    spanning = [row for row in rows if row.last_line > row.line]
    lines = io.StringIO(text, newline="").readlines() if spanning else []
    for row in spanning:
        try:
            list(split_rows("".join(lines[row.line - line : row.last_line - line + 1]), form.separator, strict=True))
        except csv.Error:
            message = f"{form.name}, line {row.line}: a quote opens here and runs on to line {row.last_line}"
            help = 'close the quote, or double it ("") if it is part of the text.'
            raise data_error("unclosed-quote", message, help) from None
