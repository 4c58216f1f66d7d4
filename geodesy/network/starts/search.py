"""Heights and positions in turn, since each can unlock the other."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Mask
from ..observations import Kind, Observations
from .heights import VERTICAL, lengths_from_heights, reduce_slopes, relative_heights
from .lines import Lines, gather_lines
from .offsets import middles, parts
from .plan import find_positions
from .spatial import intersect_spheres


class Starts(NamedTuple):
    coordinates: Floats  # east, north and up; NaN where not found or not needed
    ambiguous: Mask  # stations left NaN because two mirror solutions fit equally well


def find_starts(given: Floats, observations: Observations) -> Starts:
    """Complete `given`, which is east, north and up for each station, with NaN for what is unknown.

    A connected part that lacks a datum gets an arbitrary one.
    """
    seen = observations.take(observations.kind < Kind.EASTING)
    seen = replace(seen, sigma=np.nan_to_num(seen.sigma))
    coordinates = np.array(given, float)
    needed = np.zeros(coordinates.shape, bool)
    vertical = np.isin(seen.kind, VERTICAL)
    for ends in (seen.start, seen.end):
        needed[ends[seen.kind != Kind.HEIGHT_DIFFERENCE], :2] = True
        needed[ends[vertical], 2] = True
    needed[seen.back[seen.kind == Kind.ANGLE], :2] = True
    ambiguous = np.zeros(len(coordinates), bool)

    def missing() -> int:
        return np.count_nonzero(needed & np.isnan(coordinates))

    if not missing():
        return Starts(coordinates, ambiguous)
    lines, line = gather_lines(len(coordinates), seen)
    lines = _with_lengths(lines, reduce_slopes(seen, line, len(lines.start)))
    # Only when all else stalls is a datum made up, and then an unreduced slope distance taken as level.
    for any_datum, as_level in ((False, False), (True, False), (True, True)):
        if any_datum:
            _choose_height_datums(coordinates, seen.take(vertical))
        if as_level:
            unreduced = (seen.kind == Kind.SLOPE_DISTANCE) & ~ambiguous[seen.start] & ~ambiguous[seen.end]
            if not unreduced.any():
                break
            lines = _with_lengths(lines, middles(line[unreduced], seen.value[unreduced], len(lines.start)))
        before = None
        while missing() not in (0, before):
            before = missing()
            rise = _find_heights(coordinates, seen.take(vertical), line[vertical], lines)
            implied = lengths_from_heights(seen.take(vertical), line[vertical], len(lines.start), rise)
            if np.isnan(coordinates[needed[:, 0], :2]).any():
                known = coordinates[:, 1] + 1j * coordinates[:, 0]
                found, forked = find_positions(_with_lengths(lines, implied), known, any_datum)
                found[np.isnan(found)] = complex(np.nan, np.nan)
                np.copyto(coordinates[:, :2], np.c_[found.imag, found.real], where=np.isnan(coordinates[:, :2]))
                ambiguous |= forked
            if missing() == before:
                ambiguous |= intersect_spheres(coordinates, seen)
    return Starts(coordinates, ambiguous & (needed & np.isnan(coordinates)).any(axis=1))


def _with_lengths(lines: Lines, more: Floats) -> Lines:
    return replace(lines, length=np.where(np.isnan(lines.length), more, lines.length))


def _find_heights(coordinates: Floats, seen: Observations, line: Ints, lines: Lines) -> Floats:
    """Fill in the heights that follow from known ones, and return each observation's rise from mark to mark."""
    apart = np.hypot(*(coordinates[seen.end, :2] - coordinates[seen.start, :2]).T)
    length = np.where(np.isnan(lines.length[line]), apart, lines.length[line])
    relative, part = relative_heights(len(coordinates), seen, line, length)
    height = coordinates[:, 2]
    np.copyto(height, relative + middles(part, height - relative, len(part))[part], where=np.isnan(height))
    joined = part[seen.start] == part[seen.end]
    return np.where(joined, relative[seen.end] - relative[seen.start], height[seen.end] - height[seen.start])


def _choose_height_datums(coordinates: Floats, seen: Observations) -> None:
    part = parts(len(coordinates), seen.start, seen.end)
    stations = seen.start[np.argsort(seen.kind == Kind.SLOPE_DISTANCE, kind="stable")]
    stations = stations[~np.isin(part[stations], part[np.isfinite(coordinates[:, 2])])]
    coordinates[stations[np.unique(part[stations], return_index=True)[1]], 2] = 0
