"""What `geodesic` and `rhumb` share: the two problems of a line between two places."""

from types import ModuleType
from typing import Any

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.arrays import Floats
from ...geodesy.projections.base import Engine
from ...schemas.basics.diagnostics import Invalid
from ...schemas.survey import CourseStep
from ..protocol.context import Context, Planned, Run
from ..protocol.tally import Tally
from ..toolkit.columns import Added, Inputs, adding
from ..toolkit.named_points import load_points, require_ids

_ROLES = "from to latitude_from longitude_from latitude_to longitude_to azimuth distance"
_BACK = Added("back_azimuth", "bearing")
_INVERSE = (Added("distance", "length"), Added("azimuth", "bearing"), _BACK)
_DIRECT = (Added("latitude_to", "angle"), Added("longitude_to", "angle"), _BACK)


def plan_course(spec: CourseStep, context: Context, solver: ModuleType, engine: Engine) -> Planned:
    """`solver` has the functions `direct` and `inverse`."""
    stations = context.located(spec.stations, key="stations") if spec.stations else None
    ellipsoid = stations.crs.ellipsoid if stations else context.ellipsoid(spec.ellipsoid or "", "ellipsoid")
    if engine == "proj" and ellipsoid.flattening > 1 / 50:
        raise Invalid(
            "out-of-range", "geodesics need a flattening of at most 1/50", "check the ellipsoid.", "ellipsoid"
        )
    table = context.table_besides(spec.input, stations) if stations else context.table(spec.input)
    inputs = Inputs(table, spec, context, _ROLES)
    has_end = "latitude_to" in inputs or (
        stations and "to" in inputs and not ("azimuth" in inputs and "distance" in inputs)
    )
    inverse = spec.problem == "inverse" if spec.problem else bool(has_end)
    for end in ("from", "to")[: 1 + inverse]:
        inputs.require(end if stations else f"latitude_{end} longitude_{end}")
    inputs.require("" if inverse else "azimuth distance")
    loaded: list[Any] = []

    def load(run: Run) -> None:
        if stations:
            known = load_points(run, stations, context)
            loaded.extend([known, *stations.crs.locate(known.points).degrees()])

    def place(batch: Batch, end: str) -> list[Floats]:
        if not stations:
            return [inputs.angles(batch, f"{axis}_{end}", True, axis) for axis in ("latitude", "longitude")]
        known, latitude, longitude = loaded
        found = known.require(batch, inputs.names(batch, end))
        return [latitude[found], longitude[found]]

    def compute(batch: Batch, tally: Tally) -> dict[str, Any]:
        if inverse:
            distance, azimuth, back = solver.inverse(ellipsoid, *place(batch, "from"), *place(batch, "to"))
            # Between coincident points there is no direction to give.
            found = distance, np.where(distance == 0, np.nan, azimuth), np.where(distance == 0, np.nan, back)
        else:
            given = inputs.angles(batch, "azimuth", True), inputs.numbers(batch, "distance", True)
            found = solver.direct(ellipsoid, *place(batch, "from"), *given)
            lost = np.isnan(found[0] + found[1])
            batch.reject_rows(lost, "outside-domain", lambda _: "the line runs into a pole", "check the distance.")
        return {column.name: values for column, values in zip(added, found, strict=True)}

    if stations:
        require_ids(context, stations)
    added = _INVERSE if inverse else _DIRECT
    result = adding(context, table, added, spec.prefix, compute)
    return Planned(result, {"problem": "inverse" if inverse else "direct"}, engine, load)
