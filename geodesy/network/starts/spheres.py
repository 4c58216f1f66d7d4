"""Where the spheres of a station's slope distances meet, and how well such a place fits."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from ...arrays import Floats, wrap_radians
from ..observations import Kind, Observations
from .loci import EVIDENCE, FLAT


def spheres(coordinates: Floats, station: int, slopes: Observations) -> tuple[Floats, Floats]:
    """The centres and radii of the spheres on which complete stations put a mark."""
    outward = slopes.start == station
    centres = coordinates[np.where(outward, slopes.end, slopes.start)]
    centres[:, 2] += np.where(outward, 1, -1) * (slopes.target - slopes.instrument)
    chosen = np.flatnonzero(np.isfinite(centres).all(axis=1))
    chosen = chosen[np.unique((slopes.start + slopes.end)[chosen], return_index=True)[1]][:7]
    return centres[chosen], slopes.value[chosen]


def mirror_pairs(own: Floats, centres: Floats, radii: Floats) -> list[Floats]:
    """Pairs of mirror solutions: on the station's plumb line if it has a position, else on three spheres."""
    feet: list[tuple[Floats, Floats, int]] = []
    if np.isfinite(own[:2]).all():
        feet = [(np.r_[own[:2], centre[2]], np.array([0, 0, 1.0]), one) for one, centre in enumerate(centres)]
    elif np.isnan(own).all():
        for one, *others in combinations(range(len(radii)), 3):
            sides = centres[others] - centres[one]
            normal = np.cross(*sides)
            if np.linalg.norm(normal) > 1e-4 * (sides**2).sum():
                along = ((sides**2).sum(axis=1) + radii[one] ** 2 - radii[others] ** 2) / 2
                foot = centres[one] + np.linalg.solve(np.vstack([sides, normal]), np.r_[along, 0])
                feet.append((foot, normal / np.linalg.norm(normal), one))
    return [
        foot + np.outer([1, -1], normal) * np.sqrt(max(radii[one] ** 2 - ((foot - centres[one]) ** 2).sum(), 0))
        for foot, normal, one in feet
    ]


def round_the_ring(centres: Floats, radii: Floats, cost: Callable[[Floats], Floats]) -> list[Floats]:
    """The two best places on the circle in which two spheres meet, if other observations prefer any."""
    axis = centres[1] - centres[0]
    if not axis.any():
        return []
    foot = centres[0] + axis * (axis @ axis + radii[0] ** 2 - radii[1] ** 2) / (2 * axis @ axis)
    spokes = np.linalg.svd(axis[None])[2][1:] * np.sqrt(max(radii[0] ** 2 - ((foot - centres[0]) ** 2).sum(), 0))

    def ring(angle: Floats) -> Floats:
        return foot + np.c_[np.cos(angle), np.sin(angle)] @ spokes

    angles, step = np.linspace(0, 2 * np.pi, 360, endpoint=False, retstep=True)
    costs = cost(ring(angles))
    if np.ptp(costs) < EVIDENCE:
        return []
    dips = angles[(costs < np.roll(costs, 1)) & (costs <= np.roll(costs, -1))]
    for width in step / 10.0 ** np.arange(5):
        near = dips[:, None] + np.linspace(-width, width, 21)
        dips = near[np.arange(len(dips)), cost(ring(near.ravel())).reshape(near.shape).argmin(axis=1)]
    return [ring(np.resize(dips[cost(ring(dips)).argsort()], 2))]


def costs_at(coordinates: Floats, station: int, seen: Observations, places: Floats) -> Floats:
    """How badly each place fits those observations that can be computed."""
    start, end, back = (
        np.where((ends == station)[:, None], places[:, None], coordinates[ends]).transpose(2, 0, 1)
        for ends in (seen.start, seen.end, seen.back)
    )
    east, north, up = end - start
    up = up + seen.target - seen.instrument
    level, bearing = np.hypot(east, north), np.arctan2(east, north)
    angles = {
        Kind.DIRECTION: bearing,
        Kind.BEARING: bearing,
        Kind.AZIMUTH: bearing,
        Kind.ANGLE: bearing - np.arctan2(*(back - start)[:2]),
        Kind.ZENITH_ANGLE: np.arctan2(level, up),
    }
    models = {Kind.HEIGHT_DIFFERENCE: up, Kind.DISTANCE: level, Kind.SLOPE_DISTANCE: np.hypot(level, up), **angles}
    misfit = np.select([seen.kind == kind for kind in models], list(models.values()), np.nan) - seen.value
    directions = (seen.kind == Kind.DIRECTION) & np.isfinite(misfit[0])
    for number in np.unique(seen.orientation[directions]):
        rows = directions & (seen.orientation == number)
        misfit[:, rows] -= misfit[:, rows][:, :1]
    angular = np.isin(seen.kind, list(angles))
    tolerance = seen.sigma + FLAT * np.where(angular, 1, level)
    return np.nansum(np.log1p((np.where(angular, wrap_radians(misfit), misfit) / tolerance) ** 2), axis=1)
