"""An output's rows as another program reads them: GDAL, Arrow, openpyxl, or Python's `csv` and `json`."""

import csv
import html
import json
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from ..table.writer import TextForm
from . import exchange
from .census import flatgeobuf_header
from .findings import FEATURE_ID, SHAPE, Reread

READERS = {
    "csv": "the csv module",
    "excel": "openpyxl",
    "geojson": "the json module",
    "parquet": "Arrow",
    "dxf": "ezdxf",
    "kml": "ElementTree",
    "gpx": "ElementTree",
}


def reread(folder: str, path: Path, layer: str | None, form: TextForm) -> Iterator[Reread]:
    """`layer` is also a workbook's sheet."""
    if folder == "csv":
        with path.open(encoding=form.encoding, newline="") as file:
            yield from filter(None, csv.reader(file, delimiter=form.separator))
    elif folder == "excel":
        yield from _sheet(path, layer)
    elif folder == "geojson":
        yield from _features(json.loads(path.read_bytes()))
    elif folder in ("kml", "gpx"):
        yield from exchange.reread(path)
    elif folder == "archive":
        with exchange.unzipped_shapefile(path) as shapes:
            yield from _by_gdal(shapes, None)
    elif folder == "dxf":
        from . import drawings

        yield from drawings.reread(path)
    else:
        yield from _parquet(path) if folder == "parquet" else _by_gdal(path, layer)


def _sheet(path: Path, name: str | None) -> Iterator[Reread]:
    import openpyxl
    from openpyxl.utils.escape import unescape

    with (
        path.open("rb") as file,
        warnings.catch_warnings(action="ignore"),
        closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book,
    ):
        sheet: Any = book[name] if name and name in book else book.worksheets[0]
        sheet.reset_dimensions()
        for row in sheet.values:
            yield [unescape(value) if isinstance(value, str) else value for value in row]


def _features(document: Mapping[str, Any]) -> Iterator[Reread]:
    for feature in document.get("features", [document]):
        yield {FEATURE_ID: feature.get("id"), **(feature.get("properties") or {})}


def _parquet(path: Path) -> Iterator[Reread]:
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        table = pq.ParquetFile(file)
        geo = json.loads((table.metadata.metadata or {}).get(b"geo", b"{}"))
        shape = geo.get("primary_column")
        yield from _rows(
            table.iter_batches(4096), shape if shape and geo["columns"][shape]["encoding"] == "WKB" else None
        )


def _by_gdal(path: Path, layer: str | None) -> Iterator[Reread]:
    import pyogrio

    from ..gdal import calling_gdal, plain_path

    options = {"layer": layer, "use_pyarrow": True, "datetime_as_string": True, "batch_size": 4096}
    if path.suffix.lower() == ".shp":  # or GDAL takes M from the first shape alone
        options["ADJUST_GEOM_TYPE"] = "ALL_SHAPES"
    with (
        calling_gdal(path.name, "read", lambda warning: None),
        plain_path(path, path.parent.iterdir()) as address,
        pyogrio.open_arrow(_of_no_kind(address) if path.suffix.lower() == ".fgb" else address, **options) as (
            meta,
            reader,
        ),
    ):
        yield from _rows(reader, reader.schema.names[-1] if meta["geometry_type"] else None, last=True)


def _of_no_kind(address: str) -> str:
    """pyogrio refuses a layer of mixed kinds that declares Z or M, so GDAL shows it one that declares nothing."""
    name, kind, _ = flatgeobuf_header(path := Path(address))
    if kind:
        return address
    source = f'<SrcDataSource relativeToVRT="1">{path.name}</SrcDataSource><GeometryType>wkbUnknown</GeometryType>'
    layer = f'<OGRVRTLayer name="{html.escape(name or path.stem)}">{source}</OGRVRTLayer>'
    path.with_suffix(".vrt").write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>", encoding="utf-8")
    return str(path.with_suffix(".vrt"))


def _rows(batches: Iterable[Any], shape: str | None, last: bool = False) -> Iterator[Reread]:
    """With `last`, the geometry is the last column, whose name a field may share."""
    for batch in batches:
        keys = batch.schema.names
        if shape is not None:
            keys[-1 if last else keys.index(shape)] = SHAPE
        for row in zip(*map(python_values, batch.columns), strict=True):
            yield dict(zip(keys, row))  # noqa: B905 (they are of one length, and a keyword is slow)


def python_values(cells: Any) -> list[object]:
    """Times as text, since Python's own hold neither nanoseconds nor every year."""
    import pyarrow as pa

    return (
        cells.cast(pa.string()) if pa.types.is_temporal(cells.type) and not pa.types.is_interval(cells.type) else cells
    ).to_pylist()
