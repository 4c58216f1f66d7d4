"""Whether two outputs of one workflow agree, when their bytes do not."""

import math
import re
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ...formats.geometry.wkb import Blobs, Shapes, scan
from ...formats.registry import open_source
from ...formats.table.arrow import column
from ...formats.table.batch import Batch
from ...formats.table.cells import as_text
from ...formats.table.fields import Field
from ...schemas.files import ReadStep
from ...schemas.fits.saved import SavedTransformation

_METRES_PER_DEGREE = 111_320
_DECIMAL = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?(?:e-[0-9]+)?)")
_DECIMAL_COMMA = re.compile(r"(-?[0-9]+(?:[.,][0-9]+)?(?:e-[0-9]+)?)")
_GRIDS = (".gsb", ".gtx", ".tif", ".tiff")
_ESTIMATED = {"values": {"parameters", "solution"}}  # of a surface: they follow from its marks, but only roughly
_SPATIAL = (".gpkg", ".shp", ".geojson", ".fgb", ".parquet", ".geoparquet", ".xlsx", ".zip", ".kmz")


def difference(old: Path, new: Path, tolerance: float) -> str | None:
    """The first one that is past the tolerance, in words."""
    suffix = old.suffix.lower()
    if suffix in (".png", ".svg", ".shx", ".dbf"):
        return None  # drawn from, or read with, a file that is compared
    if suffix in _GRIDS:
        return _grids(old, new, tolerance)
    if suffix == ".json" and (saved := _saved_fits(old, new)):
        return next((f"`{key}`" for key, a, b in saved if not _same_text(a, b, tolerance)), None)
    return _tables(old, new, tolerance) if suffix in _SPATIAL else _texts(old, new, tolerance)


def _saved_fits(old: Path, new: Path) -> list[tuple[str, str, str]]:
    """Each part that the old file has, in both. A later version of the format adds others, which it cannot match."""
    try:
        first, second = (SavedTransformation.model_validate_json(path.read_bytes()) for path in (old, new))
    except ValueError:
        return []
    keys = sorted(first.model_fields_set - {"version", "fit"})
    return [
        (
            key,
            first.model_dump_json(include={key}, exclude=_ESTIMATED),
            second.model_dump_json(include={key}, exclude=_ESTIMATED),
        )
        for key in keys
    ]


def _grids(old: Path, new: Path, tolerance: float) -> str | None:
    """Node by node. Shifts of position are in arc-seconds, and are held to the like; so are accuracies."""
    if old.suffix.lower().startswith(".tif"):
        import tifffile

        first, second = (tifffile.imread(path) for path in (old, new))
    else:  # the headers' words are then compared as if they were numbers too
        kind = "<f4" if old.suffix.lower() == ".gsb" else ">f4"
        first, second = (np.fromfile(path, kind) for path in (old, new))
    limit = tolerance * 3600 / _METRES_PER_DEGREE
    alike = first.shape == second.shape and np.allclose(first, second, 2.0**-23, limit, equal_nan=True)
    return None if alike else "their nodes"


def _same_text(one: str, other: str, tolerance: float, commas: bool = False) -> bool:
    """Alike but for decimal numbers. One with many decimals may be an angle, and is held to the like in degrees."""
    a, b = ((_DECIMAL_COMMA if commas else _DECIMAL).split(text) for text in (one, other))
    if a[::2] != b[::2]:
        return False
    for x, y in zip(a[1::2], b[1::2], strict=True):
        first, second = float(x.replace(",", ".")), float(y.replace(",", "."))
        decimals = max(len(re.sub("^-?[0-9]+[.,]?", "", text)) for text in (x, y))  # a round value may show none
        angular = abs(first) <= 400 and decimals > 6
        if not decimals and x != y:
            return False
        if not math.isclose(first, second, rel_tol=0, abs_tol=tolerance / (_METRES_PER_DEGREE if angular else 1)):
            return False
    return True


def _same_with_commas(one: str, other: str, tolerance: float) -> bool:
    """A comma is a decimal mark where something else bounds the cells: another separator, or quotes."""
    if ";" in one or "\t" in one or "|" in one:
        return _same_text(one, other, tolerance, commas=True)
    one, other = (re.sub(r'"(-?[0-9]+),([0-9]+(?:e[-+]?[0-9]+)?)"', r"\1.\2", text) for text in (one, other))
    return _same_text(one, other, tolerance)


def _texts(old: Path, new: Path, tolerance: float) -> str | None:
    with old.open(encoding="latin-1") as first, new.open(encoding="latin-1") as second:
        for number, (a, b) in enumerate(zip_longest(first, second, fillvalue=""), 1):
            if a != b and not _same_text(a, b, tolerance) and not _same_with_commas(a, b, tolerance):
                return f"line {number}"
    return None


def _tables(old: Path, new: Path, tolerance: float) -> str | None:
    first, second = (open_source(ReadStep.model_validate({"path": path})) for path in (old, new))
    mine, theirs = first.reference, second.reference
    if first.columns != second.columns or (mine and not (theirs and mine.matches(theirs))):
        return "their columns or CRSs"
    limit = tolerance / (_METRES_PER_DEGREE if mine and mine.crs.kind == "geographic" else 1)
    for a, b in zip_longest(first.chunks(8192, True), second.chunks(8192, True)):
        if a is None or b is None or not _same_batch(batch := a(), b(), tolerance, limit):
            return (
                "their rows"
                if a is None or b is None
                else f"at or after {first.place(batch.layer, int(batch.rows[0]))}"
            )
    return None


def _same_batch(a: Batch, b: Batch, tolerance: float, limit: float) -> bool:
    if not np.array_equal(a.rows, b.rows):
        return False
    for i in range(a.cells.num_columns):
        cells = (as_text(column(batch.cells, i)).to_pylist() for batch in (a, b))
        is_binary = Field.of("", a.cells.column(i).type).kind == "binary"
        for x, y in zip(*cells, strict=True):
            if x != y and not (_same_geometry(x, y, tolerance, limit) if is_binary else _same_text(x, y, tolerance)):
                return False
    return _same_shapes(a.shapes, b.shapes, tolerance, limit) if a.shapes and b.shapes else a.shapes is b.shapes


def _same_geometry(one: str, other: str, tolerance: float, limit: float) -> bool:
    """A further geometry column, in hexadecimal."""
    a, b = (scan(Blobs.join([bytes.fromhex(text)])) for text in (one, other))
    return len(one) == len(other) and not (a.problems or b.problems) and _same_shapes(a, b, tolerance, limit)


def _same_shapes(a: Shapes, b: Shapes, tolerance: float, limit: float) -> bool:
    alike = np.array_equal(a.types, b.types) and np.array_equal(a.first_vertex, b.first_vertex)
    limits = enumerate((limit, limit, tolerance, 0))
    return alike and all(np.allclose(a.ordinate(i), b.ordinate(i), 0, most, equal_nan=True) for i, most in limits)
