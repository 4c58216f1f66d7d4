"""The moves that stay on one datum. Their own steps and `transform` are built from these."""

from dataclasses import dataclass, replace

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.geocentric import to_geocentric, to_geographic
from ...geodesy.points import Geocentric, Geographic, Points, Projected
from ...geodesy.projections.base import Projection
from ...geodesy.projections.zones import Zoned
from ...geodesy.reference import pipelines
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geocentric_of, geographic_of
from ...geodesy.reference.pipelines import AT_HEIGHT_ZERO
from ...schemas.basics.diagnostics import Invalid
from ..protocol import Context, Findings, Link, Table, Tally
from .areas import check_area, warn_of_area
from .moves import moved
from .series import note_series_error, report_series_error


@dataclass(frozen=True, eq=False)
class Project(Link[Geographic, Projected]):
    projection: Projection  # the target's own, or a series for it
    table: Table  # as it is before, with its policy on areas

    def forward(self, points: Geographic, batch: Batch) -> Projected:
        return self.projection.forward(points)

    def backward(self, points: Projected, batch: Batch) -> Geographic:
        return self.projection.inverse(points)

    def pipeline(self) -> list[str]:
        return self.projection.proj_steps()

    def peer(self, points: Geographic) -> Points | None:
        return self.target.projection_by_proj.forward(points) if _has_peer(self.projection) else None

    def inspect(self, batch: Batch, before: Geographic, after: Projected, tally: Tally) -> None:
        check_area(self.table, self.target, batch, before, before, tally)
        if self.projection is not self.target.projection:
            note_series_error(self.target, batch, before, after, tally)
        if isinstance(self.projection, Zoned) and batch.shapes:
            zone = self.projection.zone_of(before)
            torn = zone != batch.per_point(np.append(zone, 0)[batch.shapes.first_vertex[:-1]])
            batch.reject_points(torn, "several-zones", lambda _: "the geometry lies in two zones", "name one zone.")

    def finish(self, tally: Tally, findings: Findings) -> None:
        warn_of_area(findings, self.table, self.target, tally)
        report_series_error(findings, tally)

    @property
    def domain(self) -> str:
        return self.projection.domain


@dataclass(frozen=True, eq=False)
class Unproject(Link[Projected, Geographic]):
    projection: Projection

    def forward(self, points: Projected, batch: Batch) -> Geographic:
        exact = self.projection is self.source.projection
        return self.source.locate(points) if exact else self.projection.inverse(points)

    def backward(self, points: Geographic, batch: Batch) -> Projected:
        return self.projection.forward(points)

    def pipeline(self) -> list[str]:
        return pipelines.inverted(self.projection.proj_steps())

    def peer(self, points: Projected) -> Points | None:
        return self.source.projection_by_proj.inverse(points) if _has_peer(self.projection) else None

    def inspect(self, batch: Batch, before: Projected, after: Geographic, tally: Tally) -> None:
        if self.projection is not self.source.projection:
            note_series_error(self.source, batch, after, before, tally)

    def finish(self, tally: Tally, findings: Findings) -> None:
        report_series_error(findings, tally)

    @property
    def domain(self) -> str:
        return self.projection.domain


def _has_peer(projection: Projection) -> bool:
    return projection.engine == "native" and bool(projection.proj_steps())


@dataclass(frozen=True, eq=False)
class ToGeocentric(Link[Geographic, Geocentric]):
    flat: bool  # whether the points stand at height 0, for want of ellipsoidal heights

    def forward(self, points: Geographic, batch: Batch) -> Geocentric:
        return to_geocentric(self.source.ellipsoid, points)

    def backward(self, points: Geocentric, batch: Batch) -> Geographic:
        found = to_geographic(self.source.ellipsoid, points)
        return found.with_height(np.zeros_like(found.height)) if self.flat else found

    def pipeline(self) -> list[str]:
        return [AT_HEIGHT_ZERO] * self.flat + pipelines.cartesian(self.source)

    def peer(self, points: Geographic) -> Points:
        return pipelines.runner(self.pipeline(), self.source, self.target)(points)


@dataclass(frozen=True, eq=False)
class ToGeographic(Link[Geocentric, Geographic]):
    opposite: ToGeocentric

    def forward(self, points: Geocentric, batch: Batch) -> Geographic:
        return self.opposite.backward(points, batch)

    def backward(self, points: Geographic, batch: Batch) -> Geocentric:
        return self.opposite.forward(points, batch)

    def pipeline(self) -> list[str]:
        return pipelines.inverted(self.opposite.pipeline())

    def peer(self, points: Geocentric) -> Points:
        found = geographic_by_proj(points, self.target)
        return found.with_height(0 * found.height) if self.opposite.flat else found


def geocentric(context: Context, table: Table) -> Table:
    if table.layout.heights_in == "points" and table.layout.is_flat:
        raise Invalid("wrong-kind", "these heights are above the geoid", "convert them back with `geoid` first.")
    return moved(context, table, ToGeocentric(table.crs, geocentric_of(table.crs), table.layout.is_flat))


def geographic(context: Context, table: Table) -> Table:
    source, target, heights = table.crs, geographic_of(table.crs), table.layout.heights
    table = moved(context, table, ToGeographic(source, target, ToGeocentric(target, source, table.layout.is_flat)))
    if heights and not table.layout.is_flat:
        return table.meaning(context.label, replace(table.reference, heights=replace(heights, in_3d=True)))
    return table


def geographic_by_proj(points: Points, target: Crs) -> Geographic:
    """PROJ's way from geocentric coordinates is approximate far from the surface, so its own way back corrects it."""
    space, steps = geocentric_of(target), pipelines.cartesian(target)
    there, back = pipelines.runner(pipelines.inverted(steps), space, target), pipelines.runner(steps, target, space)
    given = aim = np.array(points.ordinates())
    for _ in range(3):
        found = there(Geocentric(*aim))
        aim = aim + given - back(found).ordinates()
    return target.locate(found)


class Relabel(Link[Points, Points]):
    """Between CRSs of which only the units, or the names, differ."""

    def forward(self, points: Points, batch: Batch) -> Points:
        return points

    backward = forward

    def pipeline(self) -> list[str]:
        return pipelines.NO_CHANGE


def converted(context: Context, table: Table, target: Crs) -> Table:
    """The table in any CRS of its own datum."""
    in_one_site = target.is_local and table.crs.shares_datum(target)
    if in_one_site or (table.crs.kind == target.kind == "projected" and table.crs.matches(target)):
        return moved(context, table, Relabel(table.crs, target))
    table = as_geographic(context, table)
    if target.kind == "geocentric":
        return geocentric(context, table)
    if target.kind == "projected":
        return moved(context, table, Project(table.crs, target, target.projection, table))
    return moved(context, table, Relabel(table.crs, target))


def as_geographic(context: Context, table: Table) -> Table:
    if table.crs.kind == "projected":
        return moved(context, table, Unproject(table.crs, geographic_of(table.crs), table.crs.projection))
    return geographic(context, table) if table.crs.kind == "geocentric" else table
