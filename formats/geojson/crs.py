"""The `crs` member, which the standard of 2008 allows on any object and its successor on none."""

import json

from ...geodesy.reference.crs import code_of
from ...geodesy.reference.reference import Reference
from ...schemas.basics.diagnostics import Invalid, data_error

DEFAULT = "EPSG:4326"  # whose heights are left unnamed: the standard calls them ellipsoidal, and few are


def declared_name(member: object, file: str) -> str:
    if isinstance(member, dict) and str(member.get("type")).lower().startswith(("link", "url")):
        help = "datumflow follows no link. Remove the `crs` member, and give `crs` with `override_crs`."
        raise data_error("not-local", f"{file} gives its CRS as a link", help)
    values = member.get("properties", member) if isinstance(member, dict) else member
    if isinstance(values, dict):
        values = values.get("name") or values.get("urn") or values.get("code")
    name = str(values or member or DEFAULT).encode(errors="replace").decode()
    return DEFAULT if name.upper().endswith("CRS84") else name


def is_default(reference: Reference) -> bool:
    return reference.code in (DEFAULT, "OGC:CRS84")


def member_for(reference: Reference) -> str:
    """The member's text."""
    vertical = reference.vertical and code_of(reference.vertical)
    if reference.crs.is_local:  # even one with a code, which few readers know
        message = f"GeoJSON cannot name {reference.crs.label}; readers would take these coordinates for WGS 84"
        help = "write a GeoPackage or FlatGeobuf instead, or fit it to a real CRS with the recipe `site-calibration`."
        raise Invalid("unnamed-crs", message, help, "path")
    if is_default(reference):
        name = "urn:ogc:def:crs:OGC:1.3:CRS84"
    elif reference.code:
        name = f"urn:ogc:def:{_part(reference.code)}"
    elif reference.crs.code and vertical:
        name = f"urn:ogc:def:crs,{_part(reference.crs.code)},{_part(vertical)}"
    else:
        message = "GeoJSON can name only a CRS with a code; readers would take these coordinates for WGS 84"
        raise Invalid("unnamed-crs", message, "write a GeoPackage or FlatGeobuf instead.", "path")
    return json.dumps({"type": "name", "properties": {"name": name}})


def _part(code: str) -> str:
    return "crs:" + code.replace(":", "::", 1)
