"""A table of points held whole, so that other tables can refer to them by id."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..formats.table import Batch
from ..geodesy.arrays import Floats, Ints
from ..geodesy.points import Points
from ..schemas.diagnostics import Invalid, data_error, excerpt
from .context import Context, Run
from .table import Table


@dataclass(frozen=True)
class NamedPoints:
    table: Table
    ids: list[str]
    points: Points
    heights: Floats  # in metres, kept ones too; NaN where there is none
    values: dict[int, Floats]  # of the other columns that were asked for
    _ids: Any

    def find(self, names: Any) -> Ints:
        """The position of each of these names, or −1."""
        import pyarrow.compute as pc

        from ..formats.arrow import compute, to_floats

        found = to_floats(compute("index_in", names, options=pc.SetLookupOptions(self._ids)))
        return np.nan_to_num(found, nan=-1).astype(np.int64)

    def require(self, batch: Batch, names: Any) -> Ints:
        found = self.find(names)
        help = f"correct the name, or add the station, with coordinates, to {self.table.source.name}."
        batch.reject_rows(found < 0, "unknown-station", lambda i: f"`{names[i]}` is not a known station", help)
        return found


def require_ids(context: Context, table: Table) -> None:
    if table.is_open and "id" not in table.layout.roles:
        help = "name it in its `read` step: `columns: {id: …}`."
        with context.about_file():
            raise Invalid("missing-column", f"{table.source.name} has no column of ids", help)


def load_points(
    run: Run, table: Table, context: Context, columns: tuple[int, ...] = (), with_heights: bool = False
) -> NamedPoints:
    """Rows without coordinates are left out. A repeated id stops the run."""
    from ..formats.arrow import from_texts
    from ..formats.cells import names, numbers
    from ..formats.coordinates import kept_heights

    layout = table.layout

    def encode(batch: Batch) -> tuple[list[str], Any]:
        first, second, third = row_points(batch).ordinates()
        height = third if layout.heights_change else third * np.nan
        if layout.heights == "keep" and with_heights:
            height = kept_heights(batch, layout)
            height = np.append(height, np.nan)[batch.shapes.first_vertex[:-1]] if batch.shapes else height
        others = [numbers(batch, position, layout.notation) for position in columns]
        good = batch.accepted() & np.isfinite(first + second)
        ids = np.array(names(batch, layout.roles["id"]).to_pylist(), object)
        return ids[good].tolist(), np.array([batch.rows, first, second, third, height, *others])[:, good]

    parts = list(run.batches(table, encode, context))
    ids = [name for names_, _ in parts for name in names_]
    if not ids:
        raise data_error("no-rows", f"{table.source.name} has no points", "check that it is the right file.")
    rows, first, second, third, heights, *others = np.concatenate([values for _, values in parts], axis=1)
    seen: dict[str, float] = {}
    for name, row in zip(ids, rows.tolist(), strict=True):
        if not name or seen.setdefault(name, row) != row:
            fault = f"the id `{excerpt(name)}` is also on row {seen[name]:.0f}" if name else "the point has no id"
            raise data_error(
                "repeated-station", f"{table.source.place('', int(row))}: {fault}", "give each its own id."
            )
    values = dict(zip(columns, others, strict=False))
    return NamedPoints(table, ids, table.crs.points(first, second, third), heights, values, from_texts(ids))


def row_points(batch: Batch) -> Points:
    """One point for each row, NaN for an empty one. A row with several vertices is rejected."""
    points, shapes = batch.points, batch.shapes
    assert points is not None
    if shapes is None:
        return points
    counts = np.diff(shapes.first_vertex)
    batch.reject_rows(counts > 1, "not-a-point", lambda _: "this step needs points", "give it a layer of points.")
    vertex = np.where(counts == 1, shapes.first_vertex[:-1], -1)
    return type(points).of(*(np.append(values, np.nan)[vertex] for values in points.ordinates()))
