"""What `geodesic` and `rhumb` share: the two problems of a line between two places."""

from dataclasses import dataclass
from types import ModuleType

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.arrays import Complexes, Floats, to_complex
from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.projections.base import Engine
from ...geodesy.survey.lines import bearing_of, chord_of
from ...schemas.basics.diagnostics import Invalid
from ...schemas.survey import CourseStep
from ..protocol import Context, Later, Planned, Run, Table, Tally
from ..toolkit.columns import Added, Columns, Computation, adding
from ..toolkit.inputs import Inputs
from ..toolkit.named_points import NamedPoints, load_points, require_ids

_ROLES = "from to latitude_from longitude_from latitude_to longitude_to azimuth distance"
_BACK = Added("back_azimuth", "bearing")
_INVERSE = (Added("distance", "length"), Added("azimuth", "bearing"), _BACK)
_DIRECT = (Added("latitude_to", "angle"), Added("longitude_to", "angle"), _BACK)
_DIRECT_IN_SITE = (Added("easting_to", "length"), Added("northing_to", "length"), _BACK)


def plan_course(spec: CourseStep, context: Context, solver: ModuleType, engine: Engine) -> Planned:
    """`solver` has the functions `direct` and `inverse`."""
    stations = context.located(spec.stations, key="stations") if spec.stations else None
    table = context.scope.table_besides(spec.input, stations) if stations else context.scope.table(spec.input)
    inputs = Inputs(table, spec, context, _ROLES)
    has_end = "latitude_to" in inputs or (
        stations and "to" in inputs and not ("azimuth" in inputs and "distance" in inputs)
    )
    inverse = spec.problem == "inverse" if spec.problem else bool(has_end)
    for end in ("from", "to")[: 1 + inverse]:
        inputs.require(context, end if stations else f"latitude_{end} longitude_{end}")
    inputs.require(context, "" if inverse else "azimuth distance")
    if stations:
        require_ids(context, stations)
    if stations and stations.crs.is_local:
        course, direct, engine = _Straight(inputs, inverse, stations, Later()), _DIRECT_IN_SITE, "native"
    else:
        ellipsoid = _ellipsoid(spec, context, stations, engine)
        course, direct = _Course(solver, ellipsoid, inputs, inverse, stations, Later()), _DIRECT
    result = adding(context, table, _INVERSE if inverse else direct, spec.prefix, course)
    return Planned(result, {"problem": "inverse" if inverse else "direct"}, engine, course.load)


def _ellipsoid(spec: CourseStep, context: Context, stations: Table | None, engine: Engine) -> Ellipsoid:
    ellipsoid = stations.crs.ellipsoid if stations else context.scope.ellipsoid(spec.ellipsoid or "", "ellipsoid")
    if engine == "proj" and ellipsoid.flattening > 1 / 50:
        raise Invalid(
            "out-of-range", "geodesics need a flattening of at most 1/50", "check the ellipsoid.", "ellipsoid"
        )
    return ellipsoid


@dataclass(frozen=True)
class _Straight(Computation):
    """Either line, in a site grid."""

    inputs: Inputs
    inverse: bool
    stations: Table
    known: Later[NamedPoints]

    def load(self, run: Run) -> None:
        self.known.fill(load_points(run, self.stations))

    def _place(self, batch: Batch, end: str) -> Complexes:
        known = self.known.value
        return to_complex(*known.points.take(known.require(batch, self.inputs.names(batch, end))).ordinates()[:2])

    def compute(self, batch: Batch, tally: Tally) -> Columns:
        start = self._place(batch, "from")
        if self.inverse:
            chord = self._place(batch, "to") - start
            azimuth = np.where(chord == 0, np.nan, bearing_of(chord))
            return {"distance": np.abs(chord), "azimuth": azimuth, "back_azimuth": (azimuth + 180) % 360}
        azimuth = self.inputs.angles(batch, "azimuth", True)
        end = start + chord_of(azimuth, self.inputs.numbers(batch, "distance", True))
        east, north = self.stations.crs.axes.to_file(end.real, end.imag)
        return {"easting_to": east, "northing_to": north, "back_azimuth": (azimuth + 180) % 360}


@dataclass(frozen=True)
class _Course(Computation):
    solver: ModuleType
    ellipsoid: Ellipsoid
    inputs: Inputs
    inverse: bool
    stations: Table | None
    known: Later[tuple[NamedPoints, Floats, Floats]]  # with latitudes and longitudes

    def load(self, run: Run) -> None:
        if self.stations:
            known = load_points(run, self.stations)
            self.known.fill((known, *self.stations.crs.locate(known.points).degrees()))

    def _place(self, batch: Batch, end: str) -> list[Floats]:
        if not self.stations:
            return [self.inputs.angles(batch, f"{axis}_{end}", True, axis) for axis in ("latitude", "longitude")]
        known, latitude, longitude = self.known.value
        found = known.require(batch, self.inputs.names(batch, end))
        return [latitude[found], longitude[found]]

    def compute(self, batch: Batch, tally: Tally) -> Columns:
        if self.inverse:
            distance, azimuth, back = self.solver.inverse(
                self.ellipsoid, *self._place(batch, "from"), *self._place(batch, "to")
            )
            # Between coincident points there is no direction to give.
            azimuth, back = np.where(distance == 0, np.nan, (azimuth, back))
            return {"distance": distance, "azimuth": azimuth, "back_azimuth": back}
        given = self.inputs.angles(batch, "azimuth", True), self.inputs.numbers(batch, "distance", True)
        latitude, longitude, back = self.solver.direct(self.ellipsoid, *self._place(batch, "from"), *given)
        lost = np.isnan(latitude + longitude)
        batch.reject_rows(lost, "outside-domain", lambda _: "the line runs into a pole", "check the distance.")
        return {"latitude_to": latitude, "longitude_to": longitude, "back_azimuth": back}
