"""A network as the adjustment takes it, and the faults for which it is refused."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from ..arrays import Floats, Ints, Mask
from .observations import SPATIAL, Observations
from .worlds import Flat

Cause: TypeAlias = Literal["unfixed", "ambiguous", "disconnected", "defect", "coincident", "diverging", "outside"]
Freedom: TypeAlias = Literal["position", "height", "rotation", "scale", "tilt"]


@dataclass(eq=False)
class Fault(Exception):
    cause: Cause
    stations: Ints
    observations: Ints | None = None  # the most suspect first
    freedoms: tuple[Freedom, ...] = ()


@dataclass(frozen=True)
class Network:
    world: Flat
    given: Floats  # the stations' coordinates, NaN where unknown
    fixed: Mask  # for each of those
    datum: Mask  # the stations whose corrections a free network minimises
    observations: Observations
    covariances: Floats  # of each baseline, in the order of their rows

    @cached_property
    def observed(self) -> Mask:
        """The coordinates that some observation depends on."""
        ways, count = self.observations.ways, len(self.given)
        return np.column_stack([self.observations.stations(count, way) for way in ways.T])

    @cached_property
    def spatial(self) -> Mask:
        """The stations that are observed in three dimensions."""
        return self.observations.stations(len(self.given), self.observations.of(*SPATIAL))

    @cached_property
    def unknowns(self) -> Ints:
        """The number of each coordinate's unknown, or −1; with a last row of those, for no station."""
        free = np.vstack([self.observed & ~self.fixed, np.zeros(3, bool)])
        return np.where(free, np.cumsum(free).reshape(-1, 3) - 1, -1)

    @cached_property
    def orientations(self) -> Ints:
        """Likewise for each observation's set. These unknowns come last."""
        sets = self.observations.orientation
        numbers = np.searchsorted(np.unique(sets[sets >= 0]), sets)
        return np.where(sets >= 0, self.unknowns.max() + 1 + numbers, -1)

    @cached_property
    def owners(self) -> Ints:
        """The station of each unknown."""
        found, sets = np.zeros(max(self.unknowns.max(), self.orientations.max()) + 1, np.int64), self.orientations >= 0
        found[: self.unknowns.max() + 1] = np.nonzero(self.unknowns >= 0)[0]
        found[self.orientations[sets]] = self.observations.start[sets]
        return found

    def by_station(self, values: Floats) -> Floats:
        """Those of the unknowns that are coordinates, with 0 for the rest."""
        return np.append(values, 0)[self.unknowns[:-1]]
