"""PROJ's `tinshift` JSON: triangles whose vertices are in their CRSs' own units, the east-like axis first."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...geodesy.arrays import Floats, Ints
from ...geodesy.reference import pipelines
from ...geodesy.reference.crs import Crs, code_of
from ...geodesy.reference.definitions import parse_declared
from ...geodesy.reference.reference import Heights, Reference
from ...schemas.basics.diagnostics import data_error
from .contents import Ends
from .naming import quoted_grid

_LARGEST = 100 << 20  # bytes; PROJ's own limit
_HELP = "give a triangulation file that PROJ's `tinshift` reads."
_WRAP = "+proj=longlat +ellps=GRS80 +lon_wrap=0"  # to within ±180°, which `tinshift` does not do


@dataclass(frozen=True)
class TinHeader:
    source: Reference | None
    target: Reference | None
    moves_positions: bool
    moves_heights: bool
    extrapolates: bool


def is_tinshift(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return path.suffix.lower() == ".json" or file.read(64).lstrip().startswith(b"{")


def read_tin_header(path: Path) -> TinHeader:
    if path.stat().st_size > _LARGEST:
        raise data_error("cannot-read", f"{path} is over 100 MB, which is more than PROJ reads", _HELP)
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        raise data_error("cannot-read", f"{path} is not valid JSON", _HELP) from None
    components = content.get("transformed_components") if isinstance(content, dict) else None
    if not isinstance(components, list) or content.get("file_type") != "triangulation_file":
        raise data_error("cannot-read", f"{path} is not a triangulation file", _HELP)
    source, target = (_stated(path, key, content.get(key)) for key in ("input_crs", "output_crs"))
    extrapolates = content.get("fallback_strategy", "none") != "none"
    return TinHeader(source, target, "horizontal" in components, "vertical" in components, extrapolates)


def _stated(path: Path, key: str, text: object) -> Reference | None:
    try:
        found = parse_declared(str(text)) if text else None
    except ValueError as reason:
        raise data_error("cannot-read", f"{path}: `{key}` cannot be used: {reason}", "correct it.") from None
    if found and found.crs.kind == "geocentric":
        raise data_error("cannot-read", f"{path}: `{key}` is geocentric", _HELP)
    return found


def position_steps(path: Path, start: Crs, end: Crs) -> list[str]:
    """The file's horizontal shift, from points of one of its CRSs to points of the other."""
    shift = ["+proj=push +v_3", f"+proj=tinshift +file={quoted_grid(path)}", "+proj=pop +v_3"]
    return [*_to_vertices(start), *shift, *pipelines.inverted(_to_vertices(end))]


def height_steps(path: Path, crs: Crs, factor: float) -> list[str]:
    """Adds `factor` times the file's offset to the heights of points in its CRS."""
    scale = [f"+proj=affine +s33={factor!r}"] * (factor != 1)
    shift = ["+proj=push +v_1 +v_2", f"+proj=tinshift +file={quoted_grid(path)}", "+proj=pop +v_1 +v_2"]
    ahead = [*_to_vertices(crs), *pipelines.inverted(scale)]
    return [*ahead, *shift, *pipelines.inverted(ahead)]


def _to_vertices(crs: Crs) -> list[str]:
    swap = ["+proj=axisswap +order=2,1"] * crs.axes.stored_north_first
    return [*[_WRAP] * (crs.kind == "geographic"), *pipelines.inverted(pipelines.from_file_units(crs)), *swap]


def offset_unit(heights: Heights | None) -> float:
    """Metres upward for each unit of an offset that leads to these heights."""
    return heights.scale if heights and heights.vertical else 1.0


def write_tinshift(path: Path, ends: Ends, places: Floats, values: Floats, triangles: Ints) -> None:
    """`places` are degrees from Greenwich; `values` are degrees east and north, or metres up."""
    # `tinshift` knows no antimeridian, so triangles that reach it are given on both sides.
    longitude = places[0] - ends.source.axes.prime_meridian
    reach = 180 + (0 if ends.heights else np.abs(values[0]).max())
    vertices, joined, triangles = [], [], _ordered(places, triangles)
    for turn in (0, -360, 360):
        corners = longitude[triangles] + turn
        kept = triangles[(corners.min(axis=1) < reach) & (corners.max(axis=1) > -reach)]
        used, renumbered = np.unique(kept, return_inverse=True)
        joined += (renumbered.reshape(-1, 3) + len(vertices)).tolist()
        vertices += _vertices(ends, places[:, used] + [[turn], [0]], values[:, used]).T.tolist()
    start, end = ends.heights or (None, None)
    content = {
        "file_type": "triangulation_file",
        "format_version": "1.0",
        "description": ends.description,
        "input_crs": _label(ends.source, start),
        "output_crs": _label(ends.source if end else ends.target, end),
        "transformed_components": ["vertical" if end else "horizontal"],
        "vertices_columns": ["source_x", "source_y", *(["offset_z"] if end else ["target_x", "target_y"])],
        "triangles_columns": ["idx_vertex1", "idx_vertex2", "idx_vertex3"],
        "vertices": vertices,
        "triangles": joined,
    }
    lines = [f'"{key}": {json.dumps(value, separators=(",", ":"), allow_nan=False)}' for key, value in content.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="ascii", newline="\n")


def _ordered(places: Floats, triangles: Ints) -> Ints:
    """PROJ allows no rounding on a triangle's first side, so a point on a side that is first in both finds neither.

    Anticlockwise from the lowest number, no side is.
    """
    (ax, bx), (ay, by) = (np.diff(values[triangles]).T for values in places)
    turned = np.where((ax * by < ay * bx)[:, None], triangles[:, ::-1], triangles)
    return np.take_along_axis(turned, (turned.argmin(axis=1)[:, None] + np.arange(3)) % 3, 1)


def _vertices(ends: Ends, places: Floats, values: Floats) -> Floats:
    def in_units(crs: Crs, degrees: Floats) -> Floats:
        axes = crs.axes
        east, north = (degrees[0] - axes.prime_meridian) * axes.east_sign, degrees[1] * axes.north_sign
        return (np.array(axes.geometry_order(east, north)) / axes.unit).round(12)

    if ends.heights:
        return np.vstack([in_units(ends.source, places), (values / offset_unit(ends.heights[1])).round(7)])
    return np.vstack([in_units(ends.source, places), in_units(ends.target, places + values)])


def _label(crs: Crs, heights: Heights | None) -> str:
    if heights and heights.kind == "ellipsoidal":
        solid = crs.horizontal.to_3d()
        return code_of(solid) or solid.to_wkt()
    whole = Reference(crs, heights)
    parts = crs.code or "", (whole.vertical and code_of(whole.vertical)) or ""
    if all(part.startswith("EPSG:") for part in parts):
        return f"{parts[0]}+{parts[1].removeprefix('EPSG:')}"
    return whole.code or whole.whole.to_wkt()
