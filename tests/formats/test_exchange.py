"""KML, KMZ and GPX, judged by GDAL and PROJ."""

import re
import warnings
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import Transformer
from support import layers
from support.folder import codes, read, step, write
from support.ogr import losses
from support.peers import assert_close
from support.reference import shared

KML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"><Document>
<Style id="red"><LineStyle><color>ff0000ff</color></LineStyle></Style>
<Schema id="s" name="s"><SimpleField name="lot" type="int"/><SimpleField name="sold" type="bool"/></Schema>
<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>
<Folder><name>Año 1</name><LookAt><longitude>-56</longitude><latitude>-34</latitude></LookAt>
<Placemark id="a"><name>Peña</name><description><![CDATA[<b>x</b>]]></description><styleUrl>#red</styleUrl>
<TimeStamp><when>2020-01-02T03:04:05-03:00</when></TimeStamp>
<ExtendedData><Data name="code"><value>007</value></Data><SchemaData schemaUrl="#s">
<SimpleData name="lot">12</SimpleData><SimpleData name="sold">1</SimpleData></SchemaData></ExtendedData>
<Point><altitudeMode>absolute</altitudeMode><coordinates>-56.125,-34.875,40.5</coordinates></Point></Placemark>
<Placemark><LineString><altitudeMode>relativeToGround</altitudeMode><coordinates>
  -56.125,-34.875,9 <!-- 1,2 --> -56.375,-34.625,9
</coordinates></LineString></Placemark>
<Placemark><gx:Track><when>2020-01-02T03:04:05Z</when><when>2020-01-02T03:04:06Z</when>
<gx:coord>-56.125 -34.875 0</gx:coord><gx:coord>-56.375 -34.625 0</gx:coord></gx:Track></Placemark>
</Folder></Document></kml>
"""
GPX = """<?xml version="1.0"?>
<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1" xmlns:x="urn:x">
<metadata><bounds minlat="-34.875" minlon="-56.375" maxlat="-34.625" maxlon="-56.125"/></metadata>
<wpt lon='-56.125' lat="-34.875"><ele>40.5</ele><name>A</name><sat>7</sat><extensions><x:c>9</x:c></extensions></wpt>
<rte><name>R</name><rtept lat="-34.875" lon="-56.125"/><rtept lat="-34.625" lon="-56.375"/></rte>
<trk><name>T</name><trkseg><trkpt lat="-34.875" lon="-56.125"><time>2020-01-02T03:04:05Z</time></trkpt>
<trkpt lat="-34.625" lon="-56.375"/></trkseg></trk>
</gpx>
"""
SHIFT = step("transform", crs="EPSG:4326", operation="EPSG:5386")  # from Yacare
BY_PROJ = Transformer.from_pipeline("EPSG:5386")
_DEGREES = re.compile(r"-(?:56|34)\.[0-9]+")


def by_gdal(path, layer=None):
    with warnings.catch_warnings(action="ignore"):
        return pyogrio.read_dataframe(path, layer=layer, on_invalid="ignore")


def points(path, layer=None):
    return shapely.get_coordinates(by_gdal(path, layer).geometry)


def mislabelled(name, **keys):
    return read(name, "EPSG:4309", override_crs=True, area="ignore", **keys)


@pytest.mark.parametrize(
    ("name", "text", "layer"), [("in.kml", KML, None), ("in.gpx", GPX, "tracks")], ids=["kml", "gpx"]
)
def test_a_copy_changes_only_coordinates(folder, name, text, layer):
    source, target = folder.write(name, text.encode("latin-1")), folder / name.replace("in", "out")
    folder.run(mislabelled(name), SHIFT, write(target), cross_check=True)
    copy = target.read_text("latin-1")
    assert _DEGREES.sub("", copy) == _DEGREES.sub("", text) and not losses(folder)
    assert not set(_DEGREES.findall(copy)) & set(_DEGREES.findall(text))
    layer = layer or "Año 1"
    assert_close(points(target, layer)[:, ::-1].T, BY_PROJ.transform(*points(source, layer)[:, ::-1].T), 1e-10)
    assert ({"not-moved", "link-not-followed"} <= set(folder.warnings)) == (name == "in.kml")
    folder.run_in_batches(1, 2, mislabelled(name), SHIFT, write(target))
    assert target.read_text("latin-1") == copy


def test_a_kmz_keeps_its_other_members(folder):
    with zipfile.ZipFile(folder / "in.kmz", "w") as archive:
        archive.writestr("files/icon.png", b"icon")
        archive.writestr("map.kml", KML.encode("latin-1"))
    folder.run(mislabelled("in.kmz"), SHIFT, write("out.kmz"), cross_check=True)
    with zipfile.ZipFile(folder / "out.kmz") as archive:
        assert archive.namelist() == ["map.kml", "files/icon.png"] and archive.read("files/icon.png") == b"icon"
    folder.run(read("in.kmz"), write("out.kml"))
    assert set(losses(folder)) == {"attachments"} and (folder / "out.kml").read_text("latin-1") == KML


def test_kml_to_a_layer(folder):
    folder.write("in.kml", KML.encode("latin-1"))
    folder.run(read("in.kml"), write("out.gpkg"), cross_check=True)
    columns, shapes = layers.read_layer(folder / "out.gpkg")
    first = {name: values[0] for name, values in columns.items() if name != "timestamp"}
    assert first == {
        "id": "a",
        "name": "Peña",
        "description": "<b>x</b>",
        "folder": "Año 1",
        "lot": 12,
        "sold": True,
        "code": "007",
    }
    line = "LINESTRING (-56.125 -34.875, -56.375 -34.625)"
    assert [shape.wkt for shape in shapes] == ["POINT Z (-56.125 -34.875 40.5)", line, line]
    assert {"altitude", "when", "Style", "LookAt", "NetworkLink"} <= set(losses(folder))
    assert pyogrio.read_info(folder / "out.gpkg")["crs"] == "EPSG:4326"


def test_gpx_layers(folder):
    folder.write("in.gpx", GPX)
    assert codes(folder.refusal(read("in.gpx"), write("out.gpkg"))) == ["several-layers"]
    for layer in ("waypoints", "routes", "tracks", "route_points", "track_points"):
        folder.run(read("in.gpx", layers=layer), write("out.gpkg"), cross_check=True)
        assert np.array_equal(points(folder / "out.gpkg"), points(folder / "in.gpx", layer))
        assert ("time of each point" in losses(folder)) == (layer == "tracks")
    assert folder.result(read("in.gpx", layers="waypoints")).text["c"] == ["9"]
    folder.run(read("in.gpx", layers="routes"), write("out.gpx"), cross_check=True)
    assert set(losses(folder)) == {"waypoints", "tracks"} and by_gdal(folder / "out.gpx", "tracks").empty


@pytest.mark.parametrize(
    ("name", "layer"),
    [("us_states.kml", None), ("us_states.kmz", None), ("god.gpx", "tracks"), ("god.gpx", "track_points")],
)
def test_real_files(folder, name, layer):
    source = shared(f"drawings/{name}")
    for target in ("out.gpkg", "out.shp", "out.csv", "out.geojson", "out.kml", f"copy{source.suffix}"):
        folder.run(read(source, layers=layer), write(target), cross_check=True)
    for target in ("out.gpkg", "out.kml"):
        assert np.array_equal(points(folder / target), points(source, layer))
    assert layer or list(by_gdal(folder / "out.gpkg")["description"])[:2] == ["Alabama", "Alaska"]
    if layer != "track_points":
        assert list(by_gdal(folder / "out.gpkg")["name"]) == list(by_gdal(source, layer)["name" if layer else "Name"])
        assert name.endswith("kmz") or (folder / f"copy{source.suffix}").read_bytes() == source.read_bytes()


@pytest.mark.parametrize("target", ["out.kml", "out.kmz", "out.gpx"])
def test_only_wgs84_is_written_and_heights_are_metres(folder, target):
    table = folder.table("in.csv", id=["A"], latitude=[-34.875], longitude=[-56.125], height=[100])
    assert codes(folder.refusal(read(table, "EPSG:4309"), write(target))) == ["unsupported-crs"]
    grid = read(table, "EPSG:4326"), step("project", crs="EPSG:32721")
    assert codes(folder.refusal(*grid, write(target))) == ["unsupported-crs"]
    folder.run(read(table, "EPSG:4326", height_unit="ft"), write(target), cross_check=True)
    found = by_gdal(folder / target, "waypoints" if target == "out.gpx" else None)
    assert_close(found["ele"] if target == "out.gpx" else found.geometry.z, [30.48], 1e-12)
    assert list(found["name" if target == "out.gpx" else "Name"]) == ["A"]
    folder.run(read(table, "EPSG:4979"), write(target))
    assert "ellipsoidal" in losses(folder)["heights"]


@pytest.mark.parametrize("entity", ['"text"', 'SYSTEM "beside.txt"'])
def test_no_entity_is_expanded(folder, entity):
    folder.write("beside.txt", "text")
    folder.write("in.kml", f"<!DOCTYPE kml [<!ENTITY e {entity}>]><kml><Placemark><name>&e;</name></Placemark></kml>")
    assert codes(folder.refusal(read("in.kml"), write("out.csv"))) == ["not-local"]


@pytest.mark.parametrize("text", ["-56,1,-34,8", "-56.1 -34.8", "-56.1,north", "1e999,2", "1,2 3,4", "-34,-156"])
def test_a_bad_position_rejects_its_placemark(folder, text):
    marks = [f"<Placemark><Point><coordinates>{c}</coordinates></Point></Placemark>" for c in (text, "-56.5, -34.5")]
    folder.write("in.kml", f"<kml><Document>{''.join(marks)}</Document></kml>")
    assert "in.kml, feature 1" in str(folder.refusal(read("in.kml"), write("out.kml")))
    folder.run(read("in.kml", on_error="reject"), write("out.kml"), cross_check=True)
    assert (folder / "out.kml").read_text() == f"<kml><Document>{marks[1]}</Document></kml>"


def test_a_misstated_encoding_can_be_overridden(folder):
    folder.write("in.kml", KML.replace("ISO-8859-1", "UTF-8").encode("cp1252"))
    assert "encoding: cp1252" in str(folder.refusal(read("in.kml"), write("out.kml")))
    folder.run(read("in.kml", encoding="cp1252"), write("out.kml"), cross_check=True)
    assert by_gdal(folder / "out.kml", "Año 1")["Name"][0] == "Peña"
