"""What building a Parquet file and copying one have in common."""

import base64
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...geodesy.arrays import Floats
from ...geodesy.reference.reference import Reference
from ...schemas.basics.diagnostics import Invalid, data_error
from ..background import in_background
from ..table.writer import Order, Writer
from .geometries import type_names
from .sizes import row_bytes

VERSION = "1.1.0"
_GROUP_ROWS, _GROUP_BYTES = 1 << 16, 1 << 24


@dataclass
class Seen:
    """Of one geometry column's good rows."""

    types: set[int] = field(default_factory=set)
    box: Floats = field(default_factory=lambda: np.full(6, np.nan))  # in the order of `SIDES`

    def add(self, types: Iterable[int], boxes: Floats) -> None:
        self.types.update(types)
        boxes = np.vstack([self.box, boxes])
        self.box = np.concatenate([np.fmin.reduce(boxes[:, :3]), np.fmax.reduce(boxes[:, 3:])])


@dataclass(frozen=True)
class Part:
    """An encoded batch."""

    table: pa.Table
    seen: dict[str, Seen]  # by geometry column


class ParquetWriter(Writer[Part]):
    def __init__(self, order: Order, spatial: bool) -> None:
        super().__init__(order, spatial)
        self.require_distinct(self.names)

    @staticmethod
    def require_distinct(names: list[str]) -> None:
        if len(set(names)) < len(names):
            raise Invalid("column-clash", "Parquet needs a different name for each column", "rename one in the input.")

    @staticmethod
    def tables(parts: Iterable[Part], seen: dict[str, Seen]) -> Iterator[pa.Table]:
        """Adds up what each part saw, as it goes by."""
        for part in parts:
            for name, found in part.seen.items():
                seen[name].add(found.types, found.box[None])
            yield part.table

    def store(
        self,
        path: Path,
        schema: pa.Schema,
        tables: Iterable[pa.Table],
        described: Callable[[int], pa.Schema],
        geometries: Collection[str],
        **options: Any,
    ) -> None:
        """`described` is told the number of rows once they are written, and gives the schema with its metadata."""
        try:
            # Geometries rarely repeat, so a dictionary of them would be built only to be given up.
            options["use_dictionary"] = [leaf for leaf in _leaves(schema) if leaf not in geometries]
            # Arrow would store the schema first, before the types and the extent of the geometry are known.
            with path.open("wb") as file, pq.ParquetWriter(file, schema, store_schema=False, **options) as writer:
                final = described(_write(writer, _row_groups(tables, schema)))
                writer.add_key_value_metadata(
                    (final.metadata or {}) | {b"ARROW:schema": base64.b64encode(final.serialize())}
                )
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
            message = f"cannot write {self.spec.path}: {error}"
            raise data_error("cannot-write", message, "change that column's type, or write another format.") from None


def _leaves(schema: pa.Schema) -> list[str]:
    """The paths by which Parquet knows the columns, and those nested in them."""
    pq.ParquetWriter(empty := pa.BufferOutputStream(), schema, store_schema=False).close()
    stored = pq.read_metadata(pa.BufferReader(empty.getvalue())).schema
    return [stored.column(i).path for i in range(len(stored))]


def _write(writer: pq.ParquetWriter, groups: Iterable[pa.Table]) -> int:
    """Each group is compressed while the next is made. Returns the number of rows."""

    def write(group: pa.Table) -> None:
        writer.write_table(group.combine_chunks())  # in one piece, or pages would end where the batches do

    rows = 0
    with in_background(1) as later:
        for group in groups:
            later(partial(write, group))
            rows += group.num_rows
            if (memory := pa.default_memory_pool()).backend_name != "system":
                memory.release_unused()  # or it holds on to several groups' worth
    return rows


def _row_groups(tables: Iterable[pa.Table], schema: pa.Schema) -> Iterator[pa.Table]:
    """Cut by the rows' own sizes, so that the bytes do not depend on the batches."""
    waiting, room = [], _GROUP_BYTES
    for rows in (rows for table in tables for rows in table.to_batches()):
        loads = row_bytes(rows.columns, len(rows)).clip(_GROUP_BYTES // _GROUP_ROWS, _GROUP_BYTES)
        while (fitting := int(np.searchsorted(np.cumsum(loads), room, "right"))) < len(rows):
            yield pa.Table.from_batches([*waiting, rows[:fitting]] if fitting else waiting, schema)
            waiting, room, rows, loads = [], _GROUP_BYTES, rows[fitting:], loads[fitting:]
        waiting += [rows] if len(rows) else []
        room -= int(loads.sum())
    yield pa.Table.from_batches(waiting, schema)


def labelled(entry: dict[str, Any], reference: Reference, seen: Seen) -> dict[str, Any]:
    """A column's entry in `geo`, true of the new coordinates."""
    entry = entry | {"geometry_types": type_names(seen.types), "crs": reference.whole.to_json_dict()}
    entry.pop("geometry_type", None)  # its name before version 1
    if reference.fixed_epoch:
        entry["epoch"] = reference.fixed_epoch
    else:
        entry.pop("epoch", None)
    # A spherical edge may leave the box of its ends.
    straight = entry.get("edges", "planar") == "planar" or all(code % 1000 in (0, 1, 4) for code in seen.types)
    if isinstance(old := entry.get("bbox"), list) and straight and not np.isnan(seen.box[0]):
        solid = len(old) > 4 and not np.isnan(seen.box[2])
        entry["bbox"] = (seen.box if solid else seen.box[[0, 1, 3, 4]]).tolist()
    else:
        entry.pop("bbox", None)
    return entry
