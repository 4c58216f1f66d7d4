"""Reads and builds definitions of ellipsoids and CRSs. Each function raises ValueError with the reason."""

import difflib
import json
import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import pyproj
from pyproj import datadir
from pyproj.crs.crs import Ellipsoid as RegistryEllipsoid  # pyright: ignore[reportPrivateImportUsage]

from ..ellipsoid import Ellipsoid
from ..projections.azimuthal import Azimuthal
from ..projections.base import Projection
from .area import Area
from .axes import Axes
from .crs import Crs, code_of
from .labels import verified
from .proj import CRS, CRSError, ProjError
from .reference import Heights, Reference
from .registry import code_named, engineering_wkt, sibling_code
from .sites import PLAIN, PLAIN_WKT, site_parts

# Anything else would go to PROJ's search by name, which answers with the nearest thing it finds.
_DEFINITION = re.compile(r"[A-Za-z_0-9]+:\S+$|\d+$|\w+\s*[\[(]|\{|.*\b(proj|init)=", re.DOTALL)
_CODE = re.compile(r"[A-Za-z_0-9]+:\S+|\d+")
_EPSG = re.compile(r"(?:EPSG:|urn:ogc:def:crs:EPSG::)?(\d+)(?:\+(?:EPSG:)?(\d+))?", re.IGNORECASE)
_COMMON_TERMS = ("lat_0", "lon_0", "lat_1", "lat_2", "lat_ts", "x_0", "y_0", "k_0", "zone", "south", "units")
_OTHER_TERMS = ("lon_1", "lon_2", "lon_3", "lat_3", "lat_b", "lonc", "z_0", "h_0", "vunits", "north", "init")


def named_ellipsoid(name: str) -> Ellipsoid:
    """By PROJ's short name (GRS80, intl), EPSG's full name, or an EPSG code."""
    known = {key.casefold(): values for key, values in pyproj.get_ellps_map().items()}
    if values := known.get(name.casefold().replace(" ", "")):
        flattening = 1 / values["rf"] if "rf" in values else (values["a"] - values["b"]) / values["a"]
        return Ellipsoid(values["a"], flattening, name)
    try:
        found: Any = RegistryEllipsoid.from_user_input(f"EPSG:{name}" if name.isdecimal() else name)
    except CRSError:
        found = None
    if found is None or not (re.search(r":|^\d+$", name) or found.name.casefold() == name.casefold()):
        raise ValueError(f"`{name}` is not a known ellipsoid")
    flattening = 1 / found.inverse_flattening if found.inverse_flattening else 0.0
    return Ellipsoid(found.semi_major_metre, flattening, found.name)


@lru_cache(maxsize=256)
def parse_reference(text: str, code: str | None = None) -> Reference:
    """From a code, WKT, PROJJSON, a PROJ string or `local`. `code` is one that a file gives beside it."""
    return from_pyproj(_parsed(text), code, is_listed=bool(_CODE.fullmatch(_spelled_out(text))))


def forget_definitions() -> None:
    """Start as a new process would. Once PROJ has met an ensemble as a plain datum, it spells every CRS on it so."""
    datadir.set_data_dir(datadir.get_data_dir())  # which opens the registry again
    parse_reference.cache_clear()


def parse_declared(text: str, code: str | None = None) -> Reference:
    """What a file declares. A bare name is not enough there: other programs give names to what they please."""
    if not _DEFINITION.match(text.strip()):
        raise ValueError("it is not a code, WKT or a PROJ string")
    return parse_reference(text, code)


def parse_heights(text: str) -> Heights | None:
    """Those of a vertical CRS; None for any other text."""
    with suppress(ValueError):
        if (found := _unbound(_parsed(text))).is_vertical and not found.is_compound:
            return Heights.of(verified(found)[0])
    return None


@lru_cache(maxsize=256)
def _spelled_out(text: str) -> str:
    """The code for an exact EPSG name, and the WKT for `local`; any other text as it is."""
    text = text.strip()
    if text.casefold() == PLAIN:
        return PLAIN_WKT
    return text if len(text) > 200 or _CODE.fullmatch(text) else code_named(text) or text


def _parsed(text: str) -> CRS:
    text = _spelled_out(text)
    if not _DEFINITION.match(text):
        raise ValueError("it is not a code, an exact EPSG name, WKT or a PROJ string")
    if re.match(r"\+|\w+=", text):
        _check_proj_string(text)
    try:
        return CRS(f"EPSG:{text}" if text.isdecimal() else text)
    except CRSError as error:
        if site := _listed_site(text):
            return site
        detail = re.search(r"Internal Proj Error: (?:proj_create: )?(.*)\)", str(error), re.DOTALL)
        raise ValueError(f"PROJ cannot read it ({detail[1] if detail else 'not a CRS'})") from None


def _listed_site(text: str) -> CRS | None:
    """One of EPSG's site grids, perhaps with heights, where PROJ is too old to know it."""
    if not ((codes := _EPSG.fullmatch(text)) and (wkt := engineering_wkt(codes[1]))):
        return None
    if codes[2] is None:
        return CRS(wkt)
    parts = CRS(wkt), _parsed(codes[2])
    with suppress(CRSError):
        return CRS(f'COMPOUNDCRS["{parts[0].name} + {parts[1].name}",{wkt},{parts[1].to_wkt()}]')
    return None


def _check_proj_string(text: str) -> None:
    """PROJ assumes an ellipsoid when none is given, and ignores mistyped terms."""
    terms = [term.lstrip("+").partition("=")[0] for term in text.split()]
    if not {"ellps", "datum", "a", "R", "init"} & set(terms):
        raise ValueError("it names no ellipsoid; add +ellps= or +datum=")
    for term in terms:
        close = difflib.get_close_matches(term, _COMMON_TERMS, n=1, cutoff=0.75)
        if close and term not in _COMMON_TERMS + _OTHER_TERMS:
            raise ValueError(f"PROJ would ignore +{term}; did you mean +{close[0]}?")


def from_pyproj(whole: CRS, code: str | None = None, is_listed: bool = False) -> Reference:
    """`is_listed` says that it comes from the registry, so that there is nothing to verify."""
    parts, codes = _parts(whole), [None, None]
    crs = parts[0]
    if crs.is_engineering and not crs.is_derived:
        return _site(site_parts(crs) + parts[1:], code or code_of(crs), is_listed)
    usable = crs.is_projected or (not crs.is_derived and (crs.is_geographic or crs.is_geocentric))
    if not usable or crs.ellipsoid is None:
        raise ValueError(f"it is a {crs.type_name}, not a projected, geographic or geocentric CRS")
    if len(parts) > 1 and not parts[1].is_vertical:
        raise ValueError(f"its second part is a {parts[1].type_name}, not a vertical CRS")
    if code:
        with suppress(CRSError):
            listed = _parts(CRS(code))
            codes = [*map(code_of, listed), None]
            parts += listed[len(parts) :]  # a definition in older WKT may leave the heights out
    checked = [
        (part, ()) if is_listed else verified(part, claimed) for part, claimed in zip(parts, codes, strict=False)
    ]
    crs, doubts = checked[0][0], tuple(doubt for _, found in checked for doubt in found)
    if len(parts) > 1:
        return Reference(Crs(crs.to_2d()), Heights.of(checked[1][0]), doubts=doubts)
    if len(crs.axis_info) < 3:
        return Reference(Crs(crs), doubts=doubts)
    heights = Heights("ellipsoidal", crs.axis_info[2].unit_conversion_factor, in_3d=True)
    return Reference(Crs(crs) if crs.is_geocentric else Crs(crs.to_2d(), crs), heights, doubts=doubts)


def _site(parts: list[CRS], code: str | None, is_listed: bool) -> Reference:
    (grid, *rest), listed = parts, None
    with suppress(ValueError):
        listed = _parts(_parsed(code))[0] if code and not is_listed else None
    # GDAL writes a LOCAL_CS for a real CRS that it cannot describe, too.
    if listed and not Crs(listed).matches(Crs(grid)):
        raise ValueError(f"it is a site grid, but is labelled {code} ({listed.name}), which is another CRS")
    grid = listed or grid
    if not rest:
        return Reference(Crs(grid))
    if len(rest) > 1 or not rest[0].is_vertical:
        raise ValueError(f"its second part is a {rest[0].type_name}, not a vertical CRS")
    vertical, doubts = (rest[0], ()) if is_listed else verified(rest[0])
    return Reference(Crs(grid), Heights.of(vertical), doubts=doubts)


def _parts(crs: CRS) -> list[CRS]:
    crs = _unbound(crs)
    return [_unbound(part) for part in crs.sub_crs_list[:2]] if crs.is_compound else [crs]


def _unbound(crs: CRS) -> CRS:
    """Without its +towgs84 or grid, which is never applied implicitly."""
    return crs.source_crs if crs.is_bound and crs.source_crs else crs


def check_projection(crs: Crs) -> None:
    """Refuse a projected CRS whose method neither we nor PROJ can run."""
    try:
        if not crs.is_local and crs.projection.engine == "proj" and not crs.projection.proj_steps():
            raise ProjError("no formula")
    except ProjError:
        raise ValueError("PROJ has no formula for its projection") from None


def unnamed_datum(ellipsoid: Ellipsoid, prime_meridian: float = 0.0, name: str = "unknown") -> Crs:
    figure: dict[str, Any] = {"name": ellipsoid.name or "unknown"}
    if ellipsoid.is_sphere:
        figure["radius"] = ellipsoid.a
    else:
        figure |= {"semi_major_axis": ellipsoid.a, "inverse_flattening": 1 / ellipsoid.flattening}
    datum: dict[str, Any] = {"type": "GeodeticReferenceFrame", "name": "unknown", "ellipsoid": figure}
    if prime_meridian:
        datum["prime_meridian"] = {"name": "unknown", "longitude": prime_meridian}
    return Crs(CRS.from_json_dict({**_GEOGRAPHIC, "name": name, "datum": datum}))


def geographic_of(crs: Crs) -> Crs:
    """The geographic CRS on the same datum."""
    crs.require_datum()
    if crs.kind == "geocentric":
        return _same_datum(crs, _GEOGRAPHIC)
    assert crs.horizontal.geodetic_crs is not None
    return crs if crs.kind == "geographic" else Crs(crs.horizontal.geodetic_crs)


def geocentric_of(crs: Crs) -> Crs:
    return crs if crs.kind == "geocentric" else _same_datum(crs, _GEOCENTRIC)


def _same_datum(crs: Crs, template: dict[str, Any]) -> Crs:
    crs.require_datum()
    assert crs.horizontal.geodetic_crs is not None
    # The registry first: PROJ takes 30 ms to build a datum ensemble such as WGS 84, whose members it searches by name.
    listed = sibling_code(code_of(crs.horizontal.geodetic_crs), template is _GEOCENTRIC)
    if listed and (found := Crs(CRS(listed))).datum.matches(crs.datum):
        return found
    base = crs.horizontal.geodetic_crs.to_json_dict()
    kept = {key: base[key] for key in ("name", "datum", "datum_ensemble") if key in base}
    built = CRS.from_json_dict(template | kept)
    code = built.to_authority(min_confidence=100) if crs.datum.name else None
    return Crs(CRS.from_authority(*code) if code else built)


def projected_crs(base: Crs, projection: Projection, name: str, axes: Axes) -> Crs:
    """A projected CRS on the datum of `base`, which runs on `projection` and which any GIS can read."""
    geographic = geographic_of(base)
    local = replace(projection, central_meridian=projection.central_meridian - base.datum.prime_meridian)
    unit = {"type": "LinearUnit", "name": axes.unit_name, "conversion_factor": axes.unit}
    east = ("Easting", "E", "east") if axes.east_sign > 0 else ("Westing", "W", "west")
    north = ("Northing", "N", "north") if axes.north_sign > 0 else ("Southing", "S", "south")
    definition = {
        "type": "ProjectedCRS",
        "name": name,
        "base_crs": geographic.horizontal.to_json_dict(),
        "conversion": _conversion(local),
        "coordinate_system": _system("Cartesian", unit, east, north),
    }
    by_proj = isinstance(projection, Azimuthal) and not projection.ellipsoid.is_sphere
    return Crs(CRS.from_json_dict(definition), kernel=None if by_proj else projection)


def _conversion(projection: Projection) -> dict[str, Any]:
    return projection.conversion() or CRS(projection.proj_steps()[0]).to_json_dict()["conversion"]


def with_area(crs: Crs, area: Area) -> Crs:
    box = {
        "south_latitude": area.south,
        "west_longitude": area.west,
        "north_latitude": area.north,
        "east_longitude": area.east,
    }
    definition = {k: v for k, v in crs.horizontal.to_json_dict().items() if k not in ("usages", "area")}
    return replace(crs, horizontal=CRS.from_json_dict(definition | {"scope": "unknown", "bbox": box}))


def _system(subtype: str, unit: Any, *axes: tuple[str, str, str]) -> dict[str, Any]:
    listed = [{"name": n, "abbreviation": a, "direction": d, "unit": unit} for n, a, d in axes]
    return {"subtype": subtype, "axis": listed}


_GEOGRAPHIC = {
    "type": "GeographicCRS",
    "coordinate_system": _system(
        "ellipsoidal", "degree", ("Geodetic latitude", "Lat", "north"), ("Geodetic longitude", "Lon", "east")
    ),
}
_GEOCENTRIC = {
    "type": "GeodeticCRS",
    "coordinate_system": _system(
        "Cartesian", "metre", *((f"Geocentric {axis}", axis, f"geocentric{axis}") for axis in "XYZ")
    ),
}


def identified(wkt: str) -> str:
    """Esri's WKT has no codes. Gives those of its parts that hold heights the registry's definitions."""
    with suppress(ValueError):
        crs, *vertical = _parts(_parsed(wkt))
        if vertical and (code := vertical[0].to_authority(min_confidence=90)):
            parts = [crs.to_json_dict(), CRS.from_authority(*(code)).to_json_dict()]
            if code := crs.to_authority(min_confidence=90):
                parts[0] = CRS.from_authority(*code).to_json_dict()
            return json.dumps({"type": "CompoundCRS", "name": _parsed(wkt).name, "components": parts})
        in_metres = len(crs.axis_info) == 3 and crs.axis_info[2].unit_conversion_factor == 1
        if crs.is_geographic and in_metres and Axes.of(crs).unit == 1:
            plain = CRS.from_json_dict(_GEOGRAPHIC | {"name": "unknown", "datum": crs.to_json_dict().get("datum")})
            if (code := plain.to_authority("EPSG", 70)) and (solid := code_of(CRS.from_authority(*code).to_3d())):
                return solid
    return wkt
