"""Each format, its extensions, and what it can hold. A reader or writer is imported only when a workflow needs it."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from ..schemas.basics.diagnostics import Invalid, quoted
from ..schemas.files import ReadStep, WriteStep
from . import csv, dxf, excel, field, flatgeobuf, geojson, geopackage, gpx, kml, parquet, pictures, shapefile
from .advice import advice
from .paths import require_file
from .table.fields import Capacity
from .table.layout import Layout
from .table.source import Source, require_one_layer
from .table.writer import Order, Writer


@dataclass(frozen=True)
class Format:
    """Its folder has a module `source` with `open_source`, and a module `writer` with `open_writer`."""

    name: str
    folder: str
    reads: str  # extensions
    writes: str
    capacity: Capacity
    # Settings that only some formats have. Giving one to another format is a mistake, not something to ignore.
    settings: str = ""
    libraries: tuple[str, ...] = ()  # whose version may change what is read or written
    looks_ahead: bool = False  # whether its `source` has `look_ahead`

    @property
    def is_field(self) -> bool:
        """Whether it is an instrument's raw file, which is read only where it is named."""
        return self.folder == "field"

    def extensions(self, reading: bool) -> list[str]:
        return (self.reads if reading else self.writes).split()


_TEXT, _SHEET = ".csv .tsv .txt .asc .dat .xyz .pts .prn", "decimal header skip_lines skip_footer layout"
_IN_ZIP = ("pyogrio", "ezdxf", "xlrd")
_FIELD = "layers encoding repeats"
_SETUPS = "station instrument_height setup_code"
FORMATS = (
    Format("delimited text", "csv", _TEXT, _TEXT, csv.CAPACITY, f"encoding separator {_SHEET}", looks_ahead=True),
    Format("Excel", "excel", ".xlsx .xlsm", ".xlsx", excel.CAPACITY, f"sheet {_SHEET}"),
    Format("Excel 97-2003", "xls", ".xls", "", excel.CAPACITY, f"sheet encoding {_SHEET}", ("xlrd",)),
    Format("GeoPackage", "geopackage", ".gpkg", ".gpkg", geopackage.CAPACITY, "layers layer", looks_ahead=True),
    Format("Shapefile", "shapefile", ".shp", ".shp", shapefile.CAPACITY, "layer encoding", ("pyogrio",)),
    Format("GeoJSON", "geojson", ".geojson .json", ".geojson .json", geojson.CAPACITY, "layer encoding"),
    Format("FlatGeobuf", "flatgeobuf", ".fgb", ".fgb", flatgeobuf.CAPACITY, "layer encoding"),
    Format("Parquet", "parquet", ".parquet .geoparquet", ".parquet .geoparquet", parquet.CAPACITY),
    Format("DXF", "dxf", ".dxf", ".dxf", dxf.CAPACITY, "layers layer encoding", ("ezdxf",)),
    Format("KML", "kml", ".kml .kmz", ".kml .kmz", kml.CAPACITY, "layer encoding"),
    Format("GPX", "gpx", ".gpx", ".gpx", gpx.CAPACITY, "layers layer encoding"),
    Format("Leica GSI", "field", ".gsi", "", field.CAPACITY, f"{_FIELD} foot {_SETUPS}"),
    Format("Sokkia SDR", "field", ".sdr", "", field.CAPACITY, f"{_FIELD} foot"),
    Format("Carlson and TDS RW5", "field", ".rw5", "", field.CAPACITY, _FIELD),
    Format("zip (written as a Shapefile)", "archive", ".zip", ".zip", shapefile.CAPACITY, "layer encoding", _IN_ZIP),
    Format("picture", "pictures", "", ".png .svg", pictures.CAPACITY),
)
_SETTINGS = dict.fromkeys(key for entry in FORMATS for key in entry.settings.split())


def find_format(path: Path, reading: bool) -> Format | None:
    return next((entry for entry in FORMATS if path.suffix.lower() in entry.extensions(reading)), None)


def format_of(spec: ReadStep | WriteStep) -> Format:
    reading = isinstance(spec, ReadStep)
    named = spec.path.with_name(f"file.{spec.format}") if reading and spec.format and spec.path.name else spec.path
    if (found := find_format(named, reading)) is None:
        if help := advice(spec.path, reading):
            if reading:
                raise Invalid("unknown-format", f"`{spec.path.name}` is in a format that is not read", help, "path")
            raise Invalid("unknown-format", f"`{spec.path.name}` is in a format that is not written", help, "path")
        help = f"use one of {quoted(extension for entry in FORMATS for extension in entry.extensions(reading))}."
        raise Invalid("unknown-format", f"the extension of `{spec.path.name}` names no known format", help, "path")
    if reading and found.folder == "archive":  # the file inside is held to its own settings
        return found
    for key in spec.given(*_SETTINGS):
        if key not in found.settings.split():
            raise Invalid("conflicting-keys", f"a `{named.suffix}` file has no `{key}`", "remove the key.", key)
    return found


def is_input(path: Path, pattern: str = "") -> bool:
    """Whether a file found in a folder is data. Too much else is `.json`; a leading `_` marks a file as not data."""
    found = find_format(path, reading=True)
    is_asked_for = pattern.lower().endswith(path.suffix.lower())
    known = found is not None and (is_asked_for or not found.is_field) and path.suffix.lower() != ".json"
    return known and not is_accessory(path) and not path.name.startswith("_")


def is_accessory(path: Path) -> bool:
    """Whether it is hidden, a lock, part of a Shapefile or a GeoPackage, or something that a run left."""
    if path.name.startswith((".", "~$")) or path.name.endswith(
        (".rejected.csv", ".run.json", "-wal", "-shm", "-journal")
    ):
        return True
    stem, _, extension = path.name.lower().replace(".shp.xml", ".shx").rpartition(".")
    is_sidecar = extension in ("shx", "dbf", "prj", "cpg", "qix", "sbn", "sbx", "qpj", "qmd")
    return is_sidecar and any(path.with_name(path.name[: len(stem)] + end).exists() for end in (".shp", ".SHP"))


def open_source(spec: ReadStep) -> Source:
    found = format_of(spec)
    require_file(spec.path)
    if found.folder == "archive":
        return _open_zipped(spec)
    return import_module(f".{found.folder}.source", __package__).open_source(spec)


def look_ahead(path: Path) -> None:
    """Begin any pass that the format's reader makes over a whole file before its rows."""
    if (found := find_format(path, reading=True)) and found.looks_ahead:
        import_module(f".{found.folder}.source", __package__).look_ahead(path)


def _zipped(layered: bool) -> list[str]:
    """The extensions that are read from an archive."""
    inner = (entry for entry in FORMATS if entry.folder != "archive" and not entry.is_field)
    return [end for entry in inner if ("layers" in entry.settings.split()) == layered for end in entry.extensions(True)]


def _open_zipped(spec: ReadStep) -> Source:
    from .archive.choosing import choose
    from .archive.source import open_member
    from .zips import Zip

    archive = Zip(spec.path)
    member, layers = choose(archive, spec.layers or (), _zipped(layered=False), _zipped(layered=True))
    inner = spec.model_copy(update={"layers": layers or None})
    if not layers:
        inner.model_fields_set.discard("layers")
    return open_member(inner, archive, member, open_source)


def open_writer(spec: WriteStep, layout: Layout, source: Source, moved: bool) -> Writer:
    found = format_of(spec)
    if not found.capacity.layers and found.folder != "gpx":  # whose copy has several, and whose writer checks
        require_one_layer(source)
    if found.folder == "geopackage":  # a copy is compared with its original; the plan has the archive's path already
        source.files = getattr(source, "unpacked", source.files)
    return import_module(f".{found.folder}.writer", __package__).open_writer(
        Order(spec, layout, source, found.capacity, moved)
    )
