from functools import partial

from ..formats.table import Batch
from ..geodesy.definitions import geographic_of
from ..geodesy.points import Geographic, Projected
from ..schemas.conversions import UnprojectStep
from ..schemas.diagnostics import Invalid
from .context import Context, Planned
from .moves import moved, require_same_datum
from .series import chosen_projection, note_series_error, report_series_error
from .tally import Tally

SCHEMA = UnprojectStep


def plan(spec: UnprojectStep, context: Context) -> Planned:
    table = context.located(spec.input)
    source = table.crs
    named = context.crs(spec.crs, "crs") if spec.crs else source
    target = geographic_of(named)
    if source.kind != "projected":
        help = "remove this step." if source.kind == "geographic" else "use `to_geographic` instead."
        context.report(Invalid("wrong-kind", f"the table is {source.kind}, not projected", help))
        return Planned(moved(context, table, target, source.locate))
    if named.kind != "geographic" and not named.matches(source):
        help = "give a geographic CRS, or leave `crs` out."
        context.report(Invalid("wrong-kind", f"{named.label} is neither geographic nor the table's CRS", help, "crs"))
    else:
        require_same_datum(context, table, target)
    projection = chosen_projection(spec, source)
    if spec.method == "exact":
        return Planned(moved(context, table, target, source.locate, projection.domain), engine=projection.engine)

    def inspect(batch: Batch, before: Projected, tally: Tally) -> None:
        assert isinstance(batch.points, Geographic)
        note_series_error(source, batch, batch.points, before, tally)

    finish = partial(report_series_error, context)
    return Planned(
        moved(context, table, target, projection.inverse, projection.domain, inspect, finish), engine="native"
    )
