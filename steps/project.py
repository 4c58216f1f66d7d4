from dataclasses import replace

import numpy as np

from ..formats.table import Batch
from ..geodesy.points import Geographic, Projected
from ..geodesy.projections.zones import Zoned
from ..schemas.conversions import ProjectStep
from ..schemas.diagnostics import Invalid
from .areas import check_area, warn_of_area
from .context import Context, Planned
from .moves import moved, require_same_datum
from .series import chosen_projection, note_series_error, report_series_error
from .tally import Tally

SCHEMA = ProjectStep


def plan(spec: ProjectStep, context: Context) -> Planned:
    target = context.crs(spec.crs, "crs")
    if target.kind != "projected":
        help = "give a projected CRS. To reach latitude and longitude, use `unproject` or `helmert`."
        raise Invalid("wrong-kind", f"{target.label} is {target.kind}, not projected", help, "crs")
    table = context.located(spec.input, "geographic")
    require_same_datum(context, table, target)
    judged = replace(table, area=spec.area or table.area)
    projection = chosen_projection(spec, target)

    def inspect(batch: Batch, before: Geographic, tally: Tally) -> None:
        check_area(judged, target, batch, before, before, tally)
        assert isinstance(batch.points, Projected)
        if spec.method == "series":
            note_series_error(target, batch, before, batch.points, tally)
        if isinstance(projection, Zoned) and batch.shapes:
            zone, first = projection.zone_of(before), batch.shapes.first_vertex
            torn = zone != np.repeat(np.append(zone, 0)[first[:-1]], np.diff(first))
            batch.reject_points(torn, "several-zones", lambda _: "the geometry lies in two zones", "name one zone.")

    def finish(tally: Tally) -> None:
        warn_of_area(context, table, target, tally)
        report_series_error(context, tally)

    result = moved(context, table, target, projection.forward, projection.domain, inspect, finish)
    return Planned(result, engine=projection.engine)
