"""A table of points held whole, so that other tables can refer to them by id."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.arrays import Floats, Ints
from ...geodesy.points import Points, Projected
from ...schemas.basics.diagnostics import Invalid, data_error, excerpt
from ..protocol import Context, Run, Table

if TYPE_CHECKING:
    import pyarrow as pa

    from ...formats.table.lookup import Lookup


@dataclass(frozen=True)
class NamedPoints:
    table: Table
    points: Points
    heights: Floats  # in metres upward, if asked for; NaN where there is none
    values: dict[int, Floats]  # of the other columns that were asked for
    lookup: "Lookup"

    @cached_property
    def ids(self) -> list[str]:
        return self.lookup.texts.to_pylist()

    def find(self, names: "pa.Array") -> Ints:
        """The position of each of these names, or −1."""
        return self.lookup.find(names)

    def require(self, batch: Batch, names: "pa.Array") -> Ints:
        found = self.find(names)
        help = f"correct the name, or add the station, with coordinates, to {self.table.source.name}."
        batch.reject_rows(found < 0, "unknown-station", lambda i: f"`{names[i]}` is not a known station", help)
        return found


def require_ids(context: Context, table: Table) -> None:
    if table.is_open and "id" not in table.layout.roles:
        help = "name it in its `read` step: `columns: {id: …}`."
        with context.about_file():
            raise Invalid("missing-column", f"{table.source.name} has no column of ids", help)


def load_points(run: Run, table: Table, columns: tuple[int, ...] = (), with_heights: bool = False) -> NamedPoints:
    """Rows without coordinates are left out. A repeated id stops the run. A plain table's points are NaN."""
    import pyarrow as pa

    from ...formats.table.arrow import from_numpy, text_buffers
    from ...formats.table.cells import names, numbers
    from ...formats.table.coordinates import heights_of
    from ...formats.table.lookup import Lookup

    layout = table.layout

    def encode(batch: Batch) -> tuple["pa.Array", Floats]:
        first, second, third = row_points(batch).ordinates() if layout.crs else np.full((3, len(batch)), np.nan)
        height = third * np.nan
        if with_heights:
            height = heights_of(batch, layout)
            height = np.append(height, np.nan)[batch.shapes.first_vertex[:-1]] if batch.shapes else height
        others = [numbers(batch, position, layout.notation) for position in columns]
        good = batch.accepted() & (np.isfinite(first + second) | (layout.crs is None))
        ids = names(batch, layout.roles["id"]).filter(from_numpy(good))
        return ids, np.array([batch.rows, first, second, third, height, *others], float)[:, good]

    parts = list(run.batches(table, encode))
    if not sum(len(ids) for ids, _ in parts):
        raise data_error("no-rows", f"{table.source.name} has no points", "check that it is the right file.")
    lookup = Lookup(pa.concat_arrays([ids for ids, _ in parts]))
    rows, first, second, third, heights, *others = np.concatenate([values for _, values in parts], axis=1)
    own, unnamed = np.arange(len(rows)), np.diff(text_buffers(lookup.texts)[0]) == 0
    earliest = own if lookup.distinct else lookup.find(lookup.texts)
    for i in np.flatnonzero(unnamed | (earliest != own))[:1].tolist():
        repeat = f"the id `{excerpt(lookup.texts[i])}` is also on row {rows[earliest[i]]:.0f}"
        message = f"{table.source.place('', int(rows[i]))}: {'the point has no id' if unnamed[i] else repeat}"
        raise data_error("repeated-station", message, "give each its own id.")
    points = (table.crs.points if layout.crs else Projected)(first, second, third)
    return NamedPoints(table, points, heights, dict(zip(columns, others, strict=True)), lookup)


def row_points(batch: Batch) -> Points:
    """One point for each row, NaN for an empty one. A row with several vertices is rejected."""
    points, shapes = batch.placed, batch.shapes
    if shapes is None:
        return points
    counts = shapes.own_vertices
    batch.reject_rows(counts > 1, "not-a-point", lambda _: "this step needs points", "give it a layer of points.")
    vertex = np.where(counts == 1, shapes.first_vertex[:-1], -1)
    return type(points).of(*(np.append(values, np.nan)[vertex] for values in points.ordinates()))
