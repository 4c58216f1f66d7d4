"""Finds our own kernel for a projected CRS, however the CRS was spelled."""

import warnings
from collections.abc import Callable
from typing import Any

from ..ellipsoid import Ellipsoid
from ..proj import CRS, CRSError
from .base import Projection
from .transverse_mercator import TransverseMercator
from .zones import UTM_NORTH, UTM_SOUTH

# These describe the datum and the axes, which are read from the CRS itself.
_NOT_OF_THE_METHOD = {
    *("ellps", "datum", "towgs84", "nadgrids", "a", "b", "rf", "f", "R", "pm"),
    *("units", "to_meter", "vunits", "vto_meter", "axis", "no_defs", "type", "wktext"),
}


class _Terms:
    """The terms of a PROJ string. Reading one uses it up, so that any we do not understand stand out."""

    def __init__(self, terms: dict[str, Any], ellipsoid: Ellipsoid, prime_meridian: float) -> None:
        self.unread = {key: value for key, value in terms.items() if key not in _NOT_OF_THE_METHOD}
        self.ellipsoid, self.prime_meridian = ellipsoid, prime_meridian

    def number(self, key: str, default: float = 0.0) -> float:
        return float(self.unread.pop(key, default))

    def flag(self, key: str) -> bool:
        return self.unread.pop(key, False) is not False

    def scale(self) -> float:
        return self.number("k_0", self.number("k", 1))

    def origin(self) -> dict[str, Any]:
        return {
            "ellipsoid": self.ellipsoid,
            "central_meridian": self.number("lon_0") + self.prime_meridian,
            "false_easting": self.number("x_0"),
            "false_northing": self.number("y_0"),
        }


def _transverse_mercator(terms: _Terms) -> Projection:
    return TransverseMercator(**terms.origin(), latitude_of_origin=terms.number("lat_0"), scale_factor=terms.scale())


def _utm(terms: _Terms) -> Projection | None:
    system = UTM_SOUTH if terms.flag("south") else UTM_NORTH
    return None if terms.prime_meridian else system.zone(terms.ellipsoid, int(terms.number("zone")))


_METHODS: dict[str, Callable[[_Terms], Projection | None]] = {
    "tmerc": _transverse_mercator,
    "etmerc": _transverse_mercator,
    "utm": _utm,
}


def recognise(crs: CRS, ellipsoid: Ellipsoid, prime_meridian: float) -> Projection | None:
    """Our kernel for this CRS, or None when it has a method or a term that only PROJ knows."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that a PROJ string drops the datum, which is read elsewhere
            found = crs.to_dict()
    except CRSError:
        return None
    build = _METHODS.get(found.pop("proj", ""))
    if build is None or _is_on_another_figure(found, ellipsoid):
        return None
    terms = _Terms(found, ellipsoid, prime_meridian)
    try:
        projection = build(terms)
    except ValueError:
        return None
    return None if terms.unread else projection


def _is_on_another_figure(terms: dict[str, Any], ellipsoid: Ellipsoid) -> bool:
    """Web Mercator and its kin apply a sphere's formulas to an ellipsoid's coordinates."""
    spherical = "R" in terms or ("b" in terms and terms["b"] == terms.get("a"))
    return spherical and not ellipsoid.is_sphere
