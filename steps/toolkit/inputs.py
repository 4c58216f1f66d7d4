"""The columns that a step reads by name."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.heading import start_of
from ...formats.table.measures import AngleColumn, LengthColumn
from ...formats.table.parts import cells_at, following_parts, part_named, subject
from ...formats.table.roles import find_column, named, require_length_unit
from ...formats.table.understanding import Headers, contradiction
from ...formats.table.unjoined import check_observed
from ...geodesy.arrays import Floats
from ...schemas.basics.angles import DEGREES_PER, AngleUnit, Axis
from ...schemas.basics.diagnostics import Invalid, quoted, suggest
from ...schemas.survey import DistanceReductionStep, LineReductionStep, ObservationStep, TraverseStep
from ..protocol import Context, Table

if TYPE_CHECKING:
    import pyarrow as pa

_ALSO_CALLED = {
    "from": "desde de origen",
    "to": "hasta destino",
    "station": "estacion punto vertice id point",
    "angle": "angulo angulohorizontal horizontalangle anghorizontal anghz angulohz ang",
    "azimuth": "acimut azimut azi1 azi12",
    "bearing": "rumbo",
    "grid_bearing": "rumboplano acimutplano azimutplano",
    "distance": "distancia s12 dist",
    "ellipsoidal_distance": "distanciaelipsoidal",
    "slope_distance": "distanciainclinada distinclinada",
    "zenith_angle": "zenith cenital angulocenital angulozenital distanciacenital",
    "kind": "tipo",
    "value": "valor",
    "set": "serie",
    "back": "atras",
    "instrument_height": "hi ih ai heightofinstrument alturainstrumental alturainstrumento alturadeinstrumento "
    "alturadelinstrumento",
    "target_height": "ht hr th ap heightoftarget prismheight reflectorheight rodheight alturaprisma alturadeprisma "
    "alturadelprisma alturasenal alturadesenal alturadelasenal",
    "order": "orden sentido",
    **{f"angle_{vertex}": f"angulo{vertex}" for vertex in "abc"},
    **{"latitude_from": "lat1 latitude1", "longitude_from": "lon1 longitude1"},
    **{"latitude_to": "lat2 latitude2", "longitude_to": "lon2 longitude2"},
}
_DISTANCES = {
    "horizontal": "distanciahorizontal disthorizontal horizontaldistance",
    "ellipsoidal": "distanciaelipsoidal ellipsoidaldistance",
    "grid": "distanciaplana griddistance",
}
# On a site grid these are all the same thing.
_ON_A_PLANE = {"azimuth": "bearing rumbo", "ellipsoidal_distance": "distance distancia dist"}
LEG_DIRECTIONS = ("grid_bearing", "bearing", "azimuth")
_QUADRANT = re.compile(r"[NS]|[NS][-. ]?[EWO]\.?", re.IGNORECASE)
_AXES: dict[str, Axis] = {"latitude": "latitude", "longitude": "longitude"}


class Inputs:
    """A step's input columns. Each reader rejects the rows whose cells it cannot take."""

    def __init__(self, table: Table, spec: ObservationStep, context: Context, roles: str, metres: float = 1) -> None:
        """`metres` is the unit in which the step takes lengths."""
        self.table, self.layout, self.metres = table, table.layout, metres
        self._given: AngleUnit | None = spec.angle_unit or table.layout.angle_unit
        self.unit: AngleUnit = self._given or "degree"
        self.at: dict[str, int] = {}
        self._angles: dict[str, AngleColumn] = {}
        for role in spec.columns.keys() - set(roles.split()):
            help = suggest(role, roles.split(), "columns")
            raise Invalid("unknown-role", f"this step reads no `{role}`", help, f"columns.{role}")
        start = start_of(table.source)
        sample = [row.cells for row in start.sample] if start else []
        self._headers = Headers(self.layout.columns, sample, self.layout.ignored_words)
        is_flat = isinstance(spec, LineReductionStep) and context.scope.table(spec.stations, "stations").crs.is_local
        with context.about_file():
            self._find(spec, roles.split() if table.is_open else [], _ON_A_PLANE if is_flat else {})
            for role, position in self.at.items():
                name = self.layout.columns[position]
                if _is_angle(role):
                    self._angles[role] = self._angle(role, self._headers)
                elif ("distance" in role or "height" in role) and name not in self.layout.computed:
                    require_length_unit(name, metres, self.layout.ignored_words)
        if isinstance(spec, DistanceReductionStep):
            _check_station_heights(context.scope.table(spec.stations, "stations"), context)

    def _find(self, spec: ObservationStep, roles: list[str], also: dict[str, str]) -> None:
        columns = self.layout.columns
        split = [
            at for at, name in enumerate(columns) if part_named(name) == "degrees" and following_parts(columns, at)
        ]

        def position(role: str) -> int | None:
            names = [role, *_ALSO_CALLED.get(role, "").split(), *also.get(role, "").split()]
            if role == "distance" and isinstance(spec, TraverseStep):
                names += _DISTANCES[spec.distances or "horizontal"].split()
            degrees = [at for at in split if subject(columns[at]) in (name.replace("_", "") for name in names)]
            if role not in spec.columns and len(degrees) == 1:
                return degrees[0]
            name = spec.columns.get(role) or next((n for n in names if named(columns, n)), None)
            return find_column(columns, name, f"columns.{role}") if name else None

        if roles and isinstance(spec, TraverseStep):  # one column gives its directions, and any others are notes
            rivals = [*LEG_DIRECTIONS, "angle"] if spec.bearings else ["angle", *LEG_DIRECTIONS]
            if not spec.bearings and "angle" not in spec.columns and any(not subject(columns[at]) for at in split):
                rivals = [role for role in rivals if role == "angle" or role in spec.columns]
            rivals.sort(key=lambda role: role not in spec.columns)
            chosen = next((role for role in rivals if position(role) is not None), "angle")
            roles = [role for role in roles if role == chosen or not _is_angle(role)]
        self.at = {role: at for role in roles if (at := position(role)) is not None}
        # `Grados Minutos Segundos` alone can only be the one angle that a step observes.
        observed = [role for role in roles if _is_angle(role) and role.partition("_")[0] not in _AXES]
        bare = [at for at in split if not subject(columns[at]) and at not in self.at.values()]
        if len(observed) == len(bare) == 1:
            self.at.setdefault(observed[0], bare[0])

    def _angle(self, role: str, headers: Headers) -> AngleColumn:
        axis, position = _AXES.get(role.partition("_")[0]), self.at[role]
        name = self.layout.columns[position]
        if name in self.layout.computed:  # by an earlier step, and so in degrees
            return AngleColumn((position,), "degree", axis)
        parts = following_parts(self.layout.columns, position, headers.sample)
        if name == f"column_{position + 1}" or (len(parts) == 1 and not part_named(self.layout.columns[parts[0]])):
            parts = ()  # nothing says that an unnamed neighbour holds its minutes
        found = headers.angle((position, *parts), axis, self._given, "degree")
        check_observed(self.layout.columns, headers.sample, found, {*self.at.values(), *found.cells})
        if DEGREES_PER[found.unit] != DEGREES_PER[self.unit]:  # one step takes all its angles in one unit
            raise contradiction(name, "set `angle_unit` to agree with it")
        return headers.sampled(found, axis) if axis else found

    def angles_among(self, role: str, by: str, is_angle: Callable[[str], bool]) -> AngleColumn:
        """For a column of which only some rows are angles, as their cell in another column tells."""
        rows = [row for row in self._headers.sample if is_angle("".join(row[self.at[by] : self.at[by] + 1]))]
        return self._angle(role, replace(self._headers, sample=rows))

    def refuse_quadrants_apart(self, context: Context, role: str) -> None:
        """Bearings whose letters are in another column would all be taken for the north-east."""
        sample, columns = self._headers.sample, self.layout.columns
        sizes = cells_at(sample, self.at[role])
        if any(re.search("[NS]", cell.upper()) for cell in sizes):
            return
        for at in sorted(set(range(len(columns))) - set(self.at.values())):
            if (cells := cells_at(sample, at)) and all(map(_QUADRANT.fullmatch, cells)):
                message = f"`{columns[at]}` seems to hold the quadrants of `{columns[self.at[role]]}`"
                help = "write each bearing in one cell, as `N 45°30' E`; or remove that column."
                with context.about_file():
                    raise Invalid("ambiguous-column", message, help)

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
        from ...formats.table.cells import lengths

        form = LengthColumn(self.metres)
        return self._read(batch, role, required, lambda at: lengths(batch, at, self.layout.notation, form))

    def angles(self, batch: Batch, role: str, required: bool = False, axis: Axis | None = None) -> Floats:
        from ...formats.table.cells import angles

        values = self._read(batch, role, required, lambda _: angles(batch, self.layout.notation, self._angles[role]))
        limit = 90 if axis == "latitude" else 360
        help = "check the value and `angle_unit`."
        batch.reject_rows(np.abs(values) > limit, "out-of-range", lambda i: f"`{role}` is {values[i]:.10g}°", help)
        return values

    def _read(self, batch: Batch, role: str, required: bool, parse: Callable[[int], Floats]) -> Floats:
        values = parse(self.at[role]) if role in self else np.full(len(batch), np.nan)
        if required:
            batch.reject_rows(np.isnan(values), "missing-value", lambda _: f"`{role}` is empty", "fill it in.")
        return values


def _is_angle(role: str) -> bool:
    return any(word in role for word in ("angle", "azimuth", "bearing", *_AXES))


def _check_station_heights(stations: Table, context: Context) -> None:
    """They meet the observations' own heights, so a unit unlike those has to be confirmed."""
    layout = stations.layout
    if "height" in layout.roles and (heights := layout.length_columns.get("height")) and heights.by_header:
        with context.about_file():
            raise contradiction(layout.columns[layout.roles["height"]], "set `height_unit` in the `read` step")
