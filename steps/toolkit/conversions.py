"""The moves that stay on one datum. Their own steps and `transform` are built from these."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.geocentric import to_geocentric, to_geographic
from ...geodesy.points import Geocentric, Geographic, Projected
from ...geodesy.projections.base import Projection
from ...geodesy.projections.zones import Zoned
from ...geodesy.reference import pipelines
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geocentric_of, geographic_of
from ...schemas.basics.diagnostics import Invalid
from ...schemas.files import AreaPolicy
from ..protocol.context import Context
from ..protocol.table import Link, Table
from ..protocol.tally import Tally
from .areas import check_area, warn_of_area
from .moves import moved
from .series import note_series_error, report_series_error


def projected(
    context: Context, table: Table, target: Crs, projection: Projection, area: AreaPolicy | None = None
) -> Table:
    judged = replace(table, area=area or table.area)

    def inspect(batch: Batch, before: Geographic, tally: Tally) -> None:
        check_area(judged, target, batch, before, before, tally)
        assert isinstance(batch.points, Projected)
        if projection is not target.projection:
            note_series_error(target, batch, before, batch.points, tally)
        if isinstance(projection, Zoned) and batch.shapes:
            zone = projection.zone_of(before)
            torn = zone != batch.per_point(np.append(zone, 0)[batch.shapes.first_vertex[:-1]])
            batch.reject_points(torn, "several-zones", lambda _: "the geometry lies in two zones", "name one zone.")

    def finish(tally: Tally) -> None:
        warn_of_area(context, table, target, tally)
        report_series_error(context, tally)

    steps = projection.proj_steps()
    peer = target.projection_by_proj.forward if steps and projection.engine == "native" else None
    moves = (lambda points, _: projection.forward(points)), (lambda points, _: projection.inverse(points))
    return moved(
        context, table, Link(context.label, table.crs, target, *moves, steps, peer), projection.domain, inspect, finish
    )


def unprojected(context: Context, table: Table, target: Crs, projection: Projection) -> Table:
    source = table.crs
    exact = projection is source.projection

    def inspect(batch: Batch, before: Projected, tally: Tally) -> None:
        assert isinstance(batch.points, Geographic)
        if not exact:
            note_series_error(source, batch, batch.points, before, tally)

    inverse, steps = source.locate if exact else projection.inverse, projection.proj_steps()
    peer = source.projection_by_proj.inverse if steps and projection.engine == "native" else None
    moves = (lambda points, _: inverse(points)), (lambda points, _: projection.forward(points))
    link = Link(context.label, source, target, *moves, pipelines.inverted(steps), peer)
    return moved(context, table, link, projection.domain, inspect, lambda tally: report_series_error(context, tally))


def geocentric(context: Context, table: Table) -> Table:
    if table.layout.heights == "orthometric":
        raise Invalid("wrong-kind", "these heights are above the geoid", "convert them back with `geoid` first.")
    source, target = table.crs, geocentric_of(table.crs)
    steps = at_height_zero(table) + pipelines.cartesian(source)
    link = Link(context.label, source, target, *_cartesian_moves(table), steps, pipelines.runner(steps, source, target))
    return moved(context, table, link)


def geographic(context: Context, table: Table) -> Table:
    source, target = table.crs, geographic_of(table.crs)
    steps = pipelines.inverted(at_height_zero(table) + pipelines.cartesian(source))
    up, down = _cartesian_moves(table)
    return moved(context, table, Link(context.label, source, target, down, up, steps, refined(steps, source, target)))


def at_height_zero(table: Table) -> list[str]:
    return [] if table.layout.heights == "ellipsoidal" else ["+proj=set +v_3=0"]


def refined(steps: list[str], source: Crs, target: Crs) -> Any:
    """PROJ's way from geocentric coordinates is approximate far from the surface, so its own way back corrects it."""
    there = pipelines.runner(steps[:1], source, target)
    back = pipelines.runner(pipelines.inverted(steps[:1]), target, source)

    def run(points: Geocentric) -> Geographic:
        given = aim = np.array(points.ordinates())
        for _ in range(3):
            found: Any = there(Geocentric(*aim))
            aim = aim + given - back(found).ordinates()
        return found if len(steps) == 1 else found.with_height(0 * found.height)

    return run


def _cartesian_moves(table: Table) -> tuple[Any, Any]:
    ellipsoid = table.crs.ellipsoid

    def down(points: Geocentric, _: Batch) -> Geographic:
        found = to_geographic(ellipsoid, points)
        return found if table.layout.heights == "ellipsoidal" else found.with_height(np.zeros_like(found.height))

    return (lambda points, _: to_geocentric(ellipsoid, points)), down
