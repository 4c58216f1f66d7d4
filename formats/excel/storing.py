"""An output's columns as the values that cells can hold, with each loss named."""

import math
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from functools import partial

import numpy as np
import pyarrow as pa

from ...schemas.basics.diagnostics import data_error, excerpt
from ..table.arrangement import Slot
from ..table.batch import Batch
from ..table.cells import as_text
from ..table.fields import Field
from ..table.writer import Writer
from .markup import LONGEST_TEXT
from .table import Cells
from .values import Value

_DIGITS = 15  # that a spreadsheet keeps of a number
Lose = Callable[[str], None]


def stored_columns(writer: Writer, batch: Batch) -> list[list[Value]]:
    """The good rows' values, for each of the output's slots."""
    output, own, found = writer.output, batch.raw.columns if isinstance(batch.raw, Cells) else [], []
    both = zip(output.slots, output.fields, output.columns(batch), output.columns(batch, "."), strict=True)
    good = np.flatnonzero(batch.accepted()).tolist()  # only now, since laying rows out can reject some
    for slot, field, cells, texts in both:
        if slot.cell is not None and slot.cell < len(own) and not is_computed(writer, slot):
            values = [own[slot.cell][position] for position in good]
        elif field.kind == "real" and is_computed(writer, slot):  # to the decimals that a text file would have
            values = [float(text) if text else None for text in texts.to_pylist()]
        else:
            values = _passed(writer, slot, field, cells)
        found.append(values)
        for value in values:
            require_room(writer, value)
    return found


def is_computed(writer: Writer, slot: Slot) -> bool:
    return slot.cell is None or writer.layout.columns[slot.cell] in writer.layout.computed


def require_room(writer: Writer, value: Value) -> None:
    if isinstance(value, str) and len(value) > LONGEST_TEXT // 2 and len(value.encode("utf-16-le")) > 2 * LONGEST_TEXT:
        message = f"{writer.spec.path}: {excerpt(value)!r} is longer than the {LONGEST_TEXT:,} characters of a cell"
        raise data_error("cannot-write", message, "write CSV instead.")


def _passed(writer: Writer, slot: Slot, field: Field, cells: pa.Array) -> list[Value]:
    lose, source = partial(writer.lose, slot.name), writer.output.source
    if field.kind == "boolean":
        return cells.to_pylist()
    if field.kind == "real":
        return [_real(value, lose) for value in cells.to_pylist()]
    texts: list[str | None] = as_text(cells, keep_nulls=True).to_pylist()
    if field.kind in ("integer", "unsigned", "decimal"):
        return [text and _exact(text, lose) for text in texts]
    if field.kind in ("date", "time", "datetime"):
        kind = {"date": date, "time": time, "datetime": datetime}[field.kind]
        return [_moment(text, kind, lose) if text else None for text in texts]
    if slot.cell is not None and slot.cell == writer.layout.roles.get("height"):
        return [_height(text, writer.layout.notation.number) for text in texts]
    # A text file has only one kind of nothing.
    has_nulls = field.type is not None or (source and source.geometry)
    if has_nulls and "" in texts and not is_computed(writer, slot):
        lose("empty texts are blank cells, as nulls are")
    return [text or None for text in texts]


def _height(text: str | None, number: Callable[[str], float]) -> Value:
    with suppress(ValueError):  # such as `s/d`, which stays as it is
        return number(text) if text and text.strip() else None
    return text


def _real(value: float | None, lose: Lose) -> Value:
    if value is None or math.isfinite(value):
        return value
    lose("NaN and infinities are text")
    return str(value)


def _exact(text: str, lose: Lose) -> Value:
    number = Decimal(text)
    is_whole = number == number.to_integral_value()
    if len("".join(map(str, number.as_tuple().digits)).rstrip("0")) > _DIGITS or number.adjusted() >= _DIGITS:
        lose(f"numbers of more than {_DIGITS} digits are text")
        return text
    return int(number) if is_whole else float(number)


def _moment(text: str, kind: type[date] | type[time], lose: Lose) -> Value:
    """What no cell could hold exactly is kept whole, as text."""
    try:
        moment = kind.fromisoformat(text)
    except ValueError:
        lose("dates and times outside a spreadsheet's calendar are text")
        return text
    if getattr(moment, "tzinfo", None):
        lose("times with a zone are text")
    elif isinstance(moment, date) and moment.year < 1900:
        lose("dates before 1900 are text")
    elif text.partition(".")[2][3:].strip("0"):
        lose("times finer than a millisecond are text")
    else:
        return moment
    return text
