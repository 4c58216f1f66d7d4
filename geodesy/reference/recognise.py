"""Finds our own kernel for a projected CRS, however the CRS was spelled."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from ..ellipsoid import Ellipsoid
from ..projections import azimuthal
from ..projections.base import Projection
from ..projections.lambert import LambertConformalConic
from ..projections.mercator import Mercator
from ..projections.polynomial import PIPELINE_METHOD, ConformalPolynomial
from ..projections.transverse_mercator import TransverseMercator
from ..projections.zones import ARGENTINA, UTM_NORTH, UTM_SOUTH, ZONED_METHOD, Zoned
from .proj import CRS, CRSError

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


def _mercator(terms: _Terms) -> Projection:
    reference, scale = terms.number("lat_ts"), terms.scale()
    return Mercator(**terms.origin(), reference_latitude=reference, scale_factor=1 if reference else scale)


def _lambert(terms: _Terms) -> Projection:
    first = terms.number("lat_1")
    origin = terms.number("lat_0", 0 if "lat_2" in terms.unread else first)
    parallels = first, terms.number("lat_2", first)
    return LambertConformalConic(
        **terms.origin(), parallels=parallels, latitude_of_origin=origin, scale_factor=terms.scale()
    )


def _azimuthal(kind: type[azimuthal.Azimuthal], terms: _Terms) -> Projection | None:
    values: dict[str, Any] = terms.origin() | {"latitude_of_origin": terms.number("lat_0")}
    if kind is azimuthal.Scenographic:
        values["distance"] = -1 - terms.number("h") / terms.ellipsoid.a
        if not -1e10 < values["distance"] < -1:
            return None
    elif kind is azimuthal.Stereographic:
        true_at = abs(terms.number("lat_ts", 90)) if abs(values["latitude_of_origin"]) == 90 else 90
        scale = terms.scale()
        values["scale_factor"] = scale if true_at == 90 else (1 + math.sin(math.radians(true_at))) / 2
    return kind(**values) if terms.ellipsoid.is_sphere and abs(values["latitude_of_origin"]) <= 90 else None


_METHODS: dict[str, Callable[[_Terms], Projection | None]] = {
    "tmerc": _transverse_mercator,
    "etmerc": _transverse_mercator,
    "utm": _utm,
    "merc": _mercator,
    "lcc": _lambert,
    "aeqd": partial(_azimuthal, azimuthal.Equidistant),
    "laea": partial(_azimuthal, azimuthal.EqualArea),
    "ortho": partial(_azimuthal, azimuthal.Orthographic),
    "gnom": partial(_azimuthal, azimuthal.Gnomonic),
    "stere": partial(_azimuthal, azimuthal.Stereographic),
    "nsper": partial(_azimuthal, azimuthal.Scenographic),
}


def recognise(crs: CRS, ellipsoid: Ellipsoid, prime_meridian: float) -> Projection | None:
    """Our kernel for this CRS, or None when it has a method or a term that only PROJ knows."""
    try:
        if own := _without_proj_string(crs, ellipsoid, prime_meridian):
            return own
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that a PROJ string drops the datum, which is read elsewhere
            found = crs.to_dict()
    except (CRSError, ValueError):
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


def _without_proj_string(crs: CRS, ellipsoid: Ellipsoid, prime_meridian: float) -> Projection | None:
    """The methods that are known by their names in WKT."""
    operation = crs.coordinate_operation
    assert operation is not None
    name = operation.method_name
    values: list[Any] = [parameter.value for parameter in operation.params]
    in_order = [parameter.unit_name for parameter in operation.params][:2] == ["degree", "degree"]
    if name == "Scenographic" and ellipsoid.is_sphere and in_order:
        latitude, longitude, distance, east, north = values
        place = {"latitude_of_origin": latitude, "central_meridian": longitude + prime_meridian}
        return azimuthal.Scenographic(
            ellipsoid=ellipsoid, **place, distance=distance, false_easting=east, false_northing=north
        )
    if name == ZONED_METHOD and not prime_meridian:
        for system in (UTM_NORTH, UTM_SOUTH, ARGENTINA):
            zoned = Zoned(ellipsoid=ellipsoid, system=system)
            if values == [parameter["value"] for parameter in zoned.conversion()["parameters"]]:
                return zoned
    if name.startswith(PIPELINE_METHOD) and not prime_meridian and crs.axis_info[0].unit_conversion_factor == 1:
        return ConformalPolynomial.from_pipeline(name, ellipsoid)
    return None
