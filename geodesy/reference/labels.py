"""A code is a label only while the definition beside it agrees with the registry's."""

import math
from typing import Any

import numpy as np

from ..points import Geographic
from .area import Area
from .crs import Crs, code_of, datum_key
from .proj import CRS, CRSError, ProjError
from .registry import later_datum

_ROUNDING = 0.01  # metres on the ground, which older files lose by printing fewer digits


def verified(crs: CRS, claimed: str | None = None) -> tuple[CRS, tuple[str, ...]]:
    """Of a CRS that is not compound: the registry's if they agree, or else without its codes and with the reason."""
    code = claimed or code_of(crs)
    try:
        listed = CRS(code) if code else None
    except CRSError:  # newer than our registry, or private
        listed = None
    if listed and _agree(crs, listed):
        return listed, ()
    base = crs.geodetic_crs if crs.is_projected else None
    base, doubts = verified(base) if base else (None, ())
    if listed is None and not doubts:
        return crs, ()
    whole = _bare(crs.to_json_dict())
    if base:
        whole |= {"conversion": _bare(whole["conversion"]), "base_crs": base.to_json_dict()}
    elif listed and crs.ellipsoid != listed.ellipsoid:
        whole |= {"datum": _bare(whole["datum"])} if "datum" in whole else {}
    if listed:
        doubts = (f"is labelled {code} ({listed.name}), but its parameters are another CRS's",)
    return CRS.from_json_dict(whole), doubts


def is_doubted(crs: Crs) -> bool:
    """Whether `verified` has taken its code away."""
    return crs.horizontal.name.split()[:1] == ["Modified"] and crs.code is None


def _bare(part: dict[str, Any]) -> dict[str, Any]:
    kept = {key: value for key, value in part.items() if key not in ("id", "ids", "usages", "scope", "area", "bbox")}
    return kept | {"name": f"Modified {part['name']}"}  # readers match names to codes, too


def _agree(own: CRS, listed: CRS) -> bool:
    if own.equals(listed, ignore_axis_order=True):
        return True
    if own.is_vertical or listed.is_vertical or listed.is_compound:
        axes = [
            (c.is_vertical, c.axis_info[0].direction, round(c.axis_info[0].unit_conversion_factor, 9))
            for c in (own, listed)
        ]
        return axes[0] == axes[1] and not _other_datum(own, listed)
    mine, theirs = (Crs(crs if crs.is_geocentric else crs.to_2d()) for crs in (own, listed))
    if mine.kind != theirs.kind or not math.isclose(mine.axes.unit, theirs.axes.unit, rel_tol=1e-8):
        return False
    figures = [(crs.ellipsoid.a, crs.ellipsoid.b, crs.datum.prime_meridian * 1e5) for crs in (mine, theirs)]
    if not np.allclose(*figures, rtol=0, atol=_ROUNDING) or _other_datum(own, listed):
        return False
    return mine.kind != "projected" or _projects_alike(mine, theirs)


def _other_datum(own: CRS, listed: CRS) -> bool:
    """Dialects of WKT spell datums freely, so only another code counts; and not one that a later registry gives."""
    codes = [crs.datum and crs.datum.to_json_dict().get("id") for crs in (own, listed)]
    same_name = own.datum and listed.datum and datum_key(own.datum.name) == datum_key(listed.datum.name)
    if not (codes[0] and codes[1]) or codes[0] == codes[1] or same_name:
        return False
    return later_datum(code_of(listed) or "") != "{authority}:{code}".format(**codes[0])


def _projects_alike(own: Crs, listed: Crs) -> bool:
    area = listed.area or Area(-10, -10, 10, 10)
    longitude = area.west + (area.east - area.west) % 360 * np.array([0.3, 0.5, 0.7])
    probes = Geographic.from_degrees(area.south + (area.north - area.south) * np.array([0.4, 0.7, 0.3]), longitude)
    try:
        with np.errstate(all="ignore"):
            mine, theirs = (np.array(crs.projection.forward(probes).ordinates()) for crs in (own, listed))
    except ProjError:  # with no formula there is nothing to compare
        return True
    # The older WKT has no name for Web Mercator, and writes it as the true one.
    web = listed.code in ("EPSG:3857", "EPSG:3785") and np.allclose(mine[0], theirs[0], rtol=0, atol=_ROUNDING)
    return web or bool(np.allclose(mine, theirs, rtol=0, atol=_ROUNDING, equal_nan=True))
