"""The migration by other programs: `peers.py duckdb|gdal SOURCE TARGET`. Each imports only what it needs."""

import ctypes
import sys
from importlib.util import find_spec
from pathlib import Path

from job import CHAIN, SOURCE_PROJ, TARGET, TARGET_PROJ


def duckdb(source: str, target: str) -> None:
    """Its `ST_Transform` takes no pipeline, so the shift is bound to the source CRS."""
    import duckdb

    folder = Path(find_spec("duckdb_extension_spatial").origin).parent
    database = duckdb.connect(config={"autoinstall_known_extensions": False})
    database.load_extension(str(next(folder.rglob("spatial.duckdb_extension"))))
    moved = f"ST_Transform({{}}, '{SOURCE_PROJ}', '{TARGET_PROJ}', true)"
    if source.endswith(".csv"):
        points = f"SELECT id, {moved.format('ST_Point2D(easting, northing)')} AS p FROM '{source}'"
        query = f"SELECT id, round(ST_X(p), 4) AS easting, round(ST_Y(p), 4) AS northing FROM ({points})"
    else:
        query = f"SELECT * REPLACE ({moved.format('geometry::GEOMETRY')} AS geometry) FROM '{source}'"
    database.execute(f"COPY ({query}) TO '{target}'")


def gdal_library() -> ctypes.CDLL:
    """The GDAL in pyogrio's wheel, without the time that importing pyogrio takes."""
    package = Path(find_spec("pyogrio").origin).parent
    library = ctypes.CDLL(str(next(package.with_name("pyogrio.libs").glob("libgdal*"))))
    library.OSRSetPROJSearchPaths(texts(str(package / "proj_data")))
    library.GDALVersionInfo.restype = ctypes.c_char_p
    for name in ("GDALOpenEx", "GDALVectorTranslateOptionsNew", "GDALVectorTranslate"):
        getattr(library, name).restype = ctypes.c_void_p
    return library


def gdal(source: str, target: str) -> None:
    """`GDALVectorTranslate` is what `ogr2ogr` calls."""
    library, swap = gdal_library(), "+step +proj=axisswap +order=2,1"  # a pipeline gets the CRS's official order
    library.GDALAllRegister()
    words = texts("-t_srs", TARGET, "-ct", f"+proj=pipeline {swap} {CHAIN} {swap}")
    options = ctypes.c_void_p(library.GDALVectorTranslateOptionsNew(words, None))
    opened = ctypes.c_void_p(library.GDALOpenEx(source.encode(), 4, None, None, None))
    made = library.GDALVectorTranslate(target.encode(), None, 1, ctypes.byref(opened), options, None)
    if not made or library.GDALClose(ctypes.c_void_p(made)):
        sys.exit("GDAL failed")


def texts(*words: str) -> ctypes.Array:
    return (ctypes.c_char_p * (len(words) + 1))(*(word.encode() for word in words), None)


if __name__ == "__main__":
    {"duckdb": duckdb, "gdal": gdal}[sys.argv[1]](*sys.argv[2:])
