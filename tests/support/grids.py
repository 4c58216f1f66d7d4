"""Small synthetic grids whose values are known by arithmetic."""

import struct

import numpy as np

from .gpkg import with_gdal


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
