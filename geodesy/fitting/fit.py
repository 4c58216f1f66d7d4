"""What every fitted transformation offers, whatever its model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

from ..arrays import Floats, Ints, Mask
from ..points import Points
from ..reference.area import Area
from ..reference.crs import Crs
from .charts import Chart, Outline


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(ABC):
    source: Crs
    target: Crs
    area: Area | None  # round the common points; a site grid has none
    outline: Outline | None = None  # a closer bound, on `chart`

    @abstractmethod
    def forward(self, points: Points) -> Points:
        """From the source CRS to the target."""

    @abstractmethod
    def backward(self, points: Points) -> Points: ...

    @abstractmethod
    def sigmas(self, points: Points) -> Floats:
        """East, north and up at points of the source, in metres on the ground; NaN where the fit cannot tell.

        They are those of a prediction, so they include the scatter of the common points.
        """

    @cached_property
    def chart(self) -> Chart:
        """Of the source."""
        return Chart(self.source)

    @property
    def marks(self) -> Points | None:
        """The common points in the source CRS, if the model bends at them."""
        return None

    @property
    def triangles(self) -> tuple[Points, Ints] | None:
        """A TIN's vertices in the source CRS, and its triangles."""
        return None

    def beyond(self, points: Points) -> Mask:
        """Which points of the source lie where no common point vouches for the fit."""
        if self.outline:
            return self.outline.excludes(*self.chart.flat(points))
        assert self.area
        return self.area.excludes(self.source.locate(points))
