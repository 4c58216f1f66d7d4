"""What the observations say of each line between two stations, before any station has a position.

A position is north + i east, so that the argument of a difference is its bearing.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ..observations import Kind, Observations
from .offsets import Differences, middles

NORTH = 0  # the group whose bearings are true


class Sight(NamedTuple):
    """A line as seen from one of its ends."""

    other: int
    length: float
    length_sigma: float
    group: int
    heading: complex  # of modulus 1
    heading_sigma: float


class Block(NamedTuple):
    """Stations whose shape is known from lines of one group that have both a length and a bearing."""

    group: int
    shape: dict[int, complex]


@dataclass(frozen=True)
class Lines:
    """Lines that angles tie together form a group, and their bearings lack only the turn of that group."""

    stations: int
    start: Ints
    end: Ints
    length: Floats  # horizontal, or NaN
    length_sigma: Floats
    group: Ints  # or −1
    bearing: Floats
    bearing_sigma: Floats

    @cached_property
    def _ends(self) -> tuple[list[int], list[Ints | Floats], dict[int, list[Sight]]]:
        at = np.r_[self.start, self.end]
        order = np.argsort(at, kind="stable")
        line, heading = order % max(len(self.start), 1), np.exp(1j * self.bearing)
        columns = [np.r_[self.end, self.start][order], self.length[line], self.length_sigma[line], self.group[line]]
        columns += [np.r_[heading, -heading][order], self.bearing_sigma[line]]
        return np.searchsorted(at[order], np.arange(self.stations + 1)).tolist(), columns, {}

    def sights(self, station: int) -> list[Sight]:
        first, columns, made = self._ends
        if station not in made:
            rows = slice(first[station], first[station + 1])
            made[station] = list(map(Sight, *(column[rows].tolist() for column in columns)))
        return made[station]

    @cached_property
    def members(self) -> dict[int, list[int]]:
        """The stations of each group."""
        result: dict[int, list[int]] = {}
        keys = np.tile(self.group.astype(np.int64), 2) * self.stations + np.r_[self.start, self.end]
        for key in np.unique(keys).tolist():
            result.setdefault(key // self.stations, []).append(key % self.stations)
        return result

    @cached_property
    def blocks(self) -> list[Block]:
        full = np.flatnonzero((self.group >= 0) & np.isfinite(self.length))
        keys = np.tile(self.group[full].astype(np.int64), 2) * self.stations + np.r_[self.start[full], self.end[full]]
        keys, node = np.unique(keys, return_inverse=True)
        length = self.length[full]
        slack = 4 * self.length_sigma[full] + length * (4 * self.bearing_sigma[full] + 1e-3)
        vectors = Differences(node[: len(full)], node[len(full) :], length * np.exp(1j * self.bearing[full]), slack)
        position, part = vectors.solve(len(keys))
        found: dict[int, Block] = {}
        for key, number, place in zip(keys.tolist(), part.tolist(), position.tolist(), strict=True):
            if number not in found:
                found[number] = Block(key // self.stations, {})
            found[number].shape[key % self.stations] = place
        return [block for block in found.values() if len(block.shape) > 2]

    @cached_property
    def blocks_at(self) -> list[list[int]]:
        result: list[list[int]] = [[] for _ in range(self.stations)]
        for number, block in enumerate(self.blocks):
            for station in block.shape:
                result[station].append(number)
        return result


def gather_lines(stations: int, observations: Observations) -> tuple[Lines, Ints]:
    """The lines with their bearings and measured horizontal lengths, and the line of each observation."""
    kind, start, end, back = observations.kind, observations.start, observations.end, observations.back
    value, sigma = observations.value.copy(), observations.sigma.copy()
    angle, direction, baseline = kind == Kind.ANGLE, kind == Kind.DIRECTION, np.flatnonzero(kind == Kind.DX)
    here, there = np.r_[start, start[angle]].astype(np.int64), np.r_[end, back[angle]]
    keys, line = np.unique(np.minimum(here, there) * stations + np.maximum(here, there), return_inverse=True)
    line, back_line, count = line[: len(kind)], line[len(kind) :], len(keys)

    length = np.where(kind == Kind.DISTANCE, value, np.nan)
    length[baseline] = np.hypot(value[baseline], value[baseline + 1])
    length_sigma = middles(line, np.where(np.isfinite(length) | (kind == Kind.SLOPE_DISTANCE), sigma, np.nan), count)
    baseline = baseline[length[baseline] > 0]
    value[baseline] = np.arctan2(value[baseline], value[baseline + 1])
    sigma[baseline] /= length[baseline]

    # Each angular observation is a difference between two of these nodes: north, the lines, the sets' zeros.
    origin = np.where(np.isin(kind, (Kind.BEARING, Kind.AZIMUTH)), NORTH, -1)
    origin[baseline] = NORTH
    origin[angle] = 1 + back_line
    origin[direction] = 1 + count + observations.orientation[direction]
    value += np.pi * (start > end) - np.pi * (angle & (start > back))
    used = origin >= 0
    turns = Differences(origin[used], 1 + line[used], value[used], 4 * sigma[used] + 2e-4, angular=True)
    bearing, group = turns.solve(1 + max(count, origin.max(initial=0)))
    bearing, group = bearing[1 : 1 + count], group[1 : 1 + count]
    bearing_sigma = middles(np.r_[line[used], back_line], np.r_[sigma[used], sigma[angle]], count)
    group = np.where(np.isfinite(bearing_sigma), group, -1)
    lengths = middles(line, length, count), np.nan_to_num(length_sigma)
    return Lines(stations, keys // stations, keys % stations, *lengths, group, bearing, bearing_sigma), line
