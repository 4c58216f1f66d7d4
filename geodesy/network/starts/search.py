"""Heights and positions in turn, since each can unlock the other."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Mask
from ..observations import Kind, Observations
from .frameworks import place_frameworks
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
        return int((needed & np.isnan(coordinates)).sum())

    if not missing():
        return Starts(coordinates, ambiguous)
    lines, line = gather_lines(len(coordinates), seen)
    lines = _with_lengths(lines, reduce_slopes(seen, line, len(lines.start)))
    sloping, sloping_line = seen.take(vertical), line[vertical]
    for any_datum in (False, True):  # a datum is made up only when all else has stalled
        if any_datum:
            ambiguous |= place_frameworks(coordinates, seen)
            _choose_height_datums(coordinates, sloping)
        before = None
        while missing() not in (0, before):
            before = missing()
            rise = _find_heights(coordinates, sloping, sloping_line, lines)
            known = coordinates[:, 1] + 1j * coordinates[:, 0]
            if np.isnan(known[needed[:, 0]]).any():
                implied = lengths_from_heights(sloping, sloping_line, len(lines.start), rise)
                lines = _with_lengths(lines, np.where(np.isnan(known[lines.start] + known[lines.end]), implied, np.nan))
                found, forked = find_positions(lines, known, any_datum)
                found[np.isnan(found)] = complex(np.nan, np.nan)
                np.copyto(coordinates[:, :2], np.c_[found.imag, found.real], where=np.isnan(coordinates[:, :2]))
                ambiguous |= forked
            if missing() == before:
                ambiguous |= intersect_spheres(coordinates, seen)
    return Starts(coordinates, ambiguous & (needed & np.isnan(coordinates)).any(axis=1))


def _with_lengths(lines: Lines, more: Floats) -> Lines:
    new = np.isnan(lines.length) & np.isfinite(more)
    return replace(lines, length=np.where(new, more, lines.length)) if new.any() else lines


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
