"""A column of cells, each with a type of its own, as one field and its Arrow array."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta

import numpy as np
import pyarrow as pa

from ..table.arrow import from_numpy, from_texts
from ..table.fields import Field, FieldKind
from .values import Value, kind_of, spelled

_TYPES: dict[FieldKind, pa.DataType] = {
    "boolean": pa.bool_(),
    "integer": pa.int64(),
    "real": pa.float64(),
    "date": pa.date32(),
    "time": pa.time32("ms"),
    "datetime": pa.timestamp("ms"),
}
_WIDENED: dict[frozenset[FieldKind], FieldKind] = {
    frozenset({"integer", "real"}): "real",
    frozenset({"date", "datetime"}): "datetime",
}
_ORIGIN = datetime(1970, 1, 1)


class Census:
    """The kinds of value met in one column."""

    def __init__(self) -> None:
        self.kinds: set[FieldKind] = set()
        self.fits_reals = True

    def add(self, values: Iterable[Value]) -> None:
        for value in values:
            if value != "" and (kind := kind_of(value)):  # a formula gives "" for want of a blank
                self.kinds.add(kind)
                self.fits_reals &= type(value) is not int or abs(value) <= 2**53

    def field(self, name: str) -> Field:
        kind: FieldKind = next(iter(self.kinds)) if self.kinds else "text"
        if len(self.kinds) > 1:
            kind = _WIDENED.get(frozenset(self.kinds), "mixed") if self.fits_reals else "mixed"
        return Field(name, kind, _TYPES.get(kind))


def to_arrow(field: Field, values: Sequence[Value]) -> pa.Array:
    """Built from buffers, since pyarrow's own converter imports pandas."""
    if field.type is None:
        valid = from_numpy(np.array([value is not None for value in values], bool))
        texts = from_texts(map(spelled, values))
        return pa.Array.from_buffers(pa.string(), len(values), [valid.buffers()[1], *texts.buffers()[1:]])
    valid = np.array([kind_of(value) not in (None, "text") for value in values], bool)
    filled = [value for value, known in zip(values, valid.tolist(), strict=True) if known]
    if field.kind in ("date", "time", "datetime"):
        filled = [_ticks(value, field.kind) for value in filled if isinstance(value, date | time)]
    stored = {"boolean": bool, "real": np.float64}.get(field.kind, f"int{field.type.bit_width}")
    numbers = np.zeros(len(values), stored)
    numbers[valid] = np.array(filled, stored)
    return from_numpy(numbers, valid).view(field.type)


def _ticks(moment: date | time, kind: FieldKind) -> int:
    if not isinstance(moment, datetime):
        moment = datetime.combine(_ORIGIN, moment) if isinstance(moment, time) else datetime.combine(moment, time())
    return round((moment - _ORIGIN) / (timedelta(days=1) if kind == "date" else timedelta(milliseconds=1)))
