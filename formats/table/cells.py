"""Columns of text to numbers and back. Clean columns take a fast path that gives the same answers."""

import json
from collections.abc import Callable
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...geodesy.arrays import Floats, Ints, all_finite
from ...schemas.basics.angles import DEGREES_PER
from ...schemas.basics.diagnostics import excerpt
from ...schemas.basics.epochs import EPOCH_HELP, EPOCHS, decimal_year
from .arrow import column, compute, from_floats, from_numpy, from_texts, text_bytes, text_scalar, to_floats
from .batch import Batch
from .fields import TICKS_PER_SECOND, Field, spelled_duration
from .measures import AngleColumn, LengthColumn
from .notation import Notation

_NUMBER_HELP = "correct the cell, or state the file's decimal mark with `decimal` in the `read` step."
_ANGLE_HELP = "correct the cell, or state how angles are written with `angle_unit` in the `read` step."
_SIDE_HELP = "correct the cell. If the header's word is not the hemisphere, list it in `ignore_in_headers`."


def numbers(batch: Batch, position: int, notation: Notation) -> Floats:
    """A column's values, NaN where empty. A cell that is no number rejects its row."""
    found = _clean_numbers(column(batch.cells, position), notation.decimal)
    return _one_by_one(batch, position, notation.number, _NUMBER_HELP) if found is None else found


def lengths(batch: Batch, position: int, notation: Notation, form: LengthColumn) -> Floats:
    """Likewise, in the column's own unit, which its cells may repeat."""
    check_shown_units(batch, position, form)
    found = _clean_numbers(column(batch.cells, position), notation.decimal)
    if found is None:
        return _one_by_one(batch, position, lambda text: form.value(text, notation), _NUMBER_HELP)
    return found


def angles(batch: Batch, notation: Notation, form: AngleColumn) -> Floats:
    """Likewise, in degrees."""
    check_shown_units(batch, form.positions[0], form)
    found = _clean_numbers(column(batch.cells, form.positions[0]), notation.decimal) if form.is_plain else None
    if found is not None:
        return found * DEGREES_PER[form.unit]
    values, name = np.full(len(batch), np.nan), batch.cells.column_names[form.positions[0]]
    for index, cells in enumerate(zip(*(texts(batch, at) for at in form.cells), strict=True)):
        try:
            values[index] = form.degrees(cells, notation)
        except ValueError as reason:
            help = _SIDE_HELP if form.hemisphere else _ANGLE_HELP
            batch.reject(index, "bad-cell", f"`{excerpt(' '.join(cells))}` in column `{name}` {reason}", help)
    return values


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
    found = _clean_numbers(column(batch.cells, position), ".")
    if found is not None and not ((found < EPOCHS[0]) | (found > EPOCHS[1])).any():
        return found
    return _one_by_one(
        batch, position, lambda text: decimal_year(text) if text.strip() else np.nan, EPOCH_HELP, "out-of-range"
    )


def texts(batch: Batch, position: int) -> list[str]:
    return as_text(column(batch.cells, position)).to_pylist()


def names(batch: Batch, position: int) -> pa.Array:
    """A column of ids, which are compared as text without the spaces around it."""
    return compute("utf8_trim_whitespace", as_text(column(batch.cells, position)))


def _clean_numbers(cells: pa.Array, decimal: str) -> Floats | None:
    if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
        values = to_floats(cells)
        return values if all_finite(values) or not np.isinf(values).any() else None
    cells = as_text(cells)
    if decimal == ",":
        if b"." in text_bytes(cells):
            return None
        cells = _replace(cells, ",", ".")
    try:
        values = to_floats(cells)
    except pa.ArrowInvalid:
        return None
    return values if all_finite(values) else None


def _one_by_one(
    batch: Batch, position: int, parse: Callable[[str], float], help: str, code: str = "bad-cell"
) -> Floats:
    values = np.full(len(batch), np.nan)
    for index, text in enumerate(texts(batch, position)):
        try:
            values[index] = parse(text)
        except ValueError as reason:
            name = batch.cells.column_names[position]
            batch.reject(index, code, f"`{excerpt(text)}` in column `{name}` {reason}", help)
    return values


def as_text(cells: pa.Array, decimal: str = ".", keep_nulls: bool = False) -> pa.Array:
    """Any column as text: ISO 8601 for times, hexadecimal for bytes, JSON for the rest, and nothing for null."""
    text = cells if cells.type == pa.string() else _spelled(cells, decimal)
    return compute("coalesce", text, text_scalar("")) if text.null_count and not keep_nulls else text


def _spelled(cells: pa.Array, decimal: str) -> pa.Array:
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
    scaled = np.rint(values * 10.0**decimals)
    size = np.abs(scaled)
    if decimals and (alike := _of_one_width(scaled, decimals, decimal)) is not None:
        return alike
    # From here on the product above has lost the last digit.
    huge = size >= 1e15
    known = size < 1e15
    digits = from_numpy(np.where(known, size, 0).astype(np.int64), known).cast(pa.string())
    if decimals:
        if (size < 10.0**decimals).any():
            digits = compute("ascii_lpad", digits, options=pc.PadOptions(decimals + 1, "0"))
        digits = _insert(digits, -decimals, decimal)
    if (negative := scaled < 0).any():
        digits = compute("if_else", from_numpy(negative), _insert(digits, 0, "-"), digits)
    if huge.any():
        exact = from_texts(f"{value:.{decimals}f}".replace(".", decimal) for value in values[huge])
        digits = compute("replace_with_mask", digits, from_numpy(huge), exact)
    return as_text(digits)


def _of_one_width(scaled: Floats, decimals: int, decimal: str) -> pa.Array | None:
    """Most columns of coordinates have one sign and one number of digits, and can be laid out as a block."""
    if not len(scaled) or not (abs(low := scaled.min()) < 1e15 and abs(high := scaled.max()) < 1e15):
        return None
    negative, count = bool(high < 0), len(str(int(abs(low))))
    if (low < 0) != negative or count != len(str(int(abs(high)))) or count <= decimals:
        return None
    rest, groups = np.abs(scaled).astype(np.int64), np.empty((len(scaled), -(-count // 4)), np.uint32)
    for group in reversed(range(groups.shape[1])):
        higher = rest // 10_000
        groups[:, group] = _four_digits()[rest - higher * 10_000]
        rest = higher
    width, whole = negative + count + 1, count - decimals
    block, digits = np.empty((len(scaled), width), np.uint8), groups.view(np.uint8)[:, -count:]
    block[:, 0], block[:, negative + whole] = ord("-"), ord(decimal)
    # As one opaque item to a row, which NumPy copies far faster than rows of single bytes.
    for target, source in (
        (block[:, negative : negative + whole], digits[:, :whole]),
        (block[:, -decimals:], digits[:, whole:]),
    ):
        target.view(f"V{target.shape[1]}")[:] = source.view(f"V{target.shape[1]}")
    offsets = np.arange(0, block.size + 1, width, dtype=np.int32)
    return pa.Array.from_buffers(pa.string(), len(scaled), [None, pa.py_buffer(offsets), pa.py_buffer(block)])


@cache
def _four_digits() -> Ints:
    return np.frombuffer(b"".join(b"%04d" % number for number in range(10_000)), np.uint32)


def _insert(texts: pa.Array, at: int, text: str) -> pa.Array:
    return compute("binary_replace_slice", texts, options=pc.ReplaceSliceOptions(at, at, text))


def _replace(texts: pa.Array, old: str, new: str) -> pa.Array:
    return compute("replace_substring", texts, options=pc.ReplaceSubstringOptions(old, new))
