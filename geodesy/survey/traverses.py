"""A traverse on the grid, adjusted by the compass rule."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats, wrap_degrees
from .flat import AnyGrid
from .lines import Lines, chord_of


@dataclass(frozen=True)
class Traverse:
    """n legs between known ends. Angles run clockwise from the station behind to the one ahead."""

    start: complex
    end: complex
    back_azimuth: float  # of the sight that the first angle starts from
    fore_azimuth: float  # of the sight that the last angle ends on; NaN if there is none
    angles: Floats  # n + 1. The first is NaN if `back_azimuth` is the first leg's own.
    distances: Floats
    on_grid: bool = False  # whether the distances are already reduced


class Adjusted(NamedTuple):
    positions: Complexes  # of the far end of each leg
    corrections: Complexes
    legs: Lines
    plane_angles: Floats
    bearings: Floats
    grid_distances: Floats
    angular_misclosure: float
    misclosure: complex


def adjust(grid: AnyGrid, traverse: Traverse) -> Adjusted:
    count = len(traverse.distances)
    ends = grid.sites(np.array([traverse.start, traverse.end]))
    shares = np.cumsum(~np.isnan(traverse.angles))
    ahead, behind, scale = np.zeros(count), np.zeros(count), np.ones(count)
    for _ in range(5):  # the reductions depend on where the stations are
        plane = np.nan_to_num(traverse.angles) - np.append(ahead, 0) + np.append(0, behind)
        bearings = traverse.back_azimuth - ends.convergence[0] + np.cumsum(plane - 180) + 180
        angular = float(wrap_degrees(bearings[-1] + ends.convergence[1] - traverse.fore_azimuth))
        bearings = (bearings - np.nan_to_num(angular) * shares / max(shares[-1], 1))[:-1] % 360
        lengths = traverse.distances * (1 if traverse.on_grid else scale)
        reached = np.cumsum(chord_of(bearings, lengths))
        misclosure = complex(reached[-1] - (traverse.end - traverse.start))
        corrections = -misclosure * np.cumsum(lengths) / lengths.sum()
        # Reduced along the legs as observed, which a blunder cannot fold onto each other.
        sites = grid.sites(traverse.start + np.append(0, reached))
        legs = grid.lines(sites.take(slice(-1)), sites.take(slice(1, None)))
        ahead, behind, scale = legs.arc_to_chord_from, legs.arc_to_chord_to, legs.scale
    positions = np.asarray(traverse.start + reached + corrections)
    return Adjusted(positions, corrections, legs, plane[:-1], bearings, lengths, angular, misclosure)
