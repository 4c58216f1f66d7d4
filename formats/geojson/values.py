"""Cells of any type as JSON."""

import datetime
import json
import math
from collections.abc import Callable
from decimal import Decimal
from json.encoder import encode_basestring

import pyarrow as pa

from ..table.cells import as_text
from ..table.fields import Field
from .text import spelled

Lose = Callable[[str], None]


def json_texts(cells: pa.Array, field: Field, lose: Lose) -> list[str]:
    is_text = cells.type == pa.string() or isinstance(cells.type, pa.JsonType)
    if cells.type == pa.float64() or (field.kind == "nested" and not is_text):
        return [_value(value, lose) for value in cells.to_pylist()]
    texts: list[str | None] = as_text(cells, keep_nulls=True).to_pylist()
    if field.kind == "real":  # by way of text, so that a 32-bit 0.1 gains no digits
        return [_value(text and float(text), lose) for text in texts]
    if field.kind in ("boolean", "integer", "unsigned", "decimal"):
        return [text or "null" for text in texts]
    if field.kind == "nested" or isinstance(cells.type, pa.JsonType):
        return ["null" if text is None else _embedded(text) for text in texts]
    return ["null" if text is None else encode_basestring(text) for text in texts]


def _embedded(text: str) -> str:
    """Text that is declared to be JSON goes in as it is, if it is."""
    try:
        json.loads(text, parse_constant=int)  # which refuses NaN
    except (ValueError, RecursionError):
        return encode_basestring(text)
    return text


def _value(value: object, lose: Lose) -> str:
    if isinstance(value, float):
        if math.isfinite(value):
            return repr(value)
        lose("NaN and infinity are null")
        return "null"
    if value is None or isinstance(value, str | int):
        return spelled(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{spelled(name)}: {_value(inner, lose)}" for name, inner in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_value(inner, lose) for inner in value) + "]"
    if isinstance(value, Decimal):
        return str(value)
    if isinstance(value, datetime.date | datetime.time):
        return spelled(value.isoformat())
    if isinstance(value, bytes):
        lose("its binary values are text")
        return spelled(value.hex())
    if isinstance(value, datetime.timedelta):
        lose("its durations are text")
    return spelled(str(value))
