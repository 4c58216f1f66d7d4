"""Writes PROJ's profile of GeoTIFF."""

from html import escape
from pathlib import Path

import numpy as np

from ...geodesy.reference.crs import Crs, code_of
from ...geodesy.reference.proj import CRS
from .contents import UNKNOWN_ACCURACY, Ends, Grid

_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _GEO_DOUBLES, _METADATA = 33550, 33922, 34735, 34736, 42112
_USER_DEFINED, _TILE = 32767, 256


def write_geotiff(path: Path, grid: Grid) -> None:
    import tifffile

    ends, lattice = grid.ends, grid.lattice
    if ends.heights:
        bands = [("geoid_undulation" if ends.above_geoid else "vertical_offset", "metre")]
    else:
        bands = [("latitude_offset", "arc-second"), ("longitude_offset", "arc-second")]
    layers = [*grid.values[::-1]]
    if (grid.accuracies != UNKNOWN_ACCURACY).any():
        bands += [(f"{name}_accuracy", "metre") for name, _ in bands]
        layers += [*grid.accuracies[::-1]]
    keys, doubles = _geo_keys(ends)
    tags = [
        (_PIXEL_SCALE, "d", 3, (lattice.width / 3600, lattice.height / 3600, 0), True),
        (_TIE_POINT, "d", 6, (0, 0, 0, lattice.west / 3600, lattice.north / 3600, 0), True),
        (_GEO_KEYS, "H", len(keys), keys, True),
        *([(_GEO_DOUBLES, "d", len(doubles), doubles, True)] if doubles else []),
        (_METADATA, "s", 0, _metadata(ends, bands).encode(), True),
    ]
    # Not compressed, since the bytes would then depend on the version of zlib.
    tifffile.imwrite(
        path,
        np.array(layers)[:, ::-1].squeeze(),
        byteorder="<",
        photometric="minisblack",
        planarconfig="separate" if len(layers) > 1 else None,
        tile=(_TILE, _TILE) if min(lattice.rows, lattice.columns) > 4 * _TILE else None,
        rowsperstrip=16,
        description=ends.description.encode(),
        software="datumflow",
        metadata=None,
        extratags=tags,
    )


def _number(crs: CRS | None) -> int | None:
    """Its EPSG code, if that fits in a key."""
    authority, _, code = ((crs and code_of(crs)) or "").partition(":")
    return int(code) if authority == "EPSG" and code.isdecimal() and int(code) < _USER_DEFINED else None


def _lattice_code(crs: Crs) -> int | None:
    """The nodes are in degrees from Greenwich, so the code of a CRS that counts otherwise would misplace them."""
    return _number(crs.horizontal) if (crs.axes.unit, crs.axes.prime_meridian) == (1, 0) else None


def _geo_keys(ends: Ends) -> tuple[list[int], list[float]]:
    code, figure = _lattice_code(ends.source), ends.source.ellipsoid
    # Each is its id, the tag that holds its value, a count, and the value. The first two: geographic, PixelIsPoint.
    keys, doubles = [(1024, 0, 1, 2), (1025, 0, 1, 2), (2048, 0, 1, code or _USER_DEFINED)], []
    if code is None:  # the datum, degrees, the ellipsoid and its two axes
        keys += [(2050, 0, 1, _USER_DEFINED), (2054, 0, 1, 9102), (2056, 0, 1, _USER_DEFINED)]
        keys += [(2057, _GEO_DOUBLES, 1, 0), (2058, _GEO_DOUBLES, 1, 1)]
        doubles = [figure.a, figure.b]
    elif ends.heights:
        start = ends.source.horizontal.to_3d() if ends.above_geoid else ends.heights[0].vertical
        keys += [(4096, 0, 1, vertical)] if (vertical := _number(start)) else []
    return [1, 1, 1, len(keys), *(number for key in keys for number in key)], doubles


def _metadata(ends: Ends, bands: list[tuple[str, str]]) -> str:
    if ends.heights is None:
        kind, systems = "HORIZONTAL_OFFSET", {"target": ends.target.horizontal}
    elif ends.above_geoid:
        kind, systems = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL", {"target": ends.above_geoid.vertical}
    else:
        kind = "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL"
        systems = {"source": ends.heights[0].vertical, "target": ends.heights[1].vertical}
    notes = {"TYPE": kind}
    if _lattice_code(ends.source) is None:
        notes["interpolation_crs_wkt" if ends.heights else "source_crs_wkt"] = ends.source.horizontal.to_wkt()
    for end, crs in systems.items():
        if code := _number(crs):
            notes[f"{end}_crs_epsg_code"] = str(code)
        elif crs:
            notes[f"{end}_crs_wkt"] = crs.to_wkt()
    items = [f'<Item name="{name}">{escape(text, quote=False)}</Item>' for name, text in notes.items()]
    for sample, (name, unit) in enumerate(bands):
        items.append(f'<Item name="DESCRIPTION" sample="{sample}" role="description">{name}</Item>')
        items.append(f'<Item name="UNITTYPE" sample="{sample}" role="unittype">{unit}</Item>')
        if name == "longitude_offset":
            items.append(f'<Item name="positive_value" sample="{sample}">east</Item>')
    return "\n".join(["<GDALMetadata>", *items, "</GDALMetadata>"])
