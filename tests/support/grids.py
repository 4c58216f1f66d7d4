"""Small synthetic grids whose values are known by arithmetic."""

import struct
from pathlib import Path

import numpy as np
from pyproj import Transformer

from .gpkg import with_gdal
from .reference import unavailable


def geoid(path):
    """A GTX from 30° to 40° S and 55° to 65° W, in which N = 20 + (lat + 40) + 0.5 (lon + 65)."""
    rows, columns = np.mgrid[:11, :11]
    path.write_bytes(struct.pack(">4d2i", -40, -65, 1, 1, 11, 11) + (20 + rows + 0.5 * columns).astype(">f4").tobytes())


def geotiff(path, kind, *bands):
    """Over the same box, by GDAL. A band's value is so much, plus a tenth for each degree north of 40° S."""
    script = """
import struct, sys
from osgeo import gdal
path, kind, *bands = sys.argv[1:]
file = gdal.GetDriverByName("GTiff").Create(path, 11, 11, len(bands), gdal.GDT_Float64)
file.SetGeoTransform([-65.5, 1, 0, -29.5, 0, -1]); file.SetProjection("EPSG:4326"); file.SetMetadataItem("TYPE", kind)
for number, base in enumerate(bands, 1):
    values = [float(base) + (10 - row) / 10 for row in range(11) for _ in range(11)]
    file.GetRasterBand(number).WriteRaster(0, 0, 11, 11, struct.pack("121d", *values))
file = None
"""
    with_gdal(script, path, kind, *bands)


def system_grid(name):
    """One that Debian's proj-data installs."""
    if not (path := Path("/usr/share/proj") / name).exists():
        unavailable(f"{name} is absent; `make system-packages` installs it")
    return path


def reversed_ntv2(source, target):
    """The same one-part grid from its other end: the header's ends exchanged, and each node solved by PROJ."""
    data = bytearray(source.read_bytes())
    for first, second in ((88, 104), (120, 152), (136, 168)):
        data[first : first + 8], data[second : second + 8] = data[second : second + 8], data[first : first + 8]
    south, north, east, west, rise, run = struct.unpack_from("<" + "8xd" * 6, data, 240)
    lat, lon = np.meshgrid(np.arange(south, north + 1, rise), np.arange(east, west + 1, run), indexing="ij")
    back = Transformer.from_pipeline(f"+proj=hgridshift +grids={source}").transform(
        -lon / 3600, lat / 3600, direction="INVERSE"
    )
    nodes = np.frombuffer(data, "<f4", lat.size * 4, 352).reshape(*lat.shape, 4)
    nodes[..., 0], nodes[..., 1] = np.nan_to_num([back[1] * 3600 - lat, -back[0] * 3600 - lon], posinf=0, neginf=0)
    target.write_bytes(data)


def level(path, value):
    """A GTX of the whole Earth, with one value."""
    path.write_bytes(struct.pack(">4d2i", -90, -180, 90, 90, 3, 5) + np.full(15, value, ">f4").tobytes())
