"""The coordinates that the iteration starts from, and the faults that already show there."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from ..arrays import Floats
from .network import Fault, Network
from .observations import BASELINE, COORDINATES, Kind
from .planes import Plane
from .starts import find_starts
from .worlds import Curved

COINCIDENT = 1e-4  # metres


def start_coordinates(network: Network, given: Floats) -> Floats:
    """`given` are kept as they are."""
    world, seen = network.world, network.observations
    if isinstance(world, Curved):
        wanted = network.observed[:, 0] & np.isfinite(given[:, 0])
        if (lost := wanted & ~world.place(given).defined()).any():
            raise Fault("outside", np.flatnonzero(lost))
        given = _along_baselines(network, world, given)
    if (missing := network.observed & np.isnan(given)).any():
        plane = Plane.amid(world, given)
        found = find_starts(plane.flat(given), plane.observed(seen.take(~seen.of(*COORDINATES) & (seen.start >= 0))))
        if (unfixed := (missing & np.isnan(found.coordinates)).any(axis=1)).any():
            ambiguous = unfixed & found.ambiguous
            raise Fault(
                *(("ambiguous", np.flatnonzero(ambiguous)) if ambiguous.any() else ("unfixed", np.flatnonzero(unfixed)))
            )
        given = np.where(missing, plane.curved(found.coordinates), given)
    return given


def sight_lengths(network: Network, coordinates: Floats) -> Floats:
    """Of each observation, in the plane: from its start to its end, to its back, and between those two."""
    flat, seen = Plane.amid(network.world, coordinates).flat(coordinates), network.observations
    pairs = ((seen.start, seen.end), (seen.start, seen.back), (seen.end, seen.back))
    return np.array([np.where((a < 0) | (b < 0), np.nan, np.hypot(*(flat[b] - flat[a]).T[:2])) for a, b in pairs])


def require_apart(network: Network, coordinates: Floats) -> None:
    seen, (ahead, behind, _) = network.observations, sight_lengths(network, coordinates)
    rise = coordinates[seen.end, 2] + seen.target - coordinates[seen.start, 2] - seen.instrument
    ahead = np.where(seen.of(Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE), np.hypot(ahead, rise), ahead)
    sighted = ~seen.of(Kind.HEIGHT_DIFFERENCE, *BASELINE, *COORDINATES)
    for row in np.flatnonzero(sighted & (np.fmin(ahead, behind) < COINCIDENT))[:1]:
        far = seen.end[row] if ahead[row] < COINCIDENT else seen.back[row]
        raise Fault("coincident", np.array([seen.start[row], far]), np.array([row]))


def _along_baselines(network: Network, world: Curved, given: Floats) -> Floats:
    """In space, where they are exact at any length."""
    seen, count = network.observations, len(given)
    lines, known = seen.take(seen.kind == Kind.DX), np.flatnonzero(np.isfinite(given).all(axis=1))
    if not len(lines) or not (network.spatial & np.isnan(given).any(axis=1)).any():
        return given
    vectors = seen.value[seen.of(*BASELINE)].reshape(-1, 3)
    # The known stations hang from the Earth's centre, which stands last.
    steps = {
        (count, station): at for station, at in zip(known.tolist(), world.placed(given).raised(known, 0), strict=True)
    }
    for start, end, vector in zip((lines.start % (count + 1)).tolist(), lines.end.tolist(), vectors, strict=True):
        steps.setdefault((start, end), vector)
        steps.setdefault((end, start), -vector)
    graph = coo_array((np.ones(len(steps)), np.array([*steps]).T), shape=(count + 1, count + 1))
    order, before = breadth_first_order(graph.tocsr(), count)
    space = np.full((count + 1, 3), np.nan)
    space[count] = 0
    for station in order[1:].tolist():
        space[station] = space[before[station]] + steps[before[station], station]
    reached, found = np.isfinite(space[:count, 0]), given.copy()
    found[reached] = np.where(np.isnan(given[reached]), world.from_space(space[:count][reached]), given[reached])
    return found
