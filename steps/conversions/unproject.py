from dataclasses import replace

from ...geodesy.reference.definitions import geographic_of
from ...schemas.basics.diagnostics import Invalid
from ...schemas.conversions import UnprojectStep
from ..protocol import Context, Planned, Step
from ..toolkit.conversions import Unproject
from ..toolkit.heights import ending_in
from ..toolkit.moves import moved, require_same_datum
from ..toolkit.series import chosen_projection


def plan(spec: UnprojectStep, context: Context) -> Planned:
    table = context.located(spec.input)
    source = table.crs
    stated = context.scope.reference(spec.crs, "crs") if spec.crs else None
    named = stated.crs if stated else source
    target = geographic_of(named)
    if source.kind != "projected":
        help = "remove this step." if source.kind == "geographic" else "use `to_geographic` instead."
        context.report(Invalid("wrong-kind", f"the table is {source.kind}, not projected", help))
        return Planned(table.meaning(context.label, replace(table.reference, crs=target)))
    if named.kind != "geographic" and not named.matches(source):
        help = "give a geographic CRS, or leave `crs` out."
        context.report(Invalid("wrong-kind", f"{named.label} is neither geographic nor the table's CRS", help, "crs"))
    else:
        require_same_datum(context, table, target)
    projection = chosen_projection(spec, source)
    result = moved(context, table, Unproject(source, target, projection))
    return Planned(ending_in(context, result, stated) if stated else result, engine=projection.engine)


STEP = Step(UnprojectStep, plan)
