from ...schemas.basics.diagnostics import Invalid
from ...schemas.conversions import ProjectStep
from ..protocol.context import Context, Planned
from ..toolkit.conversions import projected
from ..toolkit.moves import require_same_datum
from ..toolkit.series import chosen_projection

SCHEMA = ProjectStep


def plan(spec: ProjectStep, context: Context) -> Planned:
    target = context.crs(spec.crs, "crs")
    if target.kind != "projected":
        help = "give a projected CRS. To reach latitude and longitude, use `unproject` or `helmert`."
        raise Invalid("wrong-kind", f"{target.label} is {target.kind}, not projected", help, "crs")
    table = context.located(spec.input, "geographic")
    require_same_datum(context, table, target)
    projection = chosen_projection(spec, target)
    return Planned(projected(context, table, target, projection, spec.area), engine=projection.engine)
