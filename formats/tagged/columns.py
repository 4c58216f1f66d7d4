"""Gives types to values that XML holds as text."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime

import pyarrow as pa

from ..table.fields import Field, FieldKind
from .figures import number

_BOOLEANS = {"1": True, "true": True, "0": False, "false": False}


def _integer(text: str) -> int:
    if not re.fullmatch(r"[-+]?[0-9]+", text) or not -(2**63) <= int(text) < 2**63:
        raise ValueError(text)
    return int(text)


def _real(text: str) -> float:
    return float(text) if text.lower() in ("nan", "inf", "-inf") else number(text.encode())


def _moment(text: str) -> str:
    if not re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:\d\d)?", text):
        raise ValueError(text)
    datetime.fromisoformat(text)
    return text


_KINDS: dict[FieldKind, tuple[Callable[[str], object], pa.DataType | None]] = {
    "integer": (_integer, pa.int64()),
    "real": (_real, pa.float64()),
    "boolean": (lambda text: _BOOLEANS[text.lower()], pa.bool_()),
    "date": (date.fromisoformat, pa.date32()),
    "datetime": (_moment, None),  # as text, since each has its own zone
}


def field_for(name: str, declared: FieldKind, texts: Sequence[str | None]) -> Field:
    """Of the declared kind if every value is of it, and otherwise text."""
    kinds: list[FieldKind] = [declared, "date"] if declared == "datetime" else [declared]
    for kind in kinds if declared in _KINDS else ():
        field = Field(name, kind, _KINDS[kind][1])
        try:
            _values(field, texts)
        except (ValueError, KeyError):
            continue
        return field
    return Field(name)


def cells(field: Field, texts: Sequence[str | None]) -> pa.Array:
    return pa.array(_values(field, texts) if field.kind in _KINDS else texts, field.arrow)


def _values(field: Field, texts: Sequence[str | None]) -> list[object]:
    parse = _KINDS[field.kind][0]
    return [parse(text.strip()) if text and text.strip() else None for text in texts]
