"""What pandas keeps in a file's metadata: its index, and the dtype of each column."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pyarrow as pa


class Origin(NamedTuple):
    """Of an output's column."""

    field: pa.Field
    name: str | None  # of the input's column whose place it takes
    retyped: bool


def _loaded(metadata: Mapping[bytes, bytes]) -> dict[str, Any] | None:
    """None if it is not as pandas writes it."""
    try:
        found = json.loads(metadata[b"pandas"])
        sound = all(isinstance(entry["field_name"], str) for entry in found["columns"]) and all(
            isinstance(index, str) or range(index["start"], index["stop"], index["step"]) is not None
            for index in found["index_columns"]
        )
    except (LookupError, TypeError, ValueError, RecursionError):
        return None
    return found if sound else None


def _ranges(found: dict[str, Any] | None) -> list[dict[str, Any]]:
    return [index for index in found["index_columns"] if isinstance(index, dict)] if found else []


def named_range(metadata: Mapping[bytes, bytes]) -> list[str]:
    """pandas stores an index of evenly spaced integers in no column, even one that was a column of ids."""
    return [str(index["name"]) for index in _ranges(_loaded(metadata)) if index.get("name") is not None]


def updated(metadata: Mapping[bytes, bytes], columns: Sequence[Origin], rows: int) -> tuple[bytes, list[str]]:
    """The metadata for these columns and so many rows, and the names of the indexes that it no longer has."""
    found, before = _loaded(metadata), _loaded(metadata)
    if found is None:
        return metadata[b"pandas"], []
    entries, lost = {entry["field_name"]: entry for entry in found["columns"]}, []
    found["columns"] = [
        _entry(column, entries.get(column.name)) for column in columns if column.name in entries or column.retyped
    ]
    names = {column.name: column.field.name for column in columns}
    indexes = (index if isinstance(index, dict) else names.get(index) for index in found["index_columns"])
    found["index_columns"] = [index for index in indexes if index is not None]
    for index in _ranges(found):
        if len(range(index["start"], index["stop"], index["step"])) != rows:
            if (index.get("name"), index["start"], index["step"]) != (None, 0, 1):
                lost.append(str(index.get("name") or "index"))
            index.update(name=None, start=0, stop=rows, step=1)
    return metadata[b"pandas"] if found == before else json.dumps(found).encode(), lost


def _entry(column: Origin, old: dict[str, Any] | None) -> dict[str, Any]:
    entry, name = dict(old or {}), column.field.name
    if name != column.name or not old:
        entry |= {"name": name, "field_name": name}
    if column.retyped:
        kinds = {pa.float64(): ("float64", "float64"), pa.string(): ("unicode", "object")}
        logical, numpy = kinds.get(column.field.type, ("bytes", "object"))
        entry |= {"pandas_type": logical, "numpy_type": numpy, "metadata": None}
    return entry
