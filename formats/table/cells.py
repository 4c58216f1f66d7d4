"""Columns of text to numbers and back. Plain cells take a fast path that gives the same answers."""

import json
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa

from ...geodesy.arrays import Floats
from ...schemas.basics.angles import DEGREES_PER
from ...schemas.basics.diagnostics import excerpt
from ...schemas.basics.epochs import EPOCH_HELP, EPOCHS, decimal_year
from .arrow import column, compute, from_floats, from_numpy, from_texts, text_bytes, text_scalar, to_floats
from .batch import Batch
from .fields import TICKS_PER_SECOND, Field, spelled_duration
from .measures import AngleColumn, LengthColumn
from .notation import Notation
from .printing import with_decimals
from .scanning import UNREAD, plain_numbers

_NUMBER_HELP = "correct the cell, or state the file's decimal mark with `decimal` in the `read` step."
_ANGLE_HELP = "correct the cell, or state how angles are written with `angle_unit` in the `read` step."
_SIDE_HELP = "correct the cell. If the header's word is not the hemisphere, list it in `ignore_in_headers`."


def numbers(batch: Batch, position: int, notation: Notation) -> Floats:
    """A column's values, NaN where empty. A cell that is no number rejects its row."""
    return _completed(_plain(batch, position, notation.decimal), batch, [position], notation.number, _NUMBER_HELP)


def lengths(batch: Batch, position: int, notation: Notation, form: LengthColumn) -> Floats:
    """Likewise, in the column's own unit, which its cells may repeat."""
    check_shown_units(batch, position, form)
    found = _plain(batch, position, notation.decimal)
    return _completed(found, batch, [position], lambda text: form.value(text, notation), _NUMBER_HELP)


def angles(batch: Batch, notation: Notation, form: AngleColumn) -> Floats:
    """Likewise, in degrees."""
    check_shown_units(batch, form.positions[0], form)
    found = _plain(batch, form.positions[0], notation.decimal) if form.is_plain else np.full(len(batch), UNREAD)
    help = _SIDE_HELP if form.hemisphere else _ANGLE_HELP
    return _completed(
        found * DEGREES_PER[form.unit], batch, form.cells, lambda *cells: form.degrees(cells, notation), help
    )


def check_shown_units(batch: Batch, position: int, form: LengthColumn | AngleColumn) -> None:
    """Reject each row whose cell's number format shows another unit than its column is read in."""
    for index, unit in batch.units.get(position, {}).items():
        if not form.is_in(unit):
            name = batch.cells.column_names[position]
            reason = f"the number format in column `{name}` shows `{unit}`, which is not its column's unit"
            help = "state the unit in the header, as in `cota (cm)`, or in the `read` step; or correct the format."
            batch.reject(index, "unit-contradiction", reason, help)


def decimal_years(batch: Batch, position: int) -> Floats:
    """Likewise, from years or dates."""
    found = _plain(batch, position, ".")
    found = np.where((found < EPOCHS[0]) | (found > EPOCHS[1]), UNREAD, found)
    return _completed(
        found,
        batch,
        [position],
        lambda text: decimal_year(text) if text.strip() else np.nan,
        EPOCH_HELP,
        "out-of-range",
    )


def texts(batch: Batch, position: int) -> list[str]:
    return as_text(column(batch.cells, position)).to_pylist()


def names(batch: Batch, position: int) -> pa.Array:
    """A column of ids, which are compared as text without the spaces around it."""
    return compute("utf8_trim_whitespace", as_text(column(batch.cells, position)))


def _plain(batch: Batch, position: int, decimal: str) -> Floats:
    cells = column(batch.cells, position)
    if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
        return to_floats(cells)
    return plain_numbers(as_text(cells), decimal)


def _completed(
    values: Floats,
    batch: Batch,
    positions: Sequence[int],
    parse: Callable[..., float],
    help: str,
    code: str = "bad-cell",
) -> Floats:
    """With those that are still unread parsed one by one, from their cells in these columns."""
    if not (unread := np.isinf(values)).any():
        return values
    values, name = np.where(unread, np.nan, values), batch.cells.column_names[positions[0]]
    columns = (as_text(column(batch.cells, at)).filter(from_numpy(unread)).to_pylist() for at in positions)
    for index, *cells in zip(np.flatnonzero(unread).tolist(), *columns, strict=True):
        try:
            values[index] = parse(*cells)
        except ValueError as reason:
            batch.reject(index, code, f"`{excerpt(' '.join(cells))}` in column `{name}` {reason}", help)
    return values


def as_text(cells: pa.Array, decimal: str = ".", keep_nulls: bool = False) -> pa.Array:
    """Any column as text: ISO 8601 for times, hexadecimal for bytes, JSON for the rest, and nothing for null."""
    text = cells if cells.type == pa.string() else _spelled(cells, decimal)
    return compute("coalesce", text, text_scalar("")) if text.null_count and not keep_nulls else text


def _spelled(cells: pa.Array, decimal: str) -> pa.Array:
    import pyarrow.compute as pc

    cells = cells.dictionary_decode() if isinstance(cells, pa.DictionaryArray) else getattr(cells, "storage", cells)
    kind = Field.of("", cells.type).kind
    if kind in ("binary", "nested"):
        values = cells.to_pylist()
        texts = [
            v if v is None else v.hex() if kind == "binary" else json.dumps(v, default=str, ensure_ascii=False)
            for v in values
        ]
        return pa.array(texts, pa.string())
    if kind == "duration":
        ticks, rate = cells.cast(pa.int64()).to_pylist(), TICKS_PER_SECOND[cells.type.unit]
        return pa.array([tick if tick is None else spelled_duration(tick, rate) for tick in ticks], pa.string())
    text = cells.cast(pa.string())
    if kind == "datetime" and cells.type.tz:  # an old offset with seconds is printed without them, so those go in UTC
        utc = cells.cast(pa.timestamp(cells.type.unit, "UTC"))
        exact = compute("equal", compute("second", cells), compute("second", utc))
        text = compute("if_else", exact, text, utc.cast(pa.string()))
    if kind == "datetime":  # Arrow writes 2024-01-02 03:04:05.000-0300
        for old, new in ((" ", "T"), (r"\.0+([-+Z]|$)", r"\1"), (r"(T.*[-+]\d\d)(\d\d)$", r"\1:\2")):
            text = compute("replace_substring_regex", text, options=pc.ReplaceSubstringOptions(old, new))
    return _replace(text, ".", decimal) if decimal != "." and kind in ("real", "decimal") else text


def with_mark(cells: pa.Array, notation: Notation, decimal: str) -> pa.Array:
    """Texts whose numbers have this decimal mark in place of their file's, and so no thousands separator."""
    import pyarrow.compute as pc

    if decimal.encode() not in text_bytes(cells):
        options = pc.ReplaceSubstringOptions(rf"^( *[-+−]?[0-9 ]*)[{notation.decimal}]([0-9]+ *)$", rf"\1{decimal}\2")
        return compute("replace_substring_regex", cells, options=options)

    def respelled(text: str) -> str:
        try:
            notation.number(text)
        except ValueError:
            return text
        return text.replace(decimal, "").replace(notation.decimal, decimal)

    return from_texts(map(respelled, cells.to_pylist()))


def fixed(values: Floats, decimals: int | None, decimal: str) -> pa.Array:
    """Numbers as text with so many decimals or, for None, the fewest digits that read back the same."""
    if decimals is None:
        return as_text(from_floats(values + 0.0), decimal)
    return as_text(with_decimals(values, decimals, decimal))


def _replace(texts: pa.Array, old: str, new: str) -> pa.Array:
    import pyarrow.compute as pc

    return compute("replace_substring", texts, options=pc.ReplaceSubstringOptions(old, new))
