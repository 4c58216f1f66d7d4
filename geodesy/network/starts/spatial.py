"""Stations that slope distances fix where no zenith angle reduces them."""

from collections import deque
from collections.abc import Iterable
from functools import partial
from math import inf

import numpy as np

from ...arrays import Floats, Ints, Mask
from ..observations import Kind, Observations
from .loci import EVIDENCE, LOOKAHEAD, better
from .spheres import costs_at, mirror_pairs, round_the_ring, spheres


def intersect_spheres(coordinates: Floats, observations: Observations, first_free: bool = False) -> Mask:
    """Fill in what follows from slope distances to complete stations, and mark those with two solutions.

    With `first_free` the frame may be a mirror image, so the first such station takes either.
    """
    ambiguous = np.zeros(len(coordinates), bool)
    slope = observations.kind == Kind.SLOPE_DISTANCE
    stations = np.union1d(observations.start[slope], observations.end[slope])
    stations = stations[np.isnan(coordinates[stations].sum(axis=1))]
    if not len(stations):
        return ambiguous
    space = _Space(coordinates, observations)
    forks: dict[int, Floats] = {}
    space.grow(stations.tolist(), forks)
    before = -1
    while before < len(space.placed):
        before = len(space.placed)
        for station in list(forks):
            if station not in forks:
                continue
            choice = 0 if first_free else better(*(space.try_out(station, at) for at in forks[station]))
            if choice is not None:
                space.grow(space.place(station, forks.pop(station)[choice]), forks)
                first_free = False
    ambiguous[list(forks)] = True
    return ambiguous


class _Space:
    def __init__(self, coordinates: Floats, observations: Observations) -> None:
        self.coordinates, self.observations = coordinates, observations
        self.placed: list[tuple[int, Floats]] = []  # with what was known of each before
        ends = np.r_[observations.start, observations.end, observations.back]
        order = np.argsort(ends, kind="stable")
        self._first = np.searchsorted(ends[order], np.arange(len(coordinates) + 1))
        self._rows = order % len(observations.kind)

    def rows_at(self, station: int) -> Ints:
        return self._rows[self._first[station] : self._first[station + 1]]

    def place(self, station: int, at: Floats) -> list[int]:
        """Returns the neighbours."""
        self.placed.append((station, self.coordinates[station].copy()))
        self.coordinates[station] = at
        rows = self.rows_at(station)
        return np.union1d(self.observations.start[rows], self.observations.end[rows]).tolist()

    def grow(self, stations: Iterable[int], forks: dict[int, Floats], limit: float = inf) -> dict[int, float]:
        """Place these stations and those that follow from them. Returns the cost of each that has a solution."""
        queue, costs = deque(stations), {}
        while queue and len(self.placed) < limit:
            station = queue.popleft()
            if np.isnan(self.coordinates[station]).any() and (fix := self.locate(station)):
                places, costs[station] = fix
                if len(places) == 2:
                    forks[station] = places
                else:
                    forks.pop(station, None)
                    queue.extend(self.place(station, places[0]))
        return costs

    def try_out(self, station: int, at: Floats) -> dict[int, float]:
        """The costs of the stations that would follow from a place."""
        before = len(self.placed)
        costs = self.grow(self.place(station, at), {}, before + LOOKAHEAD)
        while len(self.placed) > before:
            station, known = self.placed.pop()
            self.coordinates[station] = known
        return costs

    def locate(self, station: int) -> tuple[Floats, float] | None:
        """The best place, or two that fit alike, and the cost."""
        seen, rows, own = self.observations, self.rows_at(station), self.coordinates[station]
        centres, radii = spheres(self.coordinates, station, seen.take(rows[seen.kind[rows] == Kind.SLOPE_DISTANCE]))
        if not len(radii):
            return None
        # A direction says nothing without the rest of its set.
        sights = rows[seen.kind[rows] == Kind.DIRECTION]
        around = np.concatenate([rows, *(self.rows_at(setup) for setup in np.unique(seen.start[sights]))])
        related = np.isin(seen.orientation[around], seen.orientation[sights]) & (seen.kind[around] == Kind.DIRECTION)
        cost = partial(costs_at, self.coordinates, station, seen.take(np.union1d(rows, around[related])))
        pairs = mirror_pairs(own, centres, radii)
        if not pairs and np.isnan(own).all() and len(radii) > 1 and (seen.kind[rows] != Kind.SLOPE_DISTANCE).any():
            pairs = round_the_ring(centres[:2], radii[:2], cost)
        if not pairs:
            return None
        costs = cost(np.array([at for pair in pairs for at in (*pair, pair.mean(axis=0))])).reshape(-1, 3)
        pair, side = divmod(int(costs[:, :2].argmin()), 2)
        best, twin, between = costs[pair, side], costs[pair, 1 - side], costs[pair, 2]
        return pairs[pair] if twin < best + EVIDENCE and between > best + 1 else pairs[pair][[side]], best
