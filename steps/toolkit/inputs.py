"""The columns that a step reads by name."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.roles import check_angle_unit, check_length_unit, find_column, named
from ...geodesy.arrays import Floats
from ...schemas.basics.angles import DEGREES_PER, AngleUnit, Axis
from ...schemas.basics.diagnostics import Invalid, quoted, suggest
from ...schemas.survey import ObservationStep
from ..protocol import Context, Table

if TYPE_CHECKING:
    import pyarrow as pa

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


class Inputs:
    """A step's input columns. Each reader rejects the rows whose cells it cannot take."""

    def __init__(self, table: Table, spec: ObservationStep, context: Context, roles: str, metres: float = 1) -> None:
        """`metres` is the unit in which the step takes lengths."""
        self.table, self.layout = table, table.layout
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

    def require(self, context: Context, roles: str) -> None:
        missing = [role for role in roles.split() if role not in self]
        if missing and self.table.is_open:
            help = f"its columns are {quoted(self.layout.columns)}. Name the right one: `columns: {{{missing[0]}: …}}`."
            with context.about_file():
                raise Invalid("missing-column", f"{self.table.source.name} has no column {quoted(missing)}", help)

    def names(self, batch: Batch, role: str) -> "pa.Array":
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
