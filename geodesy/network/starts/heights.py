"""Heights, and the horizontal lengths that sloping sights imply."""

import numpy as np

from ...arrays import Floats, Ints
from ..observations import Kind, Observations
from .offsets import Differences, middles

VERTICAL = (Kind.HEIGHT_DIFFERENCE, Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE, Kind.DZ)


def reduce_slopes(seen: Observations, line: Ints, count: int) -> Floats:
    """The horizontal length of each line that has a slope distance and a zenith angle, else NaN."""
    upward = np.where(seen.start < seen.end, 1, -1)
    lift = upward * (seen.target - seen.instrument)
    zeniths = np.flatnonzero(seen.kind == Kind.ZENITH_ANGLE)
    elevation = upward * (np.pi / 2 - seen.value)
    # The median zenith angle of the line, which may have been sighted at other heights than the distance.
    middle = zeniths[elevation[zeniths] == middles(line[zeniths], elevation[zeniths], count)[line[zeniths]]]
    angle, height = np.full((2, count), np.nan)
    angle[line[middle]], height[line[middle]] = elevation[middle], lift[middle]
    rows = seen.kind == Kind.SLOPE_DISTANCE
    angle, gap = angle[line[rows]], lift[rows] - height[line[rows]]
    along = np.sqrt(np.maximum(seen.value[rows] ** 2 - (gap * np.cos(angle)) ** 2, 0)) - gap * np.sin(angle)
    return middles(line[rows], abs(along * np.cos(angle)), count)


def relative_heights(stations: int, seen: Observations, line: Ints, length: Floats) -> tuple[Floats, Ints]:
    """Heights within each part that height differences join, and the part; `length` is of each observation."""
    zenith = seen.kind == Kind.ZENITH_ANGLE
    sine = np.sin(seen.value)
    slope = middles(line, np.where(seen.kind == Kind.SLOPE_DISTANCE, seen.value, np.nan), line.max(initial=0) + 1)[line]
    # Along a plumb line the horizontal length says nothing.
    reach = np.where(sine > 0.05, length / np.maximum(sine, 1e-9), slope)
    reach = np.where(np.isnan(reach) & (sine > 1e-3), length / np.maximum(sine, 1e-9), reach)
    rise = np.where(zenith, reach * np.cos(seen.value), seen.value) + seen.instrument - seen.target
    slack = np.where(zenith, reach * (4 * seen.sigma + 1e-3), 4 * seen.sigma) + 0.01
    used = np.isfinite(rise) & (zenith | np.isin(seen.kind, (Kind.HEIGHT_DIFFERENCE, Kind.DZ)))
    return Differences(seen.start[used], seen.end[used], rise[used], slack[used]).solve(stations)


def lengths_from_heights(seen: Observations, line: Ints, count: int, rise: Floats) -> Floats:
    """The horizontal length of each line whose marks' `rise` is known, from a slope distance or a steep sight."""
    rise = rise + seen.target - seen.instrument
    slope = np.where(seen.kind == Kind.SLOPE_DISTANCE, np.sqrt(np.maximum(seen.value**2 - rise**2, 0)), np.nan)
    steep = (seen.kind == Kind.ZENITH_ANGLE) & (abs(np.cos(seen.value)) > 0.05)
    length = middles(line, slope, count)
    sighted = middles(line, np.where(steep, abs(rise * np.tan(seen.value)), np.nan), count)
    return np.where(np.isnan(length), sighted, length)
