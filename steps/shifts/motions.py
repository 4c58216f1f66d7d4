"""Moves in time: where each point's velocity comes from, and the link that applies it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np

from ...formats.grids.headers import read_header
from ...formats.table.batch import Batch
from ...formats.table.fields import Field
from ...formats.table.layout import Layout, Velocities
from ...geodesy.arrays import Floats
from ...geodesy.geocentric import from_local_axes, to_geocentric
from ...geodesy.motion import FASTEST, VelocityGrid
from ...geodesy.points import Geocentric, Geographic, Points, Projected
from ...geodesy.reference import pipelines
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geocentric_of
from ...geodesy.reference.proj import ProjError, Transformer
from ...geodesy.reference.reference import Epoch, EpochColumn
from ...schemas.basics.diagnostics import data_error
from ...schemas.basics.epochs import moment_of
from ..protocol import Context, Findings, Link, Stage, Table, Tally
from ..toolkit.epochs import required_epoch
from ..toolkit.moves import moved
from ..toolkit.velocities import velocities_of
from .grids import quoted_grid

Vector: TypeAlias = tuple[Floats, Floats, Floats]
_LONG = 1000  # years, over which PROJ's displacement keeps a velocity's digits


class Motion(ABC):
    beyond = "without a velocity"
    has_vertical = False

    @abstractmethod
    def velocity(self, place: Geographic, points: Geocentric, batch: Batch) -> Vector:
        """Geocentric, in metres a year."""

    def proj_step(self, years: float) -> str | None:
        return None

    def inspect(self, batch: Batch, place: Geographic, tally: Tally) -> None:  # noqa: B027
        """Sees where the points are."""

    def finish(self, tally: Tally, findings: Findings) -> None:  # noqa: B027
        """Reports what `inspect` noted."""


@dataclass(frozen=True, eq=False)
class ByProjGrid(Motion):
    step: str  # a `deformation`, without its span of time
    space: Crs
    beyond: str
    has_vertical = True

    @classmethod
    def of(cls, path: Path, crs: Crs) -> Self:
        step = f"+proj=deformation +grids={quoted_grid(path)} {crs.ellipsoid.proj_parameters}"
        found = cls(step, geocentric_of(crs), f"off the grid {path.name}")
        try:
            if read_header(path).notes.get("TYPE", "VELOCITY") != "VELOCITY":
                raise ProjError("another type of grid")
            Transformer.from_pipeline(found.proj_step(1))
        except ProjError:
            raise data_error(
                "cannot-read", f"{path} is not a grid of velocities", "give PROJ's GeoTIFF, or VEMOS text."
            ) from None
        return found

    @cached_property
    def _displace(self) -> Callable[..., Points]:
        return pipelines.runner([self.proj_step(_LONG)], self.space, self.space)

    def velocity(self, place: Geographic, points: Geocentric, batch: Batch) -> Vector:
        x, y, z = (np.array(self._displace(points).ordinates()) - points.ordinates()) / _LONG
        return x, y, z

    def proj_step(self, years: float) -> str:
        return f"{self.step} +dt={years!r}"


@dataclass(frozen=True)
class ByNodes(Motion):
    grid: VelocityGrid
    beyond: str

    def velocity(self, place: Geographic, points: Geocentric, batch: Batch) -> Vector:
        return self.grid.velocity(place)


@dataclass(frozen=True, eq=False)
class ByColumns(Motion):
    layout: Layout
    velocities: Velocities
    has_vertical: bool

    def velocity(self, place: Geographic, points: Geocentric, batch: Batch) -> Vector:
        if self not in batch.parsed:
            rows = batch.parsed[self] = velocities_of(batch, self.layout, self.velocities)
            batch.reject_rows(
                np.isnan(rows).any(axis=0) & ~batch.empty(),
                "missing-value",
                lambda _: "a velocity is empty",
                "fill it in.",
            )
            speed = np.linalg.norm(rows, axis=0)
            batch.reject_rows(
                speed > FASTEST,
                "out-of-range",
                lambda i: f"the point moves {speed[i]:.3g} m a year",
                "check `velocity_unit`.",
            )
        first, second, third = (batch.per_point(values) for values in batch.parsed[self])
        return (
            from_local_axes(place, first, second, third)
            if "east" in self.velocities.columns
            else (first, second, third)
        )


def propagated(context: Context, table: Table, motion: Motion, to_epoch: float) -> Table:
    start, flat = required_epoch(table, "points are moved from their epoch"), table.layout.is_flat
    if flat and table.layout.heights and motion.has_vertical:
        help = "only ellipsoidal ones do. If they are, read them with `heights: ellipsoidal`."
        context.warn("heights-unchanged", "the heights do not follow the vertical velocity", help)
    link = _Propagation(table.crs, table.crs, motion, start, to_epoch, flat and table.crs.kind != "geocentric")
    table = moved(context, table, link, needs_cells=isinstance(start, EpochColumn) or isinstance(motion, ByColumns))
    layout = replace(table.layout, reference=replace(table.reference, epoch=to_epoch))
    if not isinstance(start, EpochColumn):
        return table.then(context.label, Stage(), layout)
    return table.then(
        context.label,
        _Redate(start.position, table.source.fields[start.position], to_epoch),
        replace(layout, computed={**layout.computed, start.name: "epoch"}),
    )


@dataclass(frozen=True, eq=False)
class _Propagation(Link[Points, Points]):
    motion: Motion
    start: Epoch
    end: float
    flat: bool

    def forward(self, points: Points, batch: Batch) -> Points:
        return self._displaced(points, self._displacement(points, batch))

    def backward(self, points: Points, batch: Batch) -> Points:
        """The velocity is that of where the point started."""
        near = self._displaced(points, -self._displacement(points, batch))
        return self._displaced(points, -self._displacement(near, batch))

    def _in_space(self, points: Points) -> tuple[Geographic, Geocentric]:
        place = self.source.locate(points)
        given = place.with_height(0 * place.height) if self.flat else place
        return place, points if isinstance(points, Geocentric) else to_geocentric(self.source.ellipsoid, given)

    def _displacement(self, points: Points, batch: Batch) -> Floats:
        from ...formats.table.coordinates import epochs_of

        years = self.end - epochs_of(batch, self.start)
        return np.array(self.motion.velocity(*self._in_space(points), batch)) * years

    def _displaced(self, points: Points, change: Floats) -> Points:
        place, start = self._in_space(points)
        end = Geocentric(*(change + start.ordinates()))
        if isinstance(points, Geocentric):
            return end
        there = self.source.locate(end)
        there = there.with_height(place.height) if self.flat else there
        if isinstance(points, Geographic):
            return there
        # As a difference, since some of PROJ's projections do not come back to the millimetre.
        old, new = self.source.projection.forward(place), self.source.projection.forward(there)
        return Projected(
            points.easting + (new.easting - old.easting), points.northing + (new.northing - old.northing), there.height
        )

    def inspect(self, batch: Batch, before: Points, after: Points, tally: Tally) -> None:
        tally.spread("displacement", batch, np.linalg.norm(self.source.offsets(before, after), axis=0))
        self.motion.inspect(batch, self.source.locate(before), tally)

    def finish(self, tally: Tally, findings: Findings) -> None:
        findings.results["largest_displacement"] = round(tally.greatest.get("displacement", 0.0), 5)
        self.motion.finish(tally, findings)

    def pipeline(self) -> list[str]:
        step = None if isinstance(self.start, EpochColumn) else self.motion.proj_step(self.end - self.start)
        if step is None or self.source.kind == "geocentric":
            return [step] if step else []
        steps = [*pipelines.cartesian(self.source), step, *pipelines.inverted(pipelines.cartesian(self.source))]
        return pipelines.for_any_kind(self.source, pipelines.at_height_zero(steps) if self.flat else steps)

    def peer(self, points: Points) -> Points | None:
        steps = [] if isinstance(self.motion, ByProjGrid) else self.pipeline()
        return pipelines.runner(steps, self.source, self.target)(points) if steps else None

    @property
    def domain(self) -> str:
        return self.motion.beyond


@dataclass(frozen=True)
class _Redate(Stage):
    """The column of epochs is a coordinate too: left alone, it would say that the points had not moved."""

    position: int
    field: Field
    epoch: float
    needs_cells = True

    def apply(self, batch: Batch, tally: Tally) -> None:
        import pyarrow as pa

        from ...formats.table.arrow import from_floats

        field, moment = self.field, moment_of(self.epoch)
        if field.kind in ("date", "datetime"):
            value = moment.date() if field.kind == "date" else moment
            cells = pa.array(
                [value if field.type else value.isoformat().replace("+00:00", ".000Z")] * len(batch), field.arrow
            )
        else:
            cells = from_floats(np.full(len(batch), self.epoch))
        batch.rewrite(self.position, cells)
