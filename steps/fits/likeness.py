"""Whether two sets of common points are one figure. A fit would absorb a wrong unit, or hide exchanged axes."""

import numpy as np

from ...geodesy.arrays import Floats, Mask
from ...geodesy.geocentric import local_axes, to_geocentric
from ...geodesy.points import Points
from ...geodesy.reference.crs import Crs
from ...schemas.basics.diagnostics import data_error
from ...schemas.basics.quantities import METRES
from ..protocol import Findings, Transformation
from ..toolkit.moves import shift_between
from .common_points import CommonPoints

EXCHANGED = "easting and northing may be exchanged in one table: check its headers, or `columns` in its `read` step."
_SAME_SCALE = 0.01  # ten times what a site's height or an old survey's error explains
_FAR_BETTER = 0.2  # as a ratio of RMS residuals
_NOISE = 2e-3  # of the figure's size: points that are nearer than this to a line are their own mirror image
_SAMPLE = 40  # points, between all of which distances are compared


def check_likeness(findings: Findings, fit: Transformation, common: CommonPoints, scaled: bool = True) -> bool:
    """Returns whether the points are mirrored, which no surface can mend. `scaled` says that the fit has a scale."""
    ends = (fit.source, common.old), (fit.target, common.new)
    old, new = (_in_plan(*end) for end in ends)
    if len(old) < 2 or not np.isfinite(old + new).all():
        return False
    if _is_mirrored(old, new, stretched=any(crs.kind == "geographic" for crs, _ in ends)):
        message = "the common points fit far better as a mirror image"
        if fit.kind == "surface":
            raise data_error("mirrored-points", f"{findings.step}: {message}", EXCHANGED)
        findings.warn("mirrored-points", message, EXCHANGED)
        return True
    if scaled:
        on_ground = _scale(*(_on_ground(*end) for end in ends))
        _warn_of_scale(
            findings, _scale(old, new) if fit.source.kind == fit.target.kind == "projected" else on_ground, on_ground
        )
    return False


def report_mean_shift(findings: Findings, fit: Transformation, common: CommonPoints, used: Mask) -> None:
    """Tables that are exchanged fit just as well, and only its sign tells."""
    if fit.heights:
        shifts = {"up": common.rises}
    elif fit.source.is_local or fit.target.is_local:
        return
    else:
        east, north = shift_between(fit.source, common.old, fit.target, common.new)
        shifts = {"east": east, "north": north}
    means = {f"mean_shift_{way}": round(float(values[used].mean()), 4) + 0.0 for way, values in shifts.items()}
    if np.isfinite([*means.values()]).all():
        findings.results |= means


def _on_ground(crs: Crs, points: Points) -> Floats:
    """A row for each point, free of any projection's scale."""
    if crs.is_local:
        return np.column_stack(points.ordinates()[:2])
    place = crs.locate(points)
    return np.column_stack(to_geocentric(crs.ellipsoid, place.with_height(np.zeros(len(place.height)))).ordinates())


def _in_plan(crs: Crs, points: Points) -> Floats:
    """A row for each point: on its grid, or else as seen from above the first."""
    if crs.kind == "projected":
        return np.column_stack(points.ordinates()[:2])
    first = crs.locate(points.take(np.array([0])))
    return np.column_stack(local_axes(first, *_on_ground(crs, points).T)[:2])


def _is_mirrored(old: Floats, new: Floats, stretched: bool) -> bool:
    """Exchanging latitude and longitude also stretches a figure, which takes more points to tell."""
    z, w = ((rows - rows.mean(axis=0)) @ [1, 1j] for rows in (old, new))

    def fitted(*terms: Floats) -> tuple[Floats, float]:
        design = np.column_stack(terms)
        factors = np.linalg.lstsq(design, w, rcond=None)[0]
        return np.abs(factors), float(np.linalg.norm(w - design @ factors))

    direct, mirrored = fitted(z)[1], fitted(z.conj())[1]
    if stretched and len(z) >= 5:
        (kept, turned), left = fitted(z, z.conj())
        mirrored = left if turned > kept else mirrored
    return bool(direct > _NOISE * np.linalg.norm(w) and mirrored < _FAR_BETTER * direct)


def _scale(old: Floats, new: Floats) -> float:
    """The median ratio of distances, which a blunder does not move; NaN if there is none."""
    some = np.linspace(0, len(old) - 1, min(len(old), _SAMPLE)).astype(int)
    one, other = some[np.array(np.triu_indices(len(some), 1))]
    before, after = (np.linalg.norm(rows[one] - rows[other], axis=1) for rows in (old, new))
    ratios = (after / before)[before * after > 0]
    return float(np.median(ratios)) if len(ratios) else np.nan


def _warn_of_scale(findings: Findings, on_grids: float, on_ground: float) -> None:
    scales = [scale for scale in (on_grids, on_ground) if np.isfinite(scale)]
    if not scales or any(abs(scale - 1) < _SAME_SCALE for scale in scales):
        return
    message = f"the common points are {scales[0]:.4g} times as far apart in the target as in the source"
    help = "check the unit and the CRS of both tables."
    for key, ratio in (("source", METRES["ft"]), ("target", 1 / METRES["ft"])):
        if any(abs(scale / ratio - 1) < _SAME_SCALE for scale in scales):
            help = (
                f"`{key}` may hold feet that were read as metres, or the other table the reverse; heights too.\n"
                'Give a CRS in the right unit, such as `LOCAL_CS["Site",UNIT["foot",0.3048]]` for a site grid in feet.'
            )
    findings.warn("fit-scale", message, help)
