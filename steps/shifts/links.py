"""Moves from one datum to another by a PROJ pipeline, or in the plane."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...formats.geometry.envelopes import ranges
from ...formats.table.batch import Batch
from ...geodesy.arrays import Floats, wrap_degrees
from ...geodesy.plane import Plane
from ...geodesy.points import Geographic, Points, Projected, at_height
from ...geodesy.reference import pipelines
from ...geodesy.reference.reference import Epoch
from ..protocol import Later, Link


@dataclass(frozen=True, eq=False)
class ProjShift(Link[Points, Points]):
    """Of latitude and longitude."""

    steps: list[str]
    flat: bool
    beyond: str  # where a point is that PROJ refuses
    epoch: Epoch | None = None  # for a model of deformation

    def forward(self, points: Points, batch: Batch) -> Points:
        return self._settled(_wrapped(self._there(points, self._epochs(batch)), points, batch), points)

    def backward(self, points: Points, batch: Batch) -> Points:
        return self._settled(self._back(points, self._epochs(batch)), points)

    def _epochs(self, batch: Batch) -> float | Floats | None:
        from ...formats.table.coordinates import epochs_of

        return self.epoch and epochs_of(batch, self.epoch)

    @cached_property
    def _there(self) -> Callable[..., Points]:
        return pipelines.runner(self.steps, self.source, self.target)

    @cached_property
    def _back(self) -> Callable[..., Points]:
        return pipelines.runner(pipelines.inverted(self.steps), self.target, self.source)

    def _settled(self, after: Points, before: Points) -> Points:
        return at_height(after, self.source.locate(before).height) if self.flat else after

    def pipeline(self) -> list[str]:
        return [] if self.epoch else self.steps

    @property
    def domain(self) -> str:
        return self.beyond


def _wrapped(after: Points, before: Points, batch: Batch) -> Points:
    """Brings back the rows that were pushed past ±180°. A geometry that only reaches past it would be torn."""
    if not (isinstance(after, Geographic) and isinstance(before, Geographic)):
        return after
    latitude, longitude = after.degrees()
    if not (pushed := np.abs(longitude) > 180).any():
        return after
    pushed &= np.abs(before.degrees()[1]) <= 180
    if batch.shapes:
        pushed = batch.per_point(ranges(batch.shapes, 1.0 * pushed, 1.0 * pushed)[:, 0] == 1)
    return Geographic.from_degrees(latitude, np.where(pushed, wrap_degrees(longitude), longitude), after.height)


@dataclass(frozen=True, eq=False)
class PlaneShift(Link[Projected, Projected]):
    values: Later[Plane]
    inverse: bool

    def forward(self, points: Projected, batch: Batch) -> Projected:
        return (self.values.value.inverse if self.inverse else self.values.value.forward)(points)

    def backward(self, points: Projected, batch: Batch) -> Projected:
        return (self.values.value.forward if self.inverse else self.values.value.inverse)(points)

    def pipeline(self) -> list[str]:
        return ["+inv " * self.inverse + self.values.value.proj_step()]

    def peer(self, points: Projected) -> Points:
        return pipelines.runner(self.pipeline(), self.source, self.target)(points)
