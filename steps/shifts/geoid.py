from dataclasses import replace
from typing import Any

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.roles import check_height_unit
from ...geodesy.points import Points
from ...geodesy.reference import pipelines
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geographic_of, vertical_crs
from ...schemas.basics.diagnostics import Invalid
from ...schemas.shifts import GeoidStep
from ..protocol.context import Context, Planned
from ..protocol.table import Link, Table
from ..toolkit.moves import moved
from .grids import grid_step

SCHEMA = GeoidStep


def plan(spec: GeoidStep, context: Context) -> Planned:
    table = context.located(spec.input, "geographic", "projected")
    source, layout, down = table.crs, table.layout, spec.direction == "forward"
    if table.is_open and (layout.heights is None or down != (layout.heights == "ellipsoidal")):
        message = f"this needs {'ellipsoidal heights' if down else 'heights above the geoid'}, which the table lacks"
        raise Invalid("wrong-kind", message, "check `direction`, and `heights` in the `read` step.", "direction")
    with context.about_file():
        check_height_unit(layout)
    target = _target(spec, source)
    steps = ["+inv " * (not down) + grid_step(context, "vgridshift", spec.grid)]
    lookup = pipelines.runner(steps, geographic_of(source), geographic_of(source))

    def replace_height(points: Any, heights: Any) -> Points:
        first, second, _ = points.ordinates()
        return source.points(first, second, heights)

    def lifted(points: Any, heights: Any, sign: int) -> Points:
        change = lookup(source.locate(points).with_height(np.zeros(len(heights)))).ordinates()[2]
        return replace_height(points, heights + sign * change)

    def forward(points: Any, batch: Batch) -> Points:
        from ...formats.table.coordinates import kept_heights

        heights = points.height if layout.heights_change else kept_heights(batch, layout)
        missing = ~batch.shapes.has_z if batch.shapes else np.isnan(heights) & points.defined()
        batch.reject_points(missing, "missing-coordinate", lambda _: "the point has no height", "fill it in.")
        if batch.origin is points:
            batch.origin = replace_height(points, heights)
        return lifted(points, heights, 1)

    if source.kind == "projected":
        ahead = source.projection.proj_steps()
        steps = ahead and [*pipelines.inverted(ahead), *steps, *ahead]
    link = Link(context.label, source, source, forward, lambda points, _: lifted(points, points.height, -1), steps)
    result: Table = moved(context, table, link, f"off the grid {spec.grid.name}", needs_cells=not layout.heights_change)
    heights = "orthometric" if down else "ellipsoidal"
    result = replace(result, layout=replace(result.layout, crs=target, heights=heights), heights_stated=True)
    return Planned(result, engine="proj", grids=(spec.grid,))


def _target(spec: GeoidStep, source: Crs) -> Crs:
    try:
        vertical, horizontal = vertical_crs(spec.target) if spec.target else (None, None)
    except ValueError as reason:
        raise Invalid(
            "bad-crs",
            f"`{spec.target}` is not a usable CRS: {reason}",
            "give a vertical or compound CRS of heights.",
            "target",
        ) from None
    if horizontal and not horizontal.datum.matches(source.datum):
        raise Invalid("datum-mismatch", f"the table is not on {horizontal.datum.label}", "shift it first.", "target")
    if spec.direction == "forward":
        return replace(source, horizontal=source.horizontal.to_2d(), vertical=vertical)
    return replace(
        source,
        horizontal=source.horizontal.to_3d() if source.kind == "geographic" else source.horizontal,
        vertical=None,
    )
