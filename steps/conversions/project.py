from dataclasses import replace

from ...schemas.basics.diagnostics import Invalid
from ...schemas.conversions import ProjectStep
from ..protocol import Context, Planned, Step
from ..toolkit.conversions import Project
from ..toolkit.heights import ending_in
from ..toolkit.moves import moved, require_same_datum
from ..toolkit.series import chosen_projection


def plan(spec: ProjectStep, context: Context) -> Planned:
    named = context.scope.reference(spec.crs, "crs")
    target = named.crs
    if target.kind != "projected":
        help = "give a projected CRS. To reach latitude and longitude, use `unproject` or `helmert`."
        raise Invalid("wrong-kind", f"{target.label} is {target.kind}, not projected", help, "crs")
    table = context.located(spec.input, "geographic")
    require_same_datum(context, table, target)
    projection = chosen_projection(spec, target)
    link = Project(table.crs, target, projection, replace(table, area=spec.area or table.area))
    return Planned(ending_in(context, moved(context, table, link), named), engine=projection.engine)


STEP = Step(ProjectStep, plan)
