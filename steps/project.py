from ..formats.table import Batch
from ..geodesy.points import Geographic
from ..schemas.conversions import ProjectStep
from ..schemas.diagnostics import Invalid
from .areas import check_area, warn_of_area
from .context import Context, Planned
from .moves import moved, require_same_datum
from .tally import Tally

SCHEMA = ProjectStep


def plan(spec: ProjectStep, context: Context) -> Planned:
    target = context.crs(spec.crs, "crs")
    if target.kind != "projected":
        help = "give a projected CRS. To reach latitude and longitude, use `unproject` or `helmert`."
        raise Invalid("wrong-kind", f"{target.label} is {target.kind}, not projected", help, "crs")
    table = context.located(spec.input, "geographic")
    require_same_datum(context, table, target)
    projection = target.projection

    def inspect(batch: Batch, before: Geographic, tally: Tally) -> None:
        check_area(table, target, batch, before, before, tally)

    def finish(tally: Tally) -> None:
        warn_of_area(context, table, target, tally)

    result = moved(context, table, target, projection.forward, projection.domain, inspect, finish)
    return Planned(result, engine=projection.engine)
