"""A traverse on the grid, adjusted by the compass rule if it ends on a known station."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats, wrap_degrees
from .flat import AnyGrid
from .lines import Lines, chord_of


@dataclass(frozen=True)
class Traverse:
    """n legs from a known start. Angles run clockwise from the station behind to the one ahead."""

    start: complex
    end: complex | None  # None if it is open
    back_azimuth: float  # of the sight that the first angle starts from
    fore_azimuth: float  # of the sight that the last angle ends on; NaN if there is none
    angles: Floats  # n + 1. The first is NaN if `back_azimuth` is the first leg's own.
    distances: Floats
    on_grid: bool = False  # whether the distances are already reduced
    directions: Floats | None = None  # of each leg, in place of the angles, which are then NaN
    geodetic: bool = False  # whether those are azimuths, and not grid bearings


class Adjusted(NamedTuple):
    positions: Complexes  # of the far end of each leg
    corrections: Complexes
    legs: Lines
    plane_angles: Floats
    bearings: Floats
    grid_distances: Floats
    angular_misclosure: float
    misclosure: complex  # zero if it is open


def adjust(grid: AnyGrid, traverse: Traverse) -> Adjusted:
    count = len(traverse.distances)
    ends = grid.sites(np.array([traverse.start, traverse.start if traverse.end is None else traverse.end]))
    convergence = np.full(count, ends.convergence[0])
    shares = np.cumsum(~np.isnan(traverse.angles))
    ahead, behind, scale = np.zeros(count), np.zeros(count), np.ones(count)
    for _ in range(10 if traverse.geodetic else 5):  # the reductions depend on where the stations are
        plane = np.nan_to_num(traverse.angles) - np.append(ahead, 0) + np.append(0, behind)
        bearings = traverse.back_azimuth - ends.convergence[0] + np.cumsum(plane - 180) + 180
        angular = float(wrap_degrees(bearings[-1] + ends.convergence[1] - traverse.fore_azimuth))
        bearings = (bearings - np.nan_to_num(angular) * shares / max(shares[-1], 1))[:-1] % 360
        if traverse.directions is not None:
            bearings = (traverse.directions - (convergence + ahead if traverse.geodetic else 0)) % 360
        lengths = traverse.distances * (1 if traverse.on_grid else scale)
        reached = np.cumsum(chord_of(bearings, lengths))
        misclosure = 0j if traverse.end is None else complex(reached[-1] - (traverse.end - traverse.start))
        corrections = -misclosure * np.cumsum(lengths) / lengths.sum()
        # Reduced along the legs as observed, which a blunder cannot fold onto each other.
        sites = grid.sites(traverse.start + np.append(0, reached))
        legs = grid.lines(sites.take(slice(-1)), sites.take(slice(1, None)))
        ahead, behind, scale = legs.arc_to_chord_from, legs.arc_to_chord_to, legs.scale
        convergence = sites.convergence[:-1]
    positions = np.asarray(traverse.start + reached + corrections)
    return Adjusted(positions, corrections, legs, plane[:-1], bearings, lengths, angular, misclosure)
