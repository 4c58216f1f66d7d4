"""The columns that a step adds to a table, and the tables that it makes whole."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...formats.geometry.wkb import Shapes
from ...formats.table.batch import Batch
from ...formats.table.fields import Field
from ...formats.table.layout import Geometry, Layout, Measure
from ...formats.table.measures import LengthColumn
from ...formats.table.source import Chunk, Source, require_one_layer
from ...geodesy.points import Points
from ...geodesy.reference.reference import Reference
from ...schemas.basics.diagnostics import Invalid, quoted
from ..protocol import Context, Findings, Later, Stage, Table, Tally

if TYPE_CHECKING:
    from pyarrow import Array

Columns: TypeAlias = Mapping[str, NDArray[np.generic] | list[str]]


class Added(NamedTuple):
    name: str
    measure: Measure
    meaning: str = ""  # for a computation sheet


class Computation(ABC):
    """New columns from each batch."""

    @abstractmethod
    def compute(self, batch: Batch, tally: Tally) -> Columns: ...

    def finish(self, tally: Tally, findings: Findings) -> None:
        findings.results.update(tally.greatest)


def adding(
    context: Context,
    table: Table,
    added: Sequence[Added],
    prefix: str,
    computation: Computation,
    anew: Layout | None = None,
) -> Table:
    """The table with more columns. `anew` is the layout of a computation that also replaces the points."""
    names = [prefix + column.name for column in added]
    if len(table.source.layers) > 1:
        with context.about_file():
            require_one_layer(table.source)
    taken = {name.casefold() for name in table.layout.columns}
    if clashes := [name for name in names if name.casefold() in taken]:
        help = "keep both by adding `prefix`, such as `prefix: new_`."
        context.report(Invalid("column-clash", f"the table already has {quoted(clashes)}", help))
    computed = {**table.layout.computed, **{prefix + column.name: column.measure for column in added}}
    layout = replace(anew or table.layout, columns=(*table.layout.columns, *names), computed=computed)
    result = table.then(context.label, _Add(computation, added, prefix, anew is not None), layout)
    return replace(result, links=()) if anew else result


@dataclass(frozen=True)
class _Add(Stage):
    computation: Computation
    added: Sequence[Added]
    prefix: str
    new_points: bool
    needs_cells = True

    def apply(self, batch: Batch, tally: Tally) -> None:
        import pyarrow as pa

        from ...formats.table.arrow import from_values

        values = self.computation.compute(batch, tally)
        batch.origin = None if self.new_points else batch.origin
        arrays = {self.prefix + column.name: from_values(values[column.name]) for column in self.added}
        schema = pa.schema([*batch.cells.schema, *((name, array.type) for name, array in arrays.items())])
        batch.cells = pa.Table.from_arrays([*batch.cells.columns, *arrays.values()], schema=schema)

    def finish(self, tally: Tally, findings: Findings) -> None:
        self.computation.finish(tally, findings)


class NewTable(Source):
    """A table that a step makes whole. It is planned at once, and filled by the step's action."""

    is_input = False

    def __init__(
        self,
        context: Context,
        reference: Reference | None,
        added: Sequence[Added],
        prefix: str = "",
        geometry: Geometry | None = None,
        carried: Sequence[Field] = (),
        plain_unit: float = 1,
    ) -> None:
        """If the reference has heights, they are the points' own when ellipsoidal, and else a column `height`.

        The `carried` columns are an input's own, and come last. `plain_unit` is that of lengths if there is no grid.
        """
        names = [c.name if c.name in ("id", "height") else prefix + c.name for c in added]
        computed: dict[str, Measure] = {name: c.measure for name, c in zip(names, added, strict=True)}
        self.name, self.columns, self.geometry = f"the result of {context.label}", tuple(names), geometry
        self.columns += tuple(field.name for field in carried)
        self.added, self.carried, self.batch = added, carried, Later[Batch]()
        roles = {"id": 0} if names[0] == "id" else {}
        unit = reference.crs.axes.unit if reference and reference.crs.kind == "projected" else plain_unit
        layout = Layout(self.columns, reference, roles, geometry, computed=computed, coordinates_at=1, length_unit=unit)
        if reference and reference.heights and "height" in names:
            scale, roles = reference.height_scale, roles | {"height": names.index("height")}
            heights = {"height": LengthColumn(abs(scale))}
            layout = replace(layout, roles=roles, heights_in="file", height_scale=scale, length_columns=heights)
        elif reference and reference.heights:
            layout = replace(layout, heights_in="points", height_scale=reference.height_scale)
        self.table = Table(self, layout).then(context.label, Stage())

    @cached_property
    def fields(self) -> tuple[Field, ...]:
        import pyarrow as pa

        pairs = zip(self.columns, self.added, strict=False)
        own = (Field(name) if added.measure == "text" else Field.of(name, pa.float64()) for name, added in pairs)
        return *own, *self.carried

    def fill(
        self, values: Columns, points: Points | None, shapes: Shapes | None = None, carried: "Sequence[Array]" = ()
    ) -> None:
        from ...formats.table.arrow import from_values, table_of

        cells = table_of(self.columns, [*(from_values(values[column.name]) for column in self.added), *carried])
        self.batch.fill(Batch(cells, np.arange(cells.num_rows) + 1, shapes=shapes, points=points))

    def chunks(self, size: int, with_cells: bool) -> Iterator[Chunk]:
        yield partial(replace, self.batch.value, rejected={})


def flat_reference(table: Table) -> Reference:
    """For new points that have no heights, placed from this table's."""
    return Reference(table.crs, epoch=table.reference.fixed_epoch)
