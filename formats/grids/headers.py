"""What an NTv2 or GeoTIFF grid says that it is, and between which CRSs it runs."""

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import unescape
from pathlib import Path

_METADATA, _GEO_KEYS, _GEODETIC_CRS, _VERTICAL_CRS = 42112, 34735, 2048, 4096  # TIFF tags, then GeoTIFF keys


@dataclass(frozen=True)
class GridEnd:
    name: str = ""
    code: str | None = None  # or WKT, for a CRS that has none
    semi_axes: tuple[float, float] | None = None


@dataclass(frozen=True)
class GridHeader:
    """Empty for a file that says nothing, such as a GTX."""

    source: GridEnd = field(default_factory=GridEnd)
    target: GridEnd = field(default_factory=GridEnd)
    vertical: str | None = None  # the code of the heights that it starts from
    notes: Mapping[str, str] = field(default_factory=dict)  # PROJ's, such as TYPE


def read_header(path: Path) -> GridHeader:
    if not path.is_file():
        return GridHeader()
    with path.open("rb") as file:
        head = file.read(176)
    if head.startswith(b"NUM_OREC") and head[112:119] == b"MAJOR_F" and len(head) == 176:
        axes = struct.unpack(("<" if head[8] else ">") + "8xd" * 4, head[112:])
        names = [head[at : at + 8].decode("latin-1").strip("\0 ") for at in (88, 104)]
        return GridHeader(GridEnd(names[0], None, axes[:2]), GridEnd(names[1], None, axes[2:]))
    return _geotiff(path) if is_tiff(path) else GridHeader()


def is_tiff(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def _geotiff(path: Path) -> GridHeader:
    import tifffile

    try:
        with tifffile.TiffFile(path) as file:
            tags = file.pages.first.tags
            text, directory = str(tags.valueof(_METADATA, "")), list(tags.valueof(_GEO_KEYS, ()))
    except (ValueError, IndexError, TypeError, struct.error):  # PROJ refuses it too, and that is reported
        return GridHeader()
    notes = {name: unescape(value).strip() for name, value in re.findall(r'<Item name="(\w+)">([^<]*)<', text)}
    # Each key is four numbers: its id, where its value is, a count, and the value. 32767 means "not in the registry".
    codes = {
        directory[i]: f"EPSG:{directory[i + 3]}"
        for i in range(4, len(directory) - 3, 4)
        if 0 < directory[i + 3] < 32767
    }
    source, target, nodes = (_noted(notes, end) for end in ("source", "target", "interpolation"))
    if notes.get("TYPE") == "HORIZONTAL_OFFSET":
        source, nodes = GridEnd(), source
    start = GridEnd(code=codes[_GEODETIC_CRS]) if _GEODETIC_CRS in codes else nodes
    return GridHeader(start, target, source.code or codes.get(_VERTICAL_CRS), notes)


def _noted(notes: Mapping[str, str], end: str) -> GridEnd:
    if code := notes.get(f"{end}_crs_epsg_code"):
        return GridEnd(code=f"EPSG:{code}")
    named = re.match(r'\w+\["([^"]*)"', wkt := notes.get(f"{end}_crs_wkt", ""))
    return GridEnd(named[1], wkt) if named else GridEnd()
