"""The columns that a step reads by name, and those that it adds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.ends import Made, require_one_layer
from ...formats.table.layout import Geometry, Layout, Measure
from ...formats.table.roles import check_angle_unit, check_length_unit, find_column, named
from ...geodesy.arrays import Floats
from ...geodesy.points import Points
from ...geodesy.reference.crs import Crs
from ...schemas.basics.angles import DEGREES_PER, AngleUnit, Axis
from ...schemas.basics.diagnostics import Invalid, quoted, suggest
from ...schemas.cartography import WithAzimuth
from ...schemas.survey import ObservationStep
from ..protocol.context import Context
from ..protocol.table import Stage, Table
from ..protocol.tally import Tally

_ALSO_CALLED = {
    "from": "desde de origen",
    "to": "hasta destino",
    "station": "estacion punto vertice id point",
    "angle": "angulo",
    "azimuth": "acimut azimut azi1 azi12",
    "distance": "distancia s12",
    "ellipsoidal_distance": "distanciaelipsoidal",
    "slope_distance": "distanciainclinada",
    "zenith_angle": "zenith cenital angulocenital",
    "order": "orden sentido",
    **{f"angle_{vertex}": f"angulo{vertex}" for vertex in "abc"},
    **{"latitude_from": "lat1 latitude1", "longitude_from": "lon1 longitude1"},
    **{"latitude_to": "lat2 latitude2", "longitude_to": "lon2 longitude2"},
}


class Added(NamedTuple):
    name: str
    measure: Measure
    meaning: str = ""  # for a computation sheet


class Inputs:
    """A step's input columns. Each reader rejects the rows whose cells it cannot take."""

    def __init__(self, table: Table, spec: ObservationStep, context: Context, roles: str, metres: float = 1) -> None:
        """`metres` is the unit in which the step takes lengths."""
        self.table, self.context, self.layout = table, context, table.layout
        self.unit: AngleUnit = spec.angle_unit or table.layout.angle_unit or "degree"
        self.at: dict[str, int] = {}
        for role in spec.columns.keys() - set(roles.split()):
            help = suggest(role, roles.split(), "columns")
            raise Invalid("unknown-role", f"this step reads no `{role}`", help, f"columns.{role}")
        with context.about_file():
            for role in roles.split() if table.is_open else ():
                names = (role, *_ALSO_CALLED.get(role, "").split())
                if name := spec.columns.get(role) or next((n for n in names if named(self.layout.columns, n)), None):
                    self.at[role] = find_column(self.layout.columns, name, f"columns.{role}")
            self._check_units(metres)

    def _check_units(self, metres: float) -> None:
        for role, position in self.at.items():
            if (name := self.layout.columns[position]) in self.layout.computed:
                continue
            if "distance" in role or "height" in role:
                check_length_unit(name, metres, f"this step takes units of {metres:.6g} m: convert the values")
            else:
                check_angle_unit(name, DEGREES_PER[self.unit])

    def __contains__(self, role: str) -> bool:
        return role in self.at

    def require(self, roles: str) -> None:
        missing = [role for role in roles.split() if role not in self]
        if missing and self.table.is_open:
            help = f"its columns are {quoted(self.layout.columns)}. Name the right one: `columns: {{{missing[0]}: …}}`."
            with self.context.about_file():
                raise Invalid("missing-column", f"{self.table.source.name} has no column {quoted(missing)}", help)

    def names(self, batch: Batch, role: str) -> Any:
        from ...formats.table.cells import names

        return names(batch, self.at[role])

    def numbers(self, batch: Batch, role: str, required: bool = False) -> Floats:
        from ...formats.table.cells import numbers

        return self._read(batch, role, required, lambda at: numbers(batch, at, self.layout.notation))

    def angles(self, batch: Batch, role: str, required: bool = False, axis: Axis | None = None) -> Floats:
        from ...formats.table.cells import angles

        # An angle that an earlier step computed is in degrees, whatever the file's are in.
        unit = "degree" if role in self and self.layout.columns[self.at[role]] in self.layout.computed else self.unit
        values = self._read(batch, role, required, lambda at: angles(batch, at, self.layout.notation, unit, axis))
        limit = 90 if axis == "latitude" else 360
        help = "check the value and `angle_unit`."
        batch.reject_rows(np.abs(values) > limit, "out-of-range", lambda i: f"`{role}` is {values[i]:.10g}°", help)
        return values

    def _read(self, batch: Batch, role: str, required: bool, parse: Callable[[int], Floats]) -> Floats:
        values = parse(self.at[role]) if role in self else np.full(len(batch), np.nan)
        if required:
            batch.reject_rows(np.isnan(values), "missing-value", lambda _: f"`{role}` is empty", "fill it in.")
        return values


def adding(
    context: Context,
    table: Table,
    added: Sequence[Added],
    prefix: str,
    compute: Callable[[Batch, Tally], Mapping[str, Any]],
    finish: Callable[[Tally], None] | None = None,
    **layout: Any,
) -> Table:
    """The table with more columns, which `compute` gives for each batch."""
    names = [prefix + column.name for column in added]
    if len(table.source.layers) > 1:
        with context.about_file():
            require_one_layer(table.source)
    taken = {name.casefold() for name in table.layout.columns}
    if clashes := [name for name in names if name.casefold() in taken]:
        help = "keep both by adding `prefix`, such as `prefix: new_`."
        context.report(Invalid("column-clash", f"the table already has {quoted(clashes)}", help))

    def apply(batch: Batch, tally: Tally) -> None:
        from ...formats.table.arrow import from_values

        values = compute(batch, tally)
        batch.origin = None if layout else batch.origin  # a new layout comes with new points
        arrays = [from_values(values[column.name]) for column in added]
        batch.cells = batch.cells.from_arrays([*batch.cells.columns, *arrays], schema=_schema(batch, names, arrays))

    computed = {**table.layout.computed, **{name: column.measure for name, column in zip(names, added, strict=True)}}
    stage = Stage(context.label, apply, finish, needs_cells=True)
    result = table.then(stage, columns=(*table.layout.columns, *names), computed=computed, **layout)
    return replace(result, links=()) if layout else result


def _schema(batch: Batch, names: list[str], arrays: list[Any]) -> Any:
    import pyarrow as pa

    return pa.schema([*batch.cells.schema, *zip(names, (array.type for array in arrays), strict=True)])


class NewTable:
    """A table that a step makes whole. It is planned at once, and filled by the step's action."""

    def __init__(
        self,
        context: Context,
        crs: Crs | None,
        added: Sequence[Added],
        prefix: str = "",
        geometry: Geometry | None = None,
    ) -> None:
        self.added, self.has_id = added, added[0].name == "id"
        computed: dict[str, Measure] = {(c.name if c.name == "id" else prefix + c.name): c.measure for c in added}
        self.source = Made(f"the result of {context.label}", computed, geometry)
        layout = Layout(self.source.columns, crs, {"id": 0} if self.has_id else {}, geometry, computed=computed)
        self.table = Table(
            self.source,
            replace(layout, coordinates_at=1, length_unit=crs.axes.unit if crs and crs.kind == "projected" else 1),
            (Stage(context.label, lambda *_: None),),
        )

    def fill(self, values: Mapping[str, Any], points: Points | None = None, shapes: Any = None) -> Batch:
        from ...formats.table.arrow import from_values, table_of

        cells = table_of(self.source.columns, [from_values(values[column.name]) for column in self.added])
        self.source.batch = Batch(cells, np.arange(cells.num_rows) + 1, shapes=shapes, points=points)
        return self.source.batch


def azimuths(spec: WithAzimuth, table: Table, context: Context) -> Callable[[Batch], Floats] | None:
    """A reader of each row's azimuth, if the step is given any."""
    if spec.azimuth_column is None:
        return None if (azimuth := spec.azimuth) is None else lambda batch: np.full(len(batch), azimuth)
    inputs = Inputs(
        table, ObservationStep.model_validate({"columns": {"azimuth": spec.azimuth_column}}), context, "azimuth"
    )
    return lambda batch: inputs.angles(batch, "azimuth")
