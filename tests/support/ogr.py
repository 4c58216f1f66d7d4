"""Layers made and read by the system's GDAL, and awkward geometry to put in them."""

import json
import random

from datumflow.runner import DatumflowError

from .folder import read, write
from .gpkg import with_gdal

_MAKE = """
import json, sys
from osgeo import gdal, ogr, osr
crs = osr.SpatialReference(); crs.ImportFromEPSG(32721)
for path, layer in json.loads(sys.argv[1]).items():
    driver = {"shp": "ESRI Shapefile", "fgb": "FlatGeobuf", "pkg": "GPKG"}[path[-3:]]
    file = ogr.GetDriverByName(driver).CreateDataSource(path)
    made = file.CreateLayer(layer.get("name", "in"), crs, layer.get("type", 0), layer.get("options", []))
    for name, kind, width, precision, _ in layer.get("fields", []):
        kind, _, subtype = kind.partition(":")
        field = ogr.FieldDefn(name, getattr(ogr, "OFT" + kind)); field.SetWidth(width); field.SetPrecision(precision)
        field.SetSubType(getattr(ogr, "OFST" + (subtype or "None"))); made.CreateField(field)
    for row, text in enumerate(layer["shapes"]):
        feature = ogr.Feature(made.GetLayerDefn()); feature.SetGeometry(text and ogr.CreateGeometryFromWkt(text))
        for at, (_, kind, _, _, values) in enumerate(layer.get("fields", [])):
            if values[row] is not None:
                (feature.SetFieldBinaryFromHexString if kind == "Binary" else feature.SetField)(at, values[row])
        assert made.CreateFeature(feature) == 0
    file = None
"""
_READ = """
import json, sys
from osgeo import gdal, ogr
gdal.UseExceptions(); ogr.UseExceptions()
def cell(feature, at):
    is_binary = feature.GetFieldType(at) == ogr.OFTBinary and feature.IsFieldSetAndNotNull(at)
    return feature.GetFieldAsBinary(at).hex() if is_binary else feature.GetField(at)
found = []
for path in sys.argv[1:]:
    options = ["ADJUST_GEOM_TYPE=ALL_SHAPES"] * path.endswith("shp")  # or it looks for M in the first shape alone
    file = gdal.OpenEx(path, open_options=options); layer = file.GetLayer(0); features = list(layer)
    shapes = [feature.GetGeometryRef() for feature in features]
    found.append({
        "name": layer.GetName(), "type": ogr.GeometryTypeToName(layer.GetGeomType()), "extent": layer.GetExtent(0, 1),
        "shapes": [shape.ExportToIsoWkt() if shape else None for shape in shapes],
        "fields": {f.name: [f.GetTypeName(), f.width, f.precision] for f in layer.schema},
        "cells": {f.name: [cell(feature, at) for feature in features] for at, f in enumerate(layer.schema)},
    })
print(json.dumps(found))
"""


def make(folder, **layers):
    """`in_shp=` makes in.shp. A field is its name, type, width, precision and values."""
    with_gdal(_MAKE, json.dumps({str(folder / name.replace("_", ".")): layer for name, layer in layers.items()}))


def layers(folder, *names):
    return json.loads(with_gdal(_READ, *(folder / name for name in names)))


def local(path, crs=None, **keys):
    """These coordinates are small, to be legible."""
    return read(path, crs, area="ignore", **keys)


def shapes_in_text(folder, shapes):
    return local(folder.table("in.csv", n=range(len(shapes)), wkt=[shape or "" for shape in shapes]), "EPSG:32721")


def losses(folder):
    found = {}
    for loss in folder.results("write").get("losses", []):
        found[loss["column"]] = f"{found.get(loss['column'], '')} {loss['what']}"
    return found


def drawn_wkt(rng, kind, dimensions):
    """Shells run clockwise and holes the other way, as in a Shapefile. A multi has several parts."""

    def run(*corners, closed=False):
        vertices = [" ".join(map(str, (*xy, *(rng.randint(1, 99) for _ in dimensions)))) for xy in corners]
        return f"({','.join(vertices + vertices[:closed])})"

    def body(kind, x):
        if kind.startswith("MULTI"):
            return f"({','.join(body(kind[5:], x + 100 * part) for part in range(rng.randint(2, 3)))})"
        if kind == "POLYGON":
            holes = [run((x + at, 2), (x + at + 5, 2), (x + at, 7), closed=True) for at in (2, 12)[: rng.randint(0, 2)]]
            return f"({','.join([run((x, 1), (x, 30), (x + 30, 30), (x + 30, 1), closed=True), *holes])})"
        return run(*((x + at, rng.randint(1, 99)) for at in range(1 if kind == "POINT" else rng.randint(2, 4))))

    return " ".join(filter(None, (kind, dimensions, body(kind, rng.randint(1, 999)))))


def refusals_when_damaged(folder, source, victim, trials):
    """Flips a byte at a time. Anything but a result or one of our errors fails the test."""
    rng, whole, refused = random.Random(victim), (folder / victim).read_bytes(), 0
    for _ in range(trials):
        data = bytearray(whole)
        # From the end, past a FlatGeobuf's long CRS text; or from the start, in the header.
        data[rng.choice([-rng.randrange(min(900, len(data))), rng.randrange(100)])] ^= rng.choice([1, 4, 0x80, 0xFF])
        folder.write(victim, bytes(data))
        try:
            folder.run(local(source), write(rng.choice(["out.csv", "out.fgb", "out.shp"])))
        except DatumflowError as error:
            assert all(diagnostic.code != "internal" and diagnostic.help for diagnostic in error.diagnostics), error
            refused += 1
    folder.write(victim, whole)
    return refused
