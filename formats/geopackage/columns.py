"""Between SQLite's values and typed columns."""

import re
import sqlite3
from collections.abc import Callable, Sequence
from dataclasses import replace

import pyarrow as pa

from ..table.arrow import text_bytes
from ..table.cells import as_text
from ..table.fields import Field
from .database import quote
from .layers import Layer

_SQL_TYPES = {
    "boolean": "BOOLEAN",
    "integer": "INTEGER",
    "real": "REAL",
    "binary": "BLOB",
    "date": "DATE",
    "datetime": "DATETIME",
}
_BY_STORAGE = {"integer": pa.int64(), "real": pa.float64(), "text": pa.string(), "blob": pa.binary()}
# What a declared type promises beyond its storage class, as a test in SQL.
_PROMISES = {
    "BOOLEAN": ("{0} IN (0, 1)", pa.bool_()),
    "DATE": ("{0} = date({0}, '+0 days') AND {0} >= '0001'", pa.date32()),
    "DATETIME": ("{0} GLOB '[0-9][0-9][0-9][0-9]-??-??[T ]??:??*' AND datetime({0}) NOT NULL", None),
}


def stored_fields(database: sqlite3.Connection, layer: Layer) -> tuple[Field, ...]:
    """By what each column really holds; SQLite does not enforce what is declared."""
    tests = {name: _PROMISES.get(declared, ("1",))[0].format(quote(name)) for name, declared in layer.fields.items()}
    found = []
    for start in range(0, len(tests), 500):  # a statement has at most 2,000 results
        selected = (
            f"group_concat(DISTINCT CASE WHEN {quote(name)} NOT NULL THEN typeof({quote(name)}) || "
            f"iif({test}, '', '?') END)"
            for name, test in list(tests.items())[start : start + 500]
        )
        found += database.execute(f"SELECT {', '.join(selected)} FROM {quote(layer.name)}").fetchone()
    return tuple(
        _field(name, layer.fields[name], kinds or "", name == layer.key)
        for name, kinds in zip(tests, found, strict=True)
    )


def _field(name: str, declared: str, found: str, is_key: bool) -> Field:
    """`found` lists the storage classes, each with a `?` if a value breaks the declared type's promise."""
    classes = set(found.replace("?", "").split(",")) - {""}
    usual = (
        "integer"
        if "INT" in declared
        else "real"
        if declared in ("REAL", "DOUBLE", "FLOAT")
        else "blob"
        if "BLOB" in declared
        else "text"
    )
    if declared in _PROMISES and "?" not in found:
        arrow = _PROMISES[declared][1]
        field = Field.of(name, arrow) if arrow else Field(name, "datetime")
    elif len(classes) > 1:
        return Field(name, "mixed")
    else:
        field = Field.of(name, _BY_STORAGE[min(classes, default=usual)])
        declared = declared if classes <= {usual} and declared not in _PROMISES else ""
    width = re.fullmatch(r"TEXT\s*\((\d+)\)", declared)
    return replace(field, width=int(width[1]) if width else None, declared=declared, is_key=is_key)


def to_arrow(field: Field, values: Sequence[object]) -> pa.Array:
    if field.kind == "mixed":
        values = [v if v is None else v.hex() if isinstance(v, bytes) else str(v) for v in values]
    stored = {"boolean": pa.int64(), "date": pa.string()}.get(field.kind)
    return pa.array(values, stored).cast(field.arrow) if stored else pa.array(values, field.arrow)


def sql_type(field: Field) -> str:
    return field.declared or _SQL_TYPES.get(field.kind, f"TEXT({field.width})" if field.width else "TEXT")


def sql_values(field: Field, cells: pa.Array, lose: Callable[[str, str], None]) -> list[object]:
    if field.kind in ("date", "text"):
        texts = as_text(cells, keep_nulls=True)
        if b"\0" in text_bytes(texts):
            lose(field.name, "other programs read its texts only up to their first zero byte")
        return texts.to_pylist()
    if field.kind == "datetime":
        return [text and _standard(text) for text in as_text(cells, keep_nulls=True).to_pylist()]
    values = cells.to_pylist()
    if field.kind == "real" and any(value != value for value in values):
        lose(field.name, "NaN is null")
    return values


def _standard(moment: str) -> str:
    """The standard asks for milliseconds."""
    return re.sub(r"(T\d\d:\d\d:\d\d)(?!\.)", r"\1.000", moment).replace("+00:00", "Z")
