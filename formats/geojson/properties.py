"""Properties as columns: the narrowest field that holds every value, and the cells of that field."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa

from ..table.arrow import from_numpy, from_texts
from ..table.fields import Field
from .text import spelled, whole

_INTEGERS = (
    (-(2**31), 2**31, pa.int32()),
    (-(2**63), 2**63, pa.int64()),
    (0, 2**64, pa.uint64()),
    (1 - 10**38, 10**38, pa.decimal128(38, 0)),
)
_EXACT = 2**53  # up to which a real holds every integer


class Values:
    """What has been seen of one property."""

    def __init__(self) -> None:
        self.types: set[type] = set()
        self.least = self.greatest = 0
        self.listed: Values | None = None  # the values inside its lists

    def add(self, value: Any, outer: bool = True) -> None:
        if value is None:
            return
        self.types.add(kind := type(value))
        if kind is int:
            if not self.least <= value <= self.greatest:
                self.least, self.greatest = min(self.least, value), max(self.greatest, value)
        elif kind is list and outer:
            self.listed = self.listed or Values()
            for inner in value:
                self.listed.add(inner, outer=False)

    def field(self, name: str) -> Field:
        if self.types <= {str}:
            return Field(name)
        if (plain := self._plain()) is not None:
            return Field.of(name, plain)
        if self.types == {list} and self.listed and (inner := self.listed._plain()) is not None:
            return Field.of(name, pa.list_(inner))
        return Field(name, "nested" if all(issubclass(kind, list | dict) for kind in self.types) else "mixed")

    def _plain(self) -> pa.DataType | None:
        if self.types == {int}:
            return next((arrow for low, high, arrow in _INTEGERS if low <= self.least and self.greatest < high), None)
        if self.types - {int} == {float} and max(-self.least, self.greatest) <= _EXACT:
            return pa.float64()
        return pa.bool_() if self.types == {bool} else pa.string() if self.types == {str} else None


def cells(values: Sequence[Any], arrow: pa.DataType) -> pa.Array:
    """In a column of text, a value of another type is written as JSON."""
    present = np.fromiter((value is not None for value in values), bool, len(values))
    validity = from_numpy(present).buffers()[1]
    if pa.types.is_list(arrow):
        offsets = np.cumsum([0, *(len(value or ()) for value in values)], dtype=np.int32)
        inner = cells([item for value in values for item in value or ()], arrow.value_type)
        return pa.Array.from_buffers(arrow, len(values), [validity, pa.py_buffer(offsets)], children=[inner])
    if pa.types.is_decimal(arrow):
        return pa.array([value if value is None else Decimal(value) for value in values], arrow)
    if arrow == pa.string():
        texts = from_texts(["" if v is None else whole(v) if isinstance(v, str) else spelled(v) for v in values])
        return pa.Array.from_buffers(arrow, len(values), [validity, *texts.buffers()[1:]])
    return from_numpy(np.array([0 if value is None else value for value in values], str(arrow)), present)
