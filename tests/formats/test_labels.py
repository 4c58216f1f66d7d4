"""A file's label says what its numbers mean: GDAL reads each by its own, and PROJ says where that puts the point."""

import json
import random

import geopandas
import numpy as np
import pyarrow.parquet as pq
import pytest
import shapely
from datumflow.geodesy.reference.definitions import parse_reference
from pyproj import CRS, Transformer
from pyproj.database import query_crs_info
from pyproj.exceptions import CRSError
from support import gpkg, grids
from support.folder import UNPROJECT, codes, project, read, step, write
from support.peers import assert_close, ground_distance

FORMATS = ("gpkg", "fgb", "parquet", "geojson", "shp")
BY_GDAL = """
import json, sys
from osgeo import ogr
found = {}
for path in sys.argv[1:]:
    file = ogr.Open(path); layer = file.GetLayer(0); crs = layer.GetSpatialRef(); feature = layer.GetNextFeature()
    found[path] = crs.ExportToWkt(["FORMAT=WKT2_2019"]), crs.GetCoordinateEpoch(), feature.GetGeometryRef().GetPoint()
print(json.dumps(found))
"""


def by_its_label(*paths):
    """The CRS, epoch and first point of each file. Debian's GDAL has no Parquet, so Arrow reads that."""
    found = json.loads(gpkg.with_gdal(BY_GDAL, *(path for path in paths if path.suffix != ".parquet")))
    for path in (path for path in paths if path.suffix == ".parquet"):
        column = json.loads(pq.read_schema(path).metadata[b"geo"])["columns"]["geometry"]
        point = shapely.from_wkb(pq.read_table(path)["geometry"][0].as_py())
        found[str(path)] = column["crs"], column.get("epoch", 0), point.coords[0]
    return [(CRS(found[str(path)][0]), *found[str(path)][1:]) for path in paths]


# Near Seattle, on NAD83(2011). Heights are on NAVD88, or on NGVD29 which is taken to lie 1.1 m above it.
PLANES = (6318, 6339, 6597, 6596)
ABOVE_NAVD88 = {5703: 0, 6360: 0, 6357: 0, 6358: 0, 8228: 0, 7968: 1.1, 5702: 1.1, 6359: 1.1}
GEOID = -22.5


def upward(crs):
    axis = crs.axis_info[-1]
    return axis.unit_conversion_factor * (-1 if axis.direction == "down" else 1)


def drawn_step(rng, vertical):
    """A step that suits the table's heights, None being ellipsoidal ones; and what they are after it."""
    alike = [code for code, level in ABOVE_NAVD88.items() if level == ABOVE_NAVD88.get(vertical, 0)]
    plane, new, other = rng.choice(PLANES), rng.choice(alike), rng.choice(sorted(set(ABOVE_NAVD88) - set(alike)))
    if vertical is None:
        return rng.choice(
            [
                ([step("geoid", grid="geoid.gtx", target=f"EPSG:{new}")], new),
                ([step("transform", crs="EPSG:6317"), step("to_geographic")], None),
            ]
        )
    offset = (ABOVE_NAVD88[vertical] - ABOVE_NAVD88[other]) * np.sign(upward(CRS(other)))
    options = [
        ([step("transform", crs=f"EPSG:{plane}")], vertical),
        ([step("transform", crs=f"EPSG:{plane}+{new}")], new),
        ([step("transform", crs=f"EPSG:{new}")], new),
        ([step("height_shift", target=f"EPSG:{other}", offset=float(offset))], other),
    ]
    up = [step("geoid", grid="geoid.gtx", direction="inverse"), step("transform", crs="EPSG:6319")]
    return rng.choice(options + [(up, None)] * (ABOVE_NAVD88[vertical] == 0))


@pytest.mark.parametrize("seed", range(16))
def test_any_reference_through_any_chain_into_every_format(folder, seed):
    rng = random.Random(seed)
    grids.level(folder / "geoid.gtx", GEOID)
    lon, lat, above_navd88 = rng.uniform(-122.6, -122), rng.uniform(47.6, 48.2), rng.uniform(-50, 900)
    vertical, epoch = rng.choice([None, *ABOVE_NAVD88]), rng.choice([None, round(rng.uniform(2000, 2030), 3)])
    crs = CRS(f"EPSG:{rng.choice(PLANES)}+{vertical}" if vertical else "EPSG:6319")
    x, y = Transformer.from_crs(6318, crs.to_2d(), always_xy=True).transform(lon, lat)
    z = (above_navd88 - ABOVE_NAVD88[vertical] if vertical else above_navd88 + GEOID) / upward(crs)
    names = ("easting", "northing") if crs.is_projected else ("lon", "lat")
    steps = [read(folder.table("in.csv", **dict(zip(names, (x, y), strict=True)), h=z), crs.srs, epoch=epoch)]
    for number in range(rng.randint(1, 4)):
        drawn, vertical = drawn_step(rng, vertical)
        between = f"between{number}.{rng.choice(FORMATS[:3] if epoch else FORMATS)}"
        folder.run(*steps, *drawn, write(between))
        steps = rng.choice([[read(between)], steps + drawn])
    paths = [folder / f"out.{suffix}" for suffix in FORMATS]
    folder.run(*steps, *map(write, paths))
    assert folder.warnings == ["data-loss"] * 2 * bool(epoch)
    assert gpkg.validator_findings(paths[0]) == set()
    for path, (label, dated, (x, y, z)) in zip(paths, by_its_label(*paths), strict=True):
        there = Transformer.from_crs(label.to_2d(), 6318, always_xy=True).transform(x, y)
        assert ground_distance(lat, lon, there[1], there[0]) < 1e-6, path
        assert len(label.axis_info) == 3 and label.is_compound == bool(vertical), path
        level = {"North American Vertical Datum 1988": 0, "National Geodetic Vertical Datum 1929": 1.1}
        assert_close(
            z * upward(label) + (level[label.sub_crs_list[1].datum.name] if vertical else -GEOID), above_navd88, 1e-6
        )
        assert dated == (epoch if epoch and path.suffix[1:] in FORMATS[:3] else 0), path


def dated_by_gdal(path, *epochs):
    script = """
import sys
from osgeo import ogr, osr
path, *epochs = sys.argv[1:]
file = ogr.GetDriverByName("GPKG" if path.endswith("gpkg") else "FlatGeobuf").CreateDataSource(path)
for number, epoch in enumerate(epochs):
    crs = osr.SpatialReference(); crs.ImportFromEPSG(32721); crs.SetCoordinateEpoch(float(epoch))
    layer = file.CreateLayer(f"at{number}", crs, ogr.wkbPoint); feature = ogr.Feature(layer.GetLayerDefn())
    feature.SetGeometry(ogr.CreateGeometryFromWkt("POINT (575000 6138000)")); layer.CreateFeature(feature)
file = None
"""
    gpkg.with_gdal(script, path, *epochs)
    return path


@pytest.mark.parametrize("suffix", FORMATS[:2])
def test_a_files_epoch_is_kept_and_not_contradicted(folder, suffix):
    source, outputs = dated_by_gdal(folder / f"in.{suffix}", 2022.75), [folder / f"out.{s}" for s in FORMATS[:3]]
    folder.run(read(source), UNPROJECT, project("EPSG:32722", area="ignore"), *map(write, outputs))
    assert [(crs.to_epsg(), epoch) for crs, epoch, _ in by_its_label(*outputs)] == [(32722, 2022.75)] * 3
    for steps in ([read(outputs[2], epoch=2010)], [read(source), step("transform", crs="EPSG:4326", epoch=2010)]):
        error = folder.refusal(*steps)
        assert codes(error) == ["epoch-contradiction"] and "2022.75" in str(error) and "2010" in str(error)


def test_a_layer_never_takes_another_layers_epoch(folder):
    source = dated_by_gdal(folder / "in.gpkg", 0, 2015, 2022.75)
    stored = "SELECT epoch FROM gpkg_spatial_ref_sys JOIN gpkg_contents USING (srs_id) ORDER BY table_name"
    assert codes(folder.refusal(read(source), write("out.gpkg"))) == ["mixed-crs"]
    for layer, epoch in enumerate((None, 2015, 2022.75)):
        folder.run(read(source, layers=f"at{layer}"), UNPROJECT, project("EPSG:32721"), write("out.gpkg"))
        assert gpkg.query(folder / "out.gpkg", stored) == [(None,), (2015,), (2022.75,)]
        assert folder.last.record["steps"][-1]["after"]["epoch"] == epoch


EDITS = [
    ('"central_meridian",-57', '"central_meridian",-63'),
    ('"false_easting",500000', '"false_easting",500001'),
    ("6378137,", "6378388,"),
]


@pytest.mark.parametrize("edit", EDITS)
def test_a_code_that_its_definition_contradicts_is_no_label(folder, edit):
    wkt = CRS(32721).to_wkt("WKT1_GDAL").replace(*edit)
    expected = Transformer.from_crs(wkt, CRS(wkt).geodetic_crs, always_xy=True).transform(575_000, 6_138_000)
    outputs = [folder / f"out.{suffix}" for suffix in ("gpkg", "fgb", "parquet", "shp")]
    folder.run(read(folder.table("in.csv", easting=575_000, northing=6_138_000), wkt), *map(write, outputs))
    assert folder.warnings == ["code-contradicted"]
    for label, _, point in by_its_label(*outputs):
        assert "32721" not in label.to_wkt()
        assert_close(
            Transformer.from_crs(label, label.geodetic_crs, always_xy=True).transform(*point[:2]), expected, 1e-11
        )
    (folder / "out.prj").write_text(wkt)
    geopandas.GeoSeries([shapely.Point(575_000, 6_138_000)], crs=32721).to_file(folder / "in.gpkg")
    gpkg.edit(folder / "in.gpkg", f"UPDATE gpkg_spatial_ref_sys SET definition = '{wkt}' WHERE srs_id = 32721")
    for source in ("out.shp", "in.gpkg"):
        assert_close(folder.result(read(source), UNPROJECT).stack("longitude", "latitude")[:, 0], expected, 1e-11)
        assert folder.warnings == ["code-contradicted"]


def test_a_code_that_agrees_is_never_doubted():
    listed = query_crs_info("EPSG", ["PROJECTED_CRS", "GEOGRAPHIC_2D_CRS", "COMPOUND_CRS"])
    for code in [
        3857,
        2065,
        5514,
        2053,
        3031,
        27572,
        4807,
        *(info.code for info in random.Random(1).sample(listed, 150)),
    ]:
        for dialect in ("WKT1_GDAL", "WKT2_2015"):
            try:
                text = CRS.from_epsg(code).to_wkt(dialect)
            except CRSError:
                continue
            assert parse_reference(text).doubts == (), code


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("EPSG:4979", "EPSG:4979"),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4326"),
        (None, "EPSG:4326"),
        ("Yacare", None),
        ("EPSG:43090", None),
    ],
)
def test_what_a_geojson_declares(folder, name, label):
    feature = {
        "type": "Feature",
        "properties": {"crs": "{"},
        "geometry": {"type": "Point", "coordinates": [-56, -34, 9]},
    }
    member = {"crs": {"type": "name", "properties": {"name": name}}} if name else {}
    folder.write("in.geojson", json.dumps({"type": "FeatureCollection", "features": [feature], **member}))
    if label:
        assert folder.run(read("in.geojson")).record["steps"][0]["crs"].startswith(label)
    else:
        error = folder.refusal(read("in.geojson"))
        assert codes(error) == ["missing-crs"] and name in str(error)


def test_three_dimensions_stay_three(folder):
    table, outputs = (
        read(folder.table("in.csv", lat=-34, lon=-58, h=9), "EPSG:7912"),
        [folder / f"out.{s}" for s in FORMATS],
    )
    for steps, code in (
        ([step("to_geocentric"), step("to_geographic")], 7912),
        ([step("helmert", target="EPSG:5340", tx=0), project("EPSG:5348"), UNPROJECT], 5342),
    ):
        folder.run(table, *steps, *map(write, outputs))
        assert [len(crs.axis_info) for crs, _, _ in by_its_label(*outputs)] == [3] * 5
        assert {folder.run(read(path)).record["steps"][0]["crs"].split()[0] for path in outputs} == {f"EPSG:{code}"}


def test_the_reference_is_shown_before_and_after_a_step(folder):
    table = read(folder.table("in.csv", lat=47.6, lon=-122.3, h=9), "EPSG:6318+6360", epoch=2010)
    folder.workflow(table, step("transform", crs="EPSG:6357"), write("out.csv"))
    summary = folder.command("run", "job.yaml", "--report", "report.html").stderr
    for text in (summary, folder.command("explain", "job.yaml").stdout, (folder / "report.html").read_text()):
        assert text.count("NAVD88 height (ftUS) (us-ft); epoch 2010") == 2 and "NAVD88 depth (m, positive down)" in text
