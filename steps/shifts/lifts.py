"""Moves of heights alone, from one system to another."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.arrays import Floats
from ...geodesy.points import Geographic, Points, at_height
from ...geodesy.reference import pipelines
from ...geodesy.reference.definitions import geographic_of, parse_heights
from ...geodesy.reference.reference import Heights
from ...geodesy.tilt import Tilt
from ...schemas.basics.diagnostics import Invalid
from ..protocol import Context, Link, Table
from ..toolkit.heights import travelling, with_heights
from ..toolkit.moves import moved


@dataclass(frozen=True, eq=False)
class Lift(Link[Points, Points]):
    @abstractmethod
    def rise(self, place: Geographic) -> Floats:
        """In metres upward."""

    def forward(self, points: Points, batch: Batch) -> Points:
        require_z(batch)
        return self._raised(points, 1)

    def backward(self, points: Points, batch: Batch) -> Points:
        return self._raised(points, -1)

    def _raised(self, points: Points, way: int) -> Points:
        place = self.source.locate(points)
        return at_height(points, place.height + way * self.rise(place))

    @property
    def needs_place(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class GridLift(Lift):
    steps: list[str]  # PROJ's, on latitude and longitude
    beyond: str

    def rise(self, place: Geographic) -> Floats:
        return self._lookup(place.with_height(np.zeros(len(place.height)))).ordinates()[2]

    @cached_property
    def _lookup(self) -> Callable[..., Points]:
        return pipelines.runner(self.steps, geographic_of(self.source), geographic_of(self.source))

    def pipeline(self) -> list[str]:
        return pipelines.for_any_kind(self.source, self.steps)

    @property
    def domain(self) -> str:
        return self.beyond


@dataclass(frozen=True, eq=False)
class TiltLift(Lift):
    tilt: Tilt
    sign: int

    def rise(self, place: Geographic) -> Floats:
        return self.sign * self.tilt.at(self.source.ellipsoid, place)

    @property
    def needs_place(self) -> bool:
        return not self.tilt.is_level

    def _raised(self, points: Points, way: int) -> Points:
        if self.source.is_local:
            return at_height(points, points.ordinates()[2] + way * self.sign * self.tilt.offset)
        return super()._raised(points, way)

    def _steps(self) -> list[str]:
        return ["+inv " * (self.sign < 0) + self.tilt.proj_step(self.source.ellipsoid)]

    def pipeline(self) -> list[str]:
        if self.source.is_local:
            return [f"+proj=affine +zoff={self.sign * self.tilt.offset!r}"]
        return pipelines.for_any_kind(self.source, self._steps())

    def peer(self, points: Points) -> Points:
        if self.source.is_local:
            return pipelines.runner(self.pipeline(), self.source, self.target)(points)
        base = geographic_of(self.source)
        return at_height(points, pipelines.runner(self._steps(), base, base)(self.source.locate(points)).ordinates()[2])


def require_z(batch: Batch) -> None:
    if batch.shapes:
        batch.reject_points(
            ~batch.shapes.has_z, "missing-coordinate", lambda _: "the point has no height", "fill it in."
        )


def offset_sign(start: Heights, end: Heights, inverse: bool) -> int:
    """What makes a published offset a rise. It is added along the axis of the CRS that the values lead to."""
    return (-1 if inverse else 1) * (-1 if (start if inverse else end).down else 1)


def lifted(context: Context, table: Table, link: Lift, heights: Heights) -> Table:
    if link.needs_place:
        table.crs.require_datum()
    return with_heights(context, moved(context, travelling(context, table), link), heights)


def target_heights(context: Context, table: Table, name: str) -> Heights | None:
    """Those of a step's `target`: a vertical CRS, or a whole one on the table's datum."""
    if vertical := parse_heights(name):
        return vertical
    whole = context.reference(name, "target")
    if not whole.crs.shares_datum(table.crs):
        raise Invalid("datum-mismatch", f"the table is not on {whole.crs.datum_label}", "shift it first.", "target")
    return whole.heights if whole.vertical else None
