"""DataFrames and GeoDataFrames, in place of files."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..geodesy.arrays import Ints
from ..geodesy.reference.definitions import from_pyproj
from ..schemas.basics.diagnostics import Invalid, data_error
from ..schemas.files import WriteStep
from .geometry.wkb import from_shapely
from .table.arrow import from_floats, table_of, to_floats
from .table.batch import Batch
from .table.fields import Capacity, Field
from .table.layout import Geometry, Layout
from .table.notation import Notation
from .table.source import Chunk, Source, require_one_layer
from .table.writer import Order, Writer


class FrameSource(Source):
    """Rows are counted from 1, whatever the frame's index."""

    def __init__(self, frame: Any, name: str) -> None:
        self.frame, self.name = frame, name
        geopandas = sys.modules.get("geopandas")
        self.shape = frame.active_geometry_name if geopandas and isinstance(frame, geopandas.GeoDataFrame) else None
        self.positions = [i for i, label in enumerate(frame.columns) if label != self.shape or not self.shape]
        self.columns = tuple(str(frame.columns[i]) for i in self.positions)
        if self.shape:
            only_points = bool(frame.geometry.geom_type.dropna().eq("Point").all())
            self.geometry = Geometry(only_points, has_z=bool(frame.geometry.has_z.any()))
            try:
                self.reference = from_pyproj(frame.crs) if frame.crs else None
            except ValueError as reason:
                raise Invalid("bad-crs", f"the CRS of {name} cannot be used: {reason}") from None

    def settle(self, roles: Mapping[str, int], angular: bool) -> Notation:
        self.warn_of_single_precision(roles, self.frame.dtypes.iloc[self.positions].tolist())
        return Notation()

    @property
    def size(self) -> int:
        if not self.shape:
            return 16 * len(self.frame)
        import shapely

        return 16 * int(shapely.get_num_coordinates(self.frame.geometry.to_numpy()).sum())

    @cached_property
    def _cells(self) -> pa.Table:
        return table_of(self.columns, [_to_arrow(self.frame.iloc[:, i]) for i in self.positions])

    @cached_property
    def fields(self) -> tuple[Field, ...]:
        return tuple(Field.of(field.name, field.type) for field in self._cells.schema)

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        cells = self._cells
        geometry = self.frame.geometry.to_numpy() if self.shape else None
        size = max(1, size // 8) if self.shape else size
        for start in range(0, len(self.frame), size):
            rows = np.arange(start + 1, min(start + size, len(self.frame)) + 1)
            yield partial(_decode, cells.slice(start, size), rows, None if geometry is None else geometry[rows - 1])


def _to_arrow(series: Any) -> Any:
    if series.dtype == np.float64:
        return from_floats(series.to_numpy())
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):  # mixed objects; they go back out as they came
        return pa.array(series.astype("string"), pa.string(), from_pandas=True)


def _decode(cells: pa.Table, rows: Ints, geometry: Any) -> Batch:
    return Batch(cells, rows, shapes=None if geometry is None else from_shapely(geometry))


class FrameWriter(Writer):
    """Leaves the result in `frame`. A frame's own columns and index are carried over, not converted."""

    def __init__(self, order: Order) -> None:
        super().__init__(order, spatial=order.layout.geometry is not None)
        self.model = order.source if isinstance(order.source, FrameSource) else None
        self.frame: Any = None

    def encode(self, batch: Batch) -> tuple[Ints, pa.Table]:
        """The numbers of the bad rows, and the good rows."""
        if self.output.spatial:
            table = self.output.with_geometry(batch, self.output.shapes(batch), "geometry")
        else:
            table = self.output.table(batch)
        return batch.rows[list(batch.rejected)], table

    def save(self, path: Path, parts: Iterable[tuple[Ints, pa.Table]]) -> None:
        model, slots = self.model, self.output.slots
        own = {n: s.cell for n, s in enumerate(slots) if model and s.cell is not None and s.cell < len(model.columns)}
        own = {n: cell for n, cell in own.items() if self.layout.columns[cell] not in self.layout.computed}
        room = len(model.frame) if model else 0
        new = {n: _Column(room) for n in range(len(slots) + self.spatial) if n not in own}
        count, lost = 0, []
        for rejected, table in parts:
            count += table.num_rows
            lost += rejected.tolist()
            for number, column in new.items():
                column.add(table.column(number))
        original = None
        if model:
            original = model.frame.iloc[np.delete(np.arange(room), np.array(lost) - 1)] if lost else model.frame
        columns, labels = {}, []
        for number, slot in enumerate(slots):
            if model and original is not None and number in own:
                series = original.iloc[:, model.positions[own[number]]]
                columns[number] = series.array
                labels.append(series.name if str(series.name) == slot.name else slot.name)
            else:
                columns[number] = new[number].to_pandas()
                labels.append(slot.name)
        self.frame = pd.DataFrame(columns, index=range(count) if original is None else original.index, copy=False)
        self.frame.columns = labels
        if self.spatial:
            self._add_geometry([wkb for chunk in new[len(slots)].chunks for wkb in chunk.to_pylist()])

    def _add_geometry(self, wkb: list[Any]) -> None:
        import geopandas
        from shapely.errors import ShapelyError

        assert self.layout.reference is not None
        name = self.model.shape if self.model and self.model.shape else "geometry"
        at = list(self.model.frame.columns).index(name) if self.model and self.model.shape else self.frame.shape[1]
        try:
            self.frame.insert(at, name, geopandas.GeoSeries.from_wkb(wkb).array)
        except ShapelyError as reason:
            message = f"a geometry cannot be held in a frame: {reason}"
            raise data_error("bad-geometry", message, "repair it, or write the result to a file.") from None
        self.frame = geopandas.GeoDataFrame(self.frame, geometry=name, crs=self.layout.reference.whole)


class _Column:
    """One column of a result. Given room, floats go straight to their place, so that they are never held twice."""

    def __init__(self, room: int) -> None:
        self.floats, self.count = np.empty(room), 0
        self.chunks: list[pa.Array] = []

    def add(self, cells: pa.ChunkedArray) -> None:
        for chunk in cells.chunks:
            if chunk.type == pa.float64() and len(self.floats):
                self.floats[self.count : self.count + len(chunk)] = to_floats(chunk)
                self.count += len(chunk)
            else:
                self.chunks.append(chunk)

    def to_pandas(self) -> Any:
        if not self.chunks:
            return self.floats[: self.count]
        cells = pa.chunked_array(self.chunks)
        if cells.type == pa.float64():  # Arrow's own conversion can be read-only
            return np.concatenate([to_floats(chunk) for chunk in self.chunks])
        # Without the nullable type, one missing value would turn large integers into rounded floats.
        nullable = {pa.int64(): pd.Int64Dtype()} if cells.null_count else {}
        return cells.to_pandas(types_mapper=nullable.get).array


def frame_writer(spec: WriteStep, layout: Layout, source: Source) -> FrameWriter:
    require_one_layer(source)
    return FrameWriter(Order(spec, layout, source, Capacity(curves=False)))
