"""How far the adjustment moved the stations from the coordinates that they were given."""

import numpy as np

from ....geodesy.arrays import Floats
from ....geodesy.network.placing import sight_lengths
from ....geodesy.network.planes import Plane
from ...protocol import Findings
from .solving import Adjusted

# Rough values explain a datum station's move up to a share of the median sight, but between these two, in metres.
_ROUGH_SHARE, _ROUGH_RANGE = 0.01, (0.5, 10)
_FAR_SHARE = 0.25  # of that sight, for the position of any other station


def report_corrections(adjusted: Adjusted, findings: Findings) -> None:
    survey, network, found = adjusted.survey, adjusted.survey.network, adjusted.statistics.solution.coordinates
    moves = np.nan_to_num(np.where(network.unknowns[:-1] >= 0, network.world.offsets(network.given, found), 0))
    sizes, across = np.linalg.norm(moves, axis=1), np.hypot(*moves.T[:2])
    findings.results["worst_correction"] = float(sizes.max())
    if network.datum.any():
        findings.results["worst_datum_correction"] = float(sizes[network.datum].max())
    lengths = sight_lengths(network, found)[0]
    sight = float(np.median(lengths[lengths > 0])) if (lengths > 0).any() else 0.0
    if (sizes := sizes * network.datum).max() > np.clip(_ROUGH_SHARE * sight, *_ROUGH_RANGE):
        message = f"the datum station `{survey.ids[sizes.argmax()]}` moves by {sizes.max():.3f} m"
        help = "check the datum stations' coordinates: a wrong one shifts and turns the whole network."
    elif sight and across.max() > _FAR_SHARE * sight:
        name = survey.ids[across.argmax()]
        message = f"`{name}` ends {across.max():.1f} m from where it was given, and a typical sight is {sight:.1f} m"
        help = "check its name and coordinates, and those of the fixed stations."
    else:
        return
    plane = Plane.amid(network.world, found)
    both = network.observed[:, 0] & np.isfinite(network.given[:, :2]).all(axis=1)
    if both.sum() > 2 and _is_mirrored(plane.flat(network.given[both]), plane.flat(found[both])):
        help += "\nThe given coordinates fit far better as a mirror image: easting and northing may be exchanged."
    findings.warn("large-correction", message, help)


def _is_mirrored(given: Floats, found: Floats) -> bool:
    one, other = ((xy[:, :2] - xy[:, :2].mean(axis=0)) @ np.array([1, 1j]) for xy in (given, found))
    direct, mirrored = (np.linalg.norm(other - z * np.vdot(z, other) / np.vdot(z, z)) for z in (one, one.conj()))
    return bool(mirrored < direct / 5)
