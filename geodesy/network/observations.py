"""A network's observations, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from ..arrays import Floats, Ints, Mask


class Kind(IntEnum):
    HEIGHT_DIFFERENCE = 0
    DISTANCE = 1
    SLOPE_DISTANCE = 2
    DIRECTION = 3
    ANGLE = 4
    BEARING = 5
    AZIMUTH = 6
    ZENITH_ANGLE = 7
    # A baseline is three consecutive rows.
    DX = 8
    DY = 9
    DZ = 10
    # Of a weighted station.
    EASTING = 11
    NORTHING = 12
    HEIGHT = 13


ANGULAR = (Kind.DIRECTION, Kind.ANGLE, Kind.BEARING, Kind.AZIMUTH, Kind.ZENITH_ANGLE)
BASELINE = (Kind.DX, Kind.DY, Kind.DZ)
COORDINATES = (Kind.EASTING, Kind.NORTHING, Kind.HEIGHT)
SPATIAL = (Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE, *BASELINE)


@dataclass(frozen=True)
class Observations:
    """Metres and radians. Stations are indices, and −1 stands for none."""

    kind: Ints
    start: Ints
    end: Ints
    back: Ints  # an angle runs clockwise from `back` to `end`
    value: Floats
    sigma: Floats
    orientation: Ints  # the set of a direction, numbered from 0
    instrument: Floats  # heights above the marks; 0 where there is none
    target: Floats

    def __len__(self) -> int:
        return len(self.kind)

    def of(self, *kinds: Kind) -> Mask:
        return np.isin(self.kind, kinds)

    def touching(self, stations: Mask) -> Mask:
        padded = np.append(stations, False)
        return padded[self.start] | padded[self.end] | padded[self.back]

    def stations(self, count: int, chosen: Mask) -> Mask:
        """Those that the chosen observations touch."""
        found = np.zeros(count + 1, bool)
        found[self.start[chosen]] = found[self.end[chosen]] = found[self.back[chosen]] = True
        return found[:-1]

    @property
    def ways(self) -> Mask:
        """Whether each depends on its stations' eastings, northings and heights."""
        level, spatial = self.of(Kind.HEIGHT_DIFFERENCE, Kind.HEIGHT), self.of(*SPATIAL)
        return np.column_stack([~level, ~level, level | spatial])

    @classmethod
    def plain(cls, kind: Ints, start: Ints, end: Ints, value: Floats, sigma: Floats) -> "Observations":
        """Without a backsight, a set or heights above the marks."""
        none, zero = np.full(len(kind), -1), np.zeros(len(kind))
        return cls(kind, start, end, none, value, sigma, none, zero, zero)

    @classmethod
    def joined(cls, parts: "Sequence[Observations]") -> "Observations":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def take(self, chosen: Ints | Mask) -> "Observations":
        return Observations(*(getattr(self, field.name)[chosen] for field in fields(self)))
