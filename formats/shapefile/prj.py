"""The .prj file. GDAL writes Esri's dialect, and finds the code that one stands for."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyogrio.raw

from ...geodesy.reference.definitions import identified, parse_reference
from ...geodesy.reference.reference import Reference
from ...schemas.basics.diagnostics import Diagnostic, data_error
from ..gdal import calling_gdal, plain_path
from .files import required_sidecar, sidecar


def read_prj(path: Path, name: str, warn: Callable[[Diagnostic], object]) -> tuple[str | None, str | None]:
    """A Shapefile's definition and code. The code alone may leave out the heights, or be contradicted."""
    if (prj := sidecar(path, "prj")) is None:
        return None, None
    with calling_gdal(name, "read", warn), plain_path(path, [required_sidecar(path, "shx"), prj]) as address:
        by_gdal = pyogrio.read_info(address)["crs"]
    text = prj.read_bytes().decode("utf-8-sig", "replace")
    if not re.match(r"\s*\w+\s*\[", text):  # Esri's older keywords, which only GDAL reads
        return by_gdal, None
    if re.match(r"\s*LOCAL_CS.*\],\s*VERTCS", text, re.DOTALL):  # PROJ and GDAL would read only the first
        text = f'COMPD_CS["site",{text}]'
    return identified(text), by_gdal if re.fullmatch(r"\w+:\d+", by_gdal or "") else None


def write_prj(path: Path, wanted: Reference, name: str, warn: Callable[[Diagnostic], object]) -> None:
    """Leaves an empty Shapefile too. A .prj cannot express every CRS, and GDAL then writes none, or another."""
    with calling_gdal(name, "write", warn), plain_path(path) as address:
        nothing, crs = np.zeros(0, object), wanted.whole.to_wkt()
        pyogrio.raw.write(address, nothing, [], [], driver="ESRI Shapefile", geometry_type="Point", crs=crs)
    definition, code = read_prj(path, name, warn)
    stored = definition and parse_reference(definition, code)
    if (
        not stored
        or not stored.crs.matches(wanted.crs)
        or (wanted.vertical and not stored.vertical)
        or (wanted.labels_heights and not math.isclose(stored.height_scale, wanted.height_scale))
    ):
        message = f"{name}: a Shapefile cannot describe {wanted.label}"
        raise data_error("unnamed-crs", message, "write a GeoPackage instead.")
