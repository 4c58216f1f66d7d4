"""Chooses a reader or writer by a file's extension. Each is imported only when a workflow needs it."""

from pathlib import Path

from ..schemas.basics.diagnostics import Invalid, quoted
from ..schemas.files import ReadStep, WriteStep
from .paths import require_file
from .table.ends import Source, Writer, require_one_layer
from .table.layout import Layout

_FORMATS = {
    **dict.fromkeys((".csv", ".tsv", ".txt", ".asc", ".dat", ".xyz", ".pts", ".prn"), "text"),
    **dict.fromkeys((".shp", ".geojson", ".json", ".fgb"), "ogr"),
    **dict.fromkeys((".parquet", ".geoparquet"), "parquet"),
    ".gpkg": "geopackage",
    **dict.fromkeys((".xlsx", ".xlsm"), "excel"),
    **dict.fromkeys((".png", ".svg"), "picture"),
}
_ONE_WAY: dict[type, tuple[str, ...]] = {ReadStep: (".png", ".svg"), WriteStep: (".xlsm",)}  # what each cannot take
# Settings that only some formats have. Giving one to another format is a mistake, not something to ignore.
_SETTINGS = {
    "layers": ("geopackage",),
    "layer": ("geopackage", "ogr"),
    "encoding": ("text", "ogr"),
    "separator": ("text",),
    "sheet": ("excel",),
    **dict.fromkeys(("decimal", "header", "skip_lines", "layout"), ("text", "excel")),
}


def format_of(spec: ReadStep | WriteStep) -> str:
    found = _FORMATS.get(spec.path.suffix.lower())
    if found is None or spec.path.suffix.lower() in _ONE_WAY[type(spec)]:
        message = f"the extension of `{spec.path.name}` names no known format"
        raise Invalid(
            "unknown-format",
            message,
            f"use one of {quoted(e for e in _FORMATS if e not in _ONE_WAY[type(spec)])}.",
            "path",
        )
    for key in spec.given(*_SETTINGS):
        if found not in _SETTINGS[key]:
            raise Invalid("conflicting-keys", f"a `{spec.path.suffix}` file has no `{key}`", "remove the key.", key)
    return found


def is_input(path: Path) -> bool:
    """Whether a file found in a folder is data, rather than a sidecar or something that a run left."""
    suffix = path.suffix.lower()
    left = path.name.startswith((".", "_", "~$")) or path.name.endswith(".rejected.csv")
    return suffix in _FORMATS and suffix not in (".json", *_ONE_WAY[ReadStep]) and not left


def open_source(spec: ReadStep) -> Source:
    kind = format_of(spec)
    require_file(spec.path)
    if kind == "text":
        from .csv.source import CsvSource

        return CsvSource(spec)
    if kind == "geopackage":
        from .geopackage.source import GeoPackageSource

        return GeoPackageSource(spec)
    if kind == "excel":
        from .excel.source import ExcelSource

        return ExcelSource(spec)
    if kind == "parquet":
        from .parquet.source import ParquetSource

        return ParquetSource(spec)
    from .ogr import OgrSource

    return OgrSource(spec)


def open_writer(spec: WriteStep, layout: Layout, source: Source) -> Writer:
    kind = format_of(spec)
    if kind == "geopackage":
        from .geopackage.create import NewGeoPackage
        from .geopackage.migrate import Migration
        from .geopackage.source import GeoPackageSource

        if isinstance(source, GeoPackageSource) and source.geometry and layout.geometry is source.geometry:
            return Migration(spec, layout, source)
        return NewGeoPackage(spec, layout)
    if kind == "picture":
        from .pictures.drawing import PictureWriter

        return PictureWriter(spec, layout)
    require_one_layer(source)
    if kind == "text":
        from .csv.writer import CsvWriter

        return CsvWriter(spec, layout, source)
    if kind == "excel":
        from .excel.source import ExcelWriter

        return ExcelWriter(spec, layout)
    if kind == "parquet":
        from .parquet.source import ParquetWriter

        return ParquetWriter(spec, layout, source)
    from .ogr import OgrWriter

    return OgrWriter(spec, layout)


def libraries_for(path: Path) -> tuple[str, ...]:
    """Those whose version may change what is read from, or written to, such a file."""
    return ("pyogrio",) if _FORMATS.get(path.suffix.lower()) == "ogr" else ()
