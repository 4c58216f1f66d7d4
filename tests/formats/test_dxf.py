"""Drawings, judged by ezdxf, GDAL and PROJ."""

import random
from collections import Counter

import ezdxf
import numpy as np
import pyogrio
import pytest
import shapely
from datumflow.runner import DatumflowError
from ezdxf import disassemble
from ezdxf.math import Matrix44, Vec2, Vec3
from ezdxf.render import mleader
from pyproj import Transformer
from support.folder import UNPROJECT, codes, project, read, step, write
from support.reference import shared

OLD, NEW = "EPSG:25831", "EPSG:25830"
HERE = Vec3(300_000, 4_600_000)


def drawing(version="R2018", at=HERE):
    """One of nearly everything, drawn about the origin and then shifted by ezdxf."""
    document = ezdxf.new(version, setup=version != "R12")
    space, flipped = document.modelspace(), {"extrusion": (0, 0, -1)}
    document.appids.add("SURVEY")
    document.blocks.new("POST").add_line((0, 0), (2, 1))
    document.layout().add_circle((5, 5), 1)
    space.add_line((0, 0, 3), (20, 5, 4), {"layer": "Año"}).set_xdata("SURVEY", [(1000, "kept"), (1010, (1, 2, 3))])
    space.add_point((20, 5))
    space.add_circle((3, 3, 7), 2)
    space.add_arc((5, 5), 4, 350, 100)
    space.add_arc((-5, 5, 2), 4, 10, 100, dxfattribs=flipped)
    space.add_text("Señal", height=2, rotation=20).set_placement((4, 9))
    post = space.add_blockref("POST", (7, 7))
    for tag, text in (("NAME", "P1"), ("NAME", "again"), ("TEXT", "like a column")):
        post.add_attrib(tag, text, (8, 8))
    space.add_polyline2d([(0, 0, 0.5), (5, 0, 0), (5, 5, 0)], "xyb", dxfattribs={"elevation": (0, 0, 6)})
    space.add_polyline3d([(0, 0, 1), (5, 0, 2), (5, 5, 3)])
    space.add_solid([(0, 0), (1, 0), (0, 1), (1, 1)])
    space.add_polyface().append_face([(0, 0, 0), (1, 0, 0), (1, 1, 1)])
    if version != "R12":
        space.add_lwpolyline([(0, 0, 0), (10, 0, 1), (10, 10, 0), (0, 10, 0)], "xyb", close=True)
        space.add_lwpolyline([(0, 0, 0.3), (10, 0, 0)], "xyb", dxfattribs=flipped | {"elevation": 5})
        space.add_ellipse((2, 2), (3, 1), 0.5, 0, 2)
        space.add_open_spline([(0, 0), (2, 3), (5, 1), (8, 4)])
        space.add_mtext("two\\Plines", {"insert": (1, 12), "char_height": 1})
        hatch = space.add_hatch()
        hatch.set_pattern_fill("ANSI33", scale=0.5)
        edges = hatch.paths.add_edge_path()
        edges.add_line((10, 0), (-10, 0))
        edges.add_arc((0, 0), 10, 0, 180, ccw=False)
        hatch.paths.add_polyline_path([(1, 1), (3, 1), (3, 3), (1, 3)], flags=0)
    for entity in space:
        entity.transform(Matrix44.translate(*at))
    space.add_linear_dim(at + Vec3(0, 8), at, at + Vec3(9, 1)).render()
    if version != "R12":
        leader = space.add_multileader_mtext("Standard")
        leader.set_content("note")
        leader.add_leader_line(mleader.ConnectionSide.left, [Vec2(at)])
        leader.build(Vec2(at + Vec3(9, 9)))
    return document


def ink(document):
    """Points along all that model space shows, with blocks and dimensions taken apart."""
    found = []
    for entity in disassemble.recursive_decompose(document.modelspace()):
        kind, dxf = entity.dxftype(), entity.dxf
        if kind in ("TEXT", "ATTRIB"):
            ends = (dxf.insert, dxf.insert + Vec3.from_deg_angle(dxf.rotation, dxf.height))
            found += entity.ocs().points_to_wcs(ends)
        elif kind == "MTEXT":
            found += [dxf.insert, dxf.insert + entity.get_text_direction().normalize(dxf.char_height)]
        elif kind in ("ARC", "CIRCLE"):
            found += entity.vertices(entity.angles(5)) if kind == "ARC" else [entity.ocs().to_wcs(dxf.center)]
        elif kind == "HATCH":
            found += [point for path in ezdxf.path.from_hatch(entity) for point in (path.start, path.end)]
        elif kind in ("LWPOLYLINE", "POLYLINE") and not getattr(entity, "is_poly_face_mesh", False):
            for part in entity.virtual_entities():
                found += part.vertices(part.angles(3)) if part.dxftype() == "ARC" else [part.dxf.start, part.dxf.end]
        elif kind == "ELLIPSE":
            found += entity.vertices(entity.params(5))
        else:
            found += entity.control_points if kind == "SPLINE" else disassemble.make_primitive(entity).vertices()
    return np.array([Vec3(point).xyz for point in found])


def by_proj(points, old=OLD, new=NEW):
    x, y = Transformer.from_crs(old, new, always_xy=True).transform(points[:, 0], points[:, 1])
    return np.column_stack([x, y, points[:, 2:]])


def migrate(folder, target="out.dxf", crs=NEW, **keys):
    folder.run(read("in.dxf", OLD, **keys), UNPROJECT, project(crs), write(target), cross_check=True)
    return ezdxf.readfile(folder / target) if target.endswith(".dxf") else None


def losses(folder):
    return {loss["column"] for loss in folder.results("write").get("losses", [])}


@pytest.mark.parametrize("form", ["asc", "bin"])
@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
def test_all_that_is_drawn_lands_where_proj_puts_it(folder, version, form):
    drawing(version).saveas(folder / "in.dxf", fmt=form)
    old, new = ezdxf.readfile(folder / "in.dxf"), migrate(folder, area="ignore")
    assert ink(new) == pytest.approx(by_proj(ink(old)), abs=1e-5, rel=0)
    assert [(e.dxftype(), e.dxf.handle, e.dxf.layer) for e in new.modelspace()] == [
        (e.dxftype(), e.dxf.handle, e.dxf.layer) for e in old.modelspace()
    ]
    assert new.modelspace()[0].get_xdata("SURVEY") == old.modelspace()[0].get_xdata("SURVEY")
    assert new.blocks["POST"][0].dxf.end == (2, 1) and new.layout()[0].dxf.center == (5, 5)
    assert new.dxfversion == old.dxfversion and not new.audit().has_errors
    centre = by_proj(np.array([HERE.xyz]))[0]
    assert Vec3(new.header["$EXTMIN"]).distance(centre) < 30
    assert Vec3(new.viewports.get("*Active")[0].dxf.center).distance(centre) < 30


def test_a_pattern_and_a_dimension_turn_with_the_grid(folder):
    drawing().saveas(folder / "in.dxf")
    old, new = ezdxf.readfile(folder / "in.dxf").modelspace(), migrate(folder, area="ignore").modelspace()
    start, end = Vec3.list(by_proj(np.array([HERE.xyz, (HERE + Vec3(1, 0)).xyz])))
    scale, turn = start.distance(end), (end - start).angle_deg
    lines = zip(old.query("HATCH")[0].pattern.lines, new.query("HATCH")[0].pattern.lines, strict=True)
    for before, after in lines:
        assert after.angle == pytest.approx(before.angle + turn, abs=1e-4)
        assert after.offset.isclose(before.offset.rotate_deg(turn) * scale, abs_tol=1e-6)
        assert after.dash_length_items == pytest.approx([dash * scale for dash in before.dash_length_items])
    assert new.query("DIMENSION")[0].get_measurement() == pytest.approx(9 * scale, abs=1e-4)


def test_a_grid_with_mirrored_axes(folder):
    document = drawing(at=Vec3(-740_000, -1_040_000))
    document.modelspace().delete_entity(document.modelspace().query("MULTILEADER")[0])
    document.saveas(folder / "in.dxf")
    folder.run(read("in.dxf", "EPSG:5514"), UNPROJECT, project("EPSG:5513"), write("out.dxf"))
    old = ink(ezdxf.readfile(folder / "in.dxf"))
    expected = np.column_stack([-old[:, 1], -old[:, 0], old[:, 2]])  # southing, westing
    assert ink(ezdxf.readfile(folder / "out.dxf")) == pytest.approx(expected, abs=1e-5, rel=0)


def test_a_copy_that_moves_nothing_is_the_same_bytes(folder):
    drawing().saveas(folder / "in.dxf")
    folder.run(read("in.dxf", OLD), write("out.dxf"))
    assert (folder / "out.dxf").read_bytes() == (folder / "in.dxf").read_bytes()


def test_what_cannot_move_is_named_or_removed(folder):
    document = drawing()
    handle = document.modelspace().add_3dsolid().dxf.handle
    document.modelspace().query("3DSOLID")[0].sab = b"ACIS"
    document.modelspace().new_geodata()
    document.saveas(folder / "in.dxf")
    error = folder.refusal(read("in.dxf", OLD), UNPROJECT, project(NEW), write("out.dxf"))
    assert codes(error) == ["immovable-entity"] and f"3DSOLID {handle}" in error.diagnostics[0].message
    new = migrate(folder, on_error="reject", area="ignore")
    assert not new.modelspace().query("3DSOLID") and new.modelspace().get_geodata() is None
    assert folder.read("out.dxf.rejected.csv").text["handle"] == [handle] and "GEODATA" in losses(folder)


def test_only_plain_positions_go_into_degrees(folder):
    drawing().saveas(folder / "in.dxf")
    assert codes(folder.refusal(read("in.dxf", OLD), UNPROJECT, write("out.dxf"))) == ["immovable-entity"]
    folder.run(read("in.dxf", OLD, layers=["Año"]), UNPROJECT, write("out.dxf"))
    expected = by_proj(np.array([(HERE + Vec3(0, 0, 3)).xyz, (HERE + Vec3(20, 5, 4)).xyz]), new="EPSG:4258")
    assert ink(ezdxf.readfile(folder / "out.dxf")) == pytest.approx(expected, abs=1e-11, rel=0)
    assert losses(folder) == {"layers"}


def test_heights_change_in_every_plane(folder):
    drawing().saveas(folder / "in.dxf")
    lift = step("height_shift", target="EPSG:5621", offset=2)
    folder.run(read("in.dxf", f"{OLD}+5782"), lift, write("out.dxf"))
    expected = ink(ezdxf.readfile(folder / "in.dxf")) + np.array([0, 0, 2])
    assert ink(ezdxf.readfile(folder / "out.dxf")) == pytest.approx(expected, abs=1e-6, rel=0)


@pytest.mark.parametrize(
    ("name", "old", "new"), [("giswater_network", OLD, NEW), ("parcelacad", "EPSG:25830", "EPSG:25829")]
)
@pytest.mark.parametrize("target", ["out.dxf", "out.gpkg", "out.geojson", "out.fgb"])
def test_real_drawings_as_gdal_sees_them(folder, name, old, new, target):
    path = shared(f"drawings/{name}.dxf")
    folder.run(read(path, old, area="ignore"), UNPROJECT, project(new), write(target), cross_check=True)
    before, after = (pyogrio.read_dataframe(file).geometry.values for file in (path, folder / target))
    expected = shapely.transform(before, lambda points: by_proj(points, old, new))
    assert len(after) == len(before)
    for one, other in zip(expected, after, strict=True):
        one, other = (shapely.multipoints(shapely.get_coordinates(shape)) for shape in (one, other))
        assert shapely.hausdorff_distance(one, other) < 1e-6


def test_entities_become_rows_with_true_curves(folder):
    drawing().saveas(folder / "in.dxf")
    folder.run(read("in.dxf", OLD), write("out.gpkg"), cross_check=True)
    rows = pyogrio.read_dataframe(folder / "out.gpkg").groupby("type").first()
    assert (rows["NAME"]["INSERT"], rows["block"]["INSERT"], rows["text"]["MTEXT"]) == ("P1", "POST", "two\nlines")
    areas = [rows.geometry[kind].area for kind in ("CIRCLE", "HATCH", "LWPOLYLINE")]
    assert areas == pytest.approx([4 * np.pi, 50 * np.pi - 4, 100 + 12.5 * np.pi], rel=2e-3)  # GDAL's chords
    folder.run(read("out.gpkg"), write("back.dxf"), cross_check=True)
    bulges = [p.get_points("b") for p in ezdxf.readfile(folder / "back.dxf").modelspace().query("LWPOLYLINE")]
    assert any(np.shape(some) == (4, 1) and np.allclose(some, [[0], [1], [0], [0]]) for some in bulges)


def test_layers_are_drawn_the_same_each_time(folder):
    wkt = ["POLYGON ((0 0,9 0,9 9,0 9,0 0),(1 1,1 2,2 2,2 1,1 1))", "LINESTRING Z (0 0 1,5 5 2)", "POINT (3 4)"]
    folder.table("in.csv", id=["a", "b", "ñ"], layer=["plots", "roads", "posts"], note=["x" * 300, "", "Łódź"], wkt=wkt)
    folder.run(read("in.csv", OLD, area="ignore"), write("out.dxf"), cross_check=True)
    assert losses(folder) == {"crs"}
    frame, first = pyogrio.read_dataframe(folder / "out.dxf"), (folder / "out.dxf").read_bytes()
    assert frame["Layer"].tolist() == ["plots", "roads", "posts", "posts"] and frame["Text"][3] == "ñ"
    assert frame.geometry[0].area == 80 and frame.geometry[1].equals_exact(shapely.from_wkt(wkt[1]), 0)
    assert folder.command("run", "job.yaml", "--force").returncode == 0
    assert (folder / "out.dxf").read_bytes() == first
    assert folder.result(read("out.dxf", OLD, area="ignore")).text["note"][:3] == ["x" * 300, "", "Łódź"]


def test_points_become_columns_without_heights(folder):
    document = ezdxf.new()
    document.modelspace().add_point(HERE)
    document.saveas(folder / "in.dxf")
    assert codes(folder.refusal(read("in.dxf"), write("out.csv"))) == ["missing-crs"]
    table = folder.result(read("in.dxf", OLD))
    assert table.stack("easting", "northing").ravel().tolist() == [HERE.x, HERE.y] and "height" not in table.text
    assert ink(migrate(folder, area="ignore")) == pytest.approx(by_proj(np.array([HERE.xyz])), abs=1e-6, rel=0)


def test_batches_do_not_change_a_copy(folder):
    drawing().saveas(folder / "in.dxf")
    for size, threads in ((1, 3), (10_000, 1)):
        steps = read("in.dxf", OLD, area="ignore"), UNPROJECT, project(NEW), write(f"{size}.dxf")
        folder.run_in_batches(size, threads, *steps)
    assert (folder / "1.dxf").read_bytes() == (folder / "10000.dxf").read_bytes()


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_damage_gives_a_result_or_a_refusal(folder, form):
    drawing("R2000").saveas(folder / "in.dxf", fmt=form)
    whole, chance, outcomes = (folder / "in.dxf").read_bytes(), random.Random(1), Counter()
    folder.write("in.dxf", whole[:-9])
    assert codes(folder.refusal(read("in.dxf", OLD), write("out.dxf"))) == ["cannot-read"]
    for _ in range(10):
        data = bytearray(whole)
        data[chance.randrange(whole.index(b"ENTITIES"), whole.index(b"OBJECTS"))] ^= 1 << chance.randrange(8)
        folder.write("in.dxf", bytes(data))
        try:
            folder.run(read("in.dxf", OLD, area="ignore"), UNPROJECT, project(NEW), write("out.dxf"))
            outcomes[0] += 1
        except DatumflowError as error:
            outcomes[error.exit_status] += 1
    assert set(outcomes) == {0, 3}


@pytest.mark.parametrize("target", ["out.shp", "out.geojson", "out.parquet", "out.gpkg"])
def test_arcs_become_chords_that_each_went_through_the_steps(folder, target):
    import geopandas

    document = ezdxf.new()
    document.modelspace().add_circle(HERE, 50)
    document.saveas(folder / "in.dxf")
    folder.run(read("in.dxf", OLD), UNPROJECT, write(target), cross_check=True)
    frame = (geopandas.read_parquet if target.endswith("parquet") else geopandas.read_file)(folder / target)
    ring = shapely.get_coordinates(frame.to_crs(OLD).geometry)
    assert np.hypot(*(ring - HERE.xyz[:2]).T) == pytest.approx([50] * 361, abs=1e-6, rel=0)
    assert "geometry" in losses(folder)


@pytest.mark.parametrize("name", ["layer", "Layer", "LAYER"])
def test_a_column_of_layers_is_known_in_any_case(folder, name):
    points = folder.table("in.csv", easting=[300_000, 300_010], northing=[4_600_000] * 2, **{name: ["walls", "a/b"]})
    folder.run(read(points, OLD), write("out.dxf"), cross_check=True)
    assert [entity.dxf.layer for entity in ezdxf.readfile(folder / "out.dxf").modelspace()] == ["walls", "a_b"]


def test_text_that_looks_like_the_code_of_a_character_stays_as_typed(folder):
    choose = random.Random(7).choices
    bits = ["\\U+0041", "\\M+18140", "\\U+", "\\", "U+005C", "ñ", "Ω", "x" * 35]
    texts = ["".join(choose(bits, k=count)) for count in range(1, 60)]
    points = folder.table("in.csv", id=texts, easting=[300_000] * 59, northing=[4_600_000] * 59, **{"\\U+0042": texts})
    folder.run(read(points, OLD), write("out.dxf"), cross_check=True)
    assert folder.result(read("out.dxf", OLD)).text["\\U+0042"][::2] == texts  # a point, then its label
    labels = ezdxf.readfile(folder / "out.dxf").modelspace().query("TEXT")
    assert [ezdxf.decode_dxf_unicode(label.dxf.text) for label in labels] == texts


def test_text_that_only_begins_like_such_a_code_is_read(folder):
    document = ezdxf.new()
    document.modelspace().add_text("\\U+zz").set_placement(HERE)
    document.saveas(folder / "in.dxf")
    folder.run(read("in.dxf", OLD), UNPROJECT, project(NEW), write("out.dxf"), cross_check=True)
    assert folder.result(read("out.dxf", NEW)).text["text"] == ["\\U+zz"]
