"""Networks of slope distances in which no station is within reach of three known ones."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Mask
from ..observations import Kind, Observations
from .offsets import parts
from .spatial import intersect_spheres


def place_frameworks(coordinates: Floats, observations: Observations) -> Mask:
    """Build each in a frame of its own and fit that to the known stations. Marks those that fit either way up."""
    ambiguous = np.zeros(len(coordinates), bool)
    slopes = observations.take(observations.kind == Kind.SLOPE_DISTANCE)
    unplaced, complete = np.isnan(coordinates[:, 0]), np.isfinite(coordinates.sum(axis=1))
    whole = parts(len(coordinates), observations.start, observations.end)
    part = parts(len(coordinates), slopes.start, slopes.end)
    reducible = np.isin(observations.kind, (Kind.ZENITH_ANGLE, Kind.HEIGHT_DIFFERENCE, Kind.DZ))
    for number in np.setdiff1d(part[slopes.start][unplaced[slopes.start]], part[observations.start[reducible]]):
        own = slopes.take(part[slopes.start] == number)
        # Such a frame has no vertical, so heights above the marks are only an error in it.
        lift, none = abs(own.target - own.instrument), np.zeros(len(own.kind))
        local = _build(len(coordinates), replace(own, sigma=own.sigma + lift / 4, instrument=none, target=none))
        built = np.isfinite(local[:, 0])
        common, new = built & complete, built & unplaced
        if not new.any():
            continue
        if common.sum() >= 3:
            middle, centre = local[common].mean(axis=0), coordinates[common].mean(axis=0)
            left, _, right = np.linalg.svd((local[common] - middle).T @ (coordinates[common] - centre))
            options = [(local - middle) @ (left * [1, 1, side]) @ right + centre for side in (1, -1)]
            best, twin = (abs(option - coordinates)[common].max() for option in options)
            if twin < 3 * best + 10 * own.sigma.max() + lift.max():
                ambiguous |= new
                continue
            local = options[0]
        elif np.count_nonzero(~unplaced[whole == whole[own.start[0]]]) > min(common.sum(), 1):
            continue
        elif common.any():
            local += coordinates[common] - local[common]
        np.copyto(coordinates, local, where=new[:, None] & np.isnan(coordinates))
    return ambiguous


def _build(stations: int, slopes: Observations) -> Floats:
    """The largest framework that grows from one of a few triangles, laid level."""
    best = np.full((stations, 3), np.nan)
    size = len(np.union1d(slopes.start, slopes.end))
    for _, (corners, places) in zip(range(5), _triangles(slopes), strict=False):
        local = np.full((stations, 3), np.nan)
        local[corners] = places
        intersect_spheres(local, slopes, first_free=True)
        best = max(best, local, key=lambda option: np.isfinite(option).sum())
        if np.isfinite(best[:, 0]).sum() == size:
            break
    return best


def _triangles(slopes: Observations) -> Iterator[tuple[list[int], Floats]]:
    lengths: dict[int, dict[int, float]] = {}
    for start, end, value in zip(slopes.start.tolist(), slopes.end.tolist(), slopes.value.tolist(), strict=True):
        lengths.setdefault(start, {})[end] = lengths.setdefault(end, {})[start] = value
    for one in sorted(lengths, key=lambda station: -len(lengths[station])):
        other = max(lengths[one], key=lambda station: len(lengths[station]))
        base = lengths[one][other]
        for third in sorted(lengths[one].keys() & lengths[other].keys())[:2] if base > 0 else ():
            along = (base**2 + lengths[one][third] ** 2 - lengths[other][third] ** 2) / (2 * base)
            if (square := lengths[one][third] ** 2 - along**2) > (0.1 * base) ** 2:
                yield [one, other, third], np.array([(0, 0, 0), (base, 0, 0), (along, square**0.5, 0)])
