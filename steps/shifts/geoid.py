from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.layout import Layout
from ...formats.table.roles import check_height_unit
from ...geodesy.arrays import Floats
from ...geodesy.points import Points
from ...geodesy.reference import pipelines
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geographic_of, vertical_crs
from ...schemas.basics.diagnostics import Invalid
from ...schemas.shifts import GeoidStep
from ..protocol import Context, Link, Planned, Step
from ..toolkit.moves import moved
from .grids import grid_step


def plan(spec: GeoidStep, context: Context) -> Planned:
    table = context.located(spec.input, "geographic", "projected")
    source, layout, down = table.crs, table.layout, spec.direction == "forward"
    if table.is_open and (layout.heights is None or down != (layout.heights == "ellipsoidal")):
        message = f"this needs {'ellipsoidal heights' if down else 'heights above the geoid'}, which the table lacks"
        raise Invalid("wrong-kind", message, "check `direction`, and `heights` in the `read` step.", "direction")
    with context.about_file():
        check_height_unit(layout)
    target = _target(spec, source)
    step = "+inv " * (not down) + grid_step(context, "vgridshift", spec.grid)
    lookup = pipelines.runner([step], geographic_of(source), geographic_of(source))
    link = _Lift(source, source, layout, spec.grid, step, lookup)
    result = moved(context, table, link, needs_cells=not layout.heights_change)
    heights = "orthometric" if down else "ellipsoidal"
    result = replace(result, layout=replace(result.layout, crs=target, heights=heights), heights_stated=True)
    return Planned(result, engine="proj", grids=(spec.grid,))


@dataclass(frozen=True, eq=False)
class _Lift(Link[Points, Points]):
    layout: Layout
    grid: Path
    step: str
    lookup: Callable[[Points], Points]

    def forward(self, points: Points, batch: Batch) -> Points:
        from ...formats.table.coordinates import kept_heights

        first, second, third = points.ordinates()
        heights = third if self.layout.heights_change else kept_heights(batch, self.layout)
        missing = ~batch.shapes.has_z if batch.shapes else np.isnan(heights) & points.defined()
        batch.reject_points(missing, "missing-coordinate", lambda _: "the point has no height", "fill it in.")
        if batch.origin is points:
            batch.origin = self.source.points(first, second, heights)
        return self.source.points(first, second, heights + self._change(points))

    def backward(self, points: Points, batch: Batch) -> Points:
        first, second, third = points.ordinates()
        return self.source.points(first, second, third - self._change(points))

    def _change(self, points: Points) -> Floats:
        place = self.source.locate(points)
        return self.lookup(place.with_height(np.zeros(len(place.height)))).ordinates()[2]

    def pipeline(self) -> list[str]:
        if self.source.kind != "projected":
            return [self.step]
        ahead = self.source.projection.proj_steps()
        return ahead and [*pipelines.inverted(ahead), self.step, *ahead]

    @property
    def domain(self) -> str:
        return f"off the grid {self.grid.name}"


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


STEP = Step(GeoidStep, plan)
