"""A layer's rows, in chunks of about `size` vertices."""

import sqlite3
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..geometry.wkb import Blobs
from ..table.batch import Batch
from ..table.fields import Field
from ..table.source import Chunk
from . import blobs
from .database import quote
from .layers import Layer

_BYTES_PER_VERTEX = 16
_SAMPLED_FEATURES = 256
_LAST_ID = 2**63 - 1
_MOST_JOINED = 16 << 20  # bytes
_CACHE = 6000  # KB: a batch's pages, which are passed once to find its end and again to join it


def one_by_one(database: sqlite3.Connection, layer: Layer, fields: Sequence[Field], size: int) -> Iterator[Chunk]:
    selected = [layer.key_sql, quote(layer.geometry) if layer.geometry else "NULL", *(quote(x.name) for x in fields)]
    cursor = database.execute(f"SELECT {', '.join(selected)} FROM {quote(layer.name)} ORDER BY 1")
    count = min(size, _SAMPLED_FEATURES)
    while rows := cursor.fetchmany(count):
        yield partial(_decode, layer, fields, rows)
        sample = [row[1] for row in rows[:: len(rows) // 64 + 1]]
        count = _features(size, sum(len(blob) for blob in sample if isinstance(blob, bytes)) / len(sample))


def in_bulk(database: sqlite3.Connection, layer: Layer, size: int) -> Iterator[Chunk]:
    """SQLite joins each batch's geometries: a Python object for each would cost more, and hold up other threads."""
    key, shape, table = layer.key_sql, quote(layer.geometry or ""), quote(layer.name)
    ahead = f"SELECT {key} FROM {table} WHERE {key} >= ? ORDER BY 1 LIMIT 1 OFFSET ?"
    rows = f"FROM {table} NOT INDEXED WHERE {key} BETWEEN ? AND ?"
    length = f"CASE typeof({shape}) WHEN 'blob' THEN length({shape}) WHEN 'null' THEN 0 ELSE -1 END"
    joined = f"SELECT group_concat({key}), group_concat({length}), CAST(group_concat({shape}, '') AS BLOB) {rows}"
    database.execute(f"PRAGMA cache_size = -{_CACHE}")
    start, count = database.execute(ahead, (-_LAST_ID - 1, 0)).fetchone(), min(size, _SAMPLED_FEATURES)
    while start:
        following = database.execute(ahead, (*start, count)).fetchone()
        span = (*start, following[0] - 1 if following else _LAST_ID)
        limit = database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _MOST_JOINED if count > 1 else -1)
        try:
            ids, lengths, data = database.execute(joined, span).fetchone()
        except sqlite3.DataError:  # these are far larger than those before
            if count == 1:
                raise
            count = max(1, count // 8)
            continue
        finally:
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, limit)
        if ids is None or (following and (following <= start or ids.count(",") + 1 != count)):
            raise sqlite3.DatabaseError(f"the features of `{layer.name}` are out of order")
        if "-" in lengths:  # a value that is not binary
            yield partial(_decode, layer, (), database.execute(f"SELECT {key}, {shape} {rows}", span).fetchall())
        else:
            yield partial(_decode_joined, layer, ids, lengths, data or b"")
        start, count = following, _features(size, len(data or b"") / count)


def _features(size: int, bytes_each: float) -> int:
    """Batches are measured in vertices, so that large polygons do not fill the memory."""
    return max(1, min(size // 4, int(size * _BYTES_PER_VERTEX / (bytes_each + 1))))


def _decode_joined(layer: Layer, ids: str, lengths: str, data: bytes) -> Batch:
    from ..table.arrow import table_of

    rows, sizes = (np.fromstring(listed, np.int64, sep=",") for listed in (ids, lengths))
    ends = np.cumsum(sizes)
    assert ends[-1] == len(data), "SQLite did not join the geometries whole"
    joined = Blobs(Blobs.join([data]).data, ends - sizes, ends)
    return Batch(table_of([], []), rows, layer.name, blobs.decode_joined(joined, {}))


def _decode(layer: Layer, fields: Sequence[Field], rows: list[tuple]) -> Batch:
    from ..table.arrow import table_of
    from .columns import to_arrow

    ids, geometries, *columns = zip(*rows, strict=True)
    cells = table_of([field.name for field in fields], [to_arrow(*pair) for pair in zip(fields, columns, strict=True)])
    numbered = np.array([key if isinstance(key, int) else 0 for key in ids], np.int64)
    return Batch(cells, numbered, layer.name, blobs.decode(geometries) if layer.geometry else None)
