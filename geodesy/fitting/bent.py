"""Fits that vary from place to place: a surface of shifts, or of height corrections."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Complexes, Floats, Ints, times, to_complex
from ..points import Points, at_height
from .charts import Chart
from .fit import Fit
from .surfaces import Surface

_CLOSED = 1e-7  # metres
_PLAIN_ROUNDS, _NEWTON_ROUNDS = 8, 40


def similarity_of(places: Floats, shifts: Floats) -> tuple[complex, complex, float]:
    """The a and b of the best z′ = a z + b, and the RMS that it leaves."""
    old, new = (to_complex(*values.T) for values in (places, places + shifts))
    near, far = old - old.mean(), new - new.mean()
    a = complex(np.sum(near.conj() * far) / max(np.sum(np.abs(near) ** 2), 1e-300))
    return a, complex(new.mean() - a * old.mean()), float(np.mean(np.abs(far - a * near) ** 2) ** 0.5)


@dataclass(frozen=True, eq=False, kw_only=True)
class SurfaceFit(Fit):
    surface: Surface
    centre: tuple[float, float] | None  # of both charts

    @cached_property
    def chart(self) -> Chart:
        return Chart(self.source, self.centre)

    @property
    def marks(self) -> Points:
        return self._placed(self.surface.places)

    @property
    def triangles(self) -> tuple[Points, Ints] | None:
        found = self.surface.triangles
        return None if found is None else (self._placed(self.surface.vertices), found)

    def _placed(self, places: Floats) -> Points:
        x, y = places.T
        return self.chart.points(x, y, np.zeros(len(places)))


class HeightFit(SurfaceFit):
    """The surface is what is added to a height, in metres upward."""

    def forward(self, points: Points) -> Points:
        return at_height(points, points.ordinates()[2] + self.surface.at(*self.chart.flat(points))[0])

    def backward(self, points: Points) -> Points:
        return at_height(points, points.ordinates()[2] - self.surface.at(*self.chart.flat(points))[0])

    def sigmas(self, points: Points) -> Floats:
        return self.surface.sigma(*self.chart.flat(points)) * np.array([[np.nan], [np.nan], [1]])


class Distortion(SurfaceFit):
    """The surface leads from the source's chart to the target's. Heights pass as they are."""

    @cached_property
    def target_chart(self) -> Chart:
        return Chart(self.target, self.centre)

    def forward(self, points: Points) -> Points:
        x, y = self.chart.flat(points)
        east, north = self.surface.at(x, y)
        return self.target_chart.points(x + east, y + north, points.ordinates()[2])

    def backward(self, points: Points) -> Points:
        z = self._undone(to_complex(*self.target_chart.flat(points)))
        return self.chart.points(z.real, z.imag, points.ordinates()[2])

    def sigmas(self, points: Points) -> Floats:
        # The shifts are in the units of the target's chart, which is the trend's scale from the source's.
        across = self.surface.sigma(*self.chart.flat(points))
        scales = 1.0 if self.target.is_local else self._scales(points)
        return np.vstack([across / scales * np.ones((2, 1)), across * np.nan])

    def _scales(self, points: Points) -> Floats:
        if self.source.is_local:
            return self.target_chart.scales(self.forward(points))
        return self.chart.scales(points) * abs(self._trend[0])

    @cached_property
    def _trend(self) -> tuple[complex, complex, float]:
        return similarity_of(self.surface.places, self.surface.values)

    def _moved(self, z: Complexes) -> Complexes:
        return z + to_complex(*self.surface.at(z.real.copy(), z.imag.copy()))

    def _undone(self, wanted: Complexes) -> Complexes:
        """Each point is iterated until it closes, whatever the others do. NaN where it never does, as in a fold."""
        a, b, _ = self._trend
        z, open_ = times(wanted - b, 1 / a), np.flatnonzero(np.isfinite(wanted))
        for round_ in range(_PLAIN_ROUNDS + _NEWTON_ROUNDS):
            gap = wanted[open_] - self._moved(z[open_])
            far = np.abs(gap) > _CLOSED
            open_, gap = open_[far], gap[far]
            if not len(open_):
                break
            z[open_] += times(gap, 1 / a) if round_ < _PLAIN_ROUNDS else self._newton_step(z[open_], gap)
        z[open_] = complex(np.nan, np.nan)
        return z

    def _newton_step(self, z: Complexes, gap: Complexes) -> Complexes:
        """For where the surface is too steep for the trend to stand in for its slope. It is halved until it gains."""
        here, size = self._moved(z), 1e-3
        east, north = ((self._moved(z + way * size) - here) / size for way in (1, 1j))
        turns = [times(one.conj(), other).imag for one, other in ((gap, north), (east, gap), (east, north))]
        step = to_complex(turns[0] / turns[2], turns[1] / turns[2])
        for _ in range(6):
            step = np.where(np.abs(here + gap - self._moved(z + step)) < np.abs(gap), step, step / 2)
        return step
