"""A run reads its outputs back: writers that are made wrong must not get past it."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from datumflow.formats.geometry.wkt import from_wkt
from datumflow.formats.table.output import Output
from datumflow.runner import CheckFailed
from datumflow.steps.files.witness import Witness
from support import gpkg, layers
from support.folder import codes, read, step, write
from support.peers import TO_POSGAR


@pytest.fixture
def job(folder):
    gpkg.parcels(folder / "in.gpkg", 4, owner=["a", "b", "c", "d"])
    return read("in.gpkg"), *TO_POSGAR


@pytest.mark.parametrize("suffix", layers.FORMATS[1:])
def test_missing_rows_and_a_missing_file_fail_the_run(folder, job, monkeypatch, suffix):
    true = Witness.save
    for broken in (lambda self, path, parts: true(self, path, list(parts)[:0]), lambda self, path, parts: list(parts)):
        monkeypatch.setattr(Witness, "save", broken)
        assert codes(folder.refusal(*job, write(f"out.{suffix}"))) == ["bad-output"]
        assert not (folder / f"out.{suffix}").exists()


@pytest.mark.parametrize("suffix", layers.FORMATS[1:])
def test_the_cross_check_finds_a_changed_cell(folder, job, monkeypatch, suffix):
    check = folder.run(*job, write(f"out.{suffix}"), cross_check=True, report=folder / "report.html").record["checks"][
        -1
    ]
    assert (check["compared"], check["passed"]) == (4, True) and check["name"] in (folder / "report.html").read_text()
    true = Output.columns
    monkeypatch.setattr(
        Output,
        "columns",
        lambda self, batch, *rest: true(self, replace(batch, cells=batch.cells.take([0, 1, 3, 2])), *rest),
    )
    with pytest.raises(CheckFailed, match="feature 3 has"):
        folder.run(*job, write(f"out.{suffix}"), cross_check=True)


def test_the_cross_check_covers_every_table_of_a_geopackage(folder, job, monkeypatch):
    gpkg.edit(folder / "in.gpkg", "CREATE TABLE owners (name TEXT); INSERT INTO owners VALUES ('a')")
    assert folder.run(*job, write("out.gpkg"), cross_check=True).record["checks"][-1]["passed"]
    true = Witness.save
    monkeypatch.setattr(
        Witness, "save", lambda self, path, parts: (true(self, path, parts), gpkg.edit(path, "DELETE FROM owners"))
    )
    with pytest.raises(CheckFailed, match="table owners differs"):
        folder.run(*job, write("out.gpkg"), cross_check=True)


@pytest.mark.parametrize("row", [0, 1023, 1024, 2999])
def test_the_cross_check_names_the_one_wrong_row_among_many(folder, monkeypatch, row):
    folder.write("in.csv", "id,easting,northing,note\n" + "".join(f"P{n},5500000,6100000,n{n}\n" for n in range(3000)))
    true = Witness.save

    def spoiling(self, path, parts):
        true(self, path, parts)
        path.write_text(path.read_text().replace(f",n{row}\n", "\n"))

    monkeypatch.setattr(Witness, "save", spoiling)
    with pytest.raises(CheckFailed, match=f"row {row + 2} has None for 'n{row}'") as failure:
        folder.run(read("in.csv", "EPSG:22195"), *TO_POSGAR, write("out.csv"), cross_check=True)
    assert str(failure.value).count(" has ") == 1


@pytest.mark.parametrize("suffix", ["gpkg", "parquet"])
@pytest.mark.parametrize(
    "other", ["LINESTRING (0 0, 1 1, 2 2)", "LINESTRING Z (0 0 0, 1 1 1)", "MULTIPOINT (0 0, 1 1)"]
)
def test_the_cross_check_finds_a_changed_shape(folder, monkeypatch, suffix, other):
    lines = ["LINESTRING (5500000 6100000, 5500009 6100009)"] * 3
    folder.write("in.csv", "id,wkt\n" + "".join(f'{n},"{line}"\n' for n, line in enumerate(lines)))
    monkeypatch.setattr(Output, "shapes", lambda self, batch: from_wkt([lines[0], other, lines[0]]))
    monkeypatch.setattr(Witness, "confirm", lambda *_: None)
    with pytest.raises(CheckFailed, match="row 3 has another kind of geometry"):
        folder.run(read("in.csv", "EPSG:22195"), *TO_POSGAR, write(f"out.{suffix}"), cross_check=True)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "gpkg", "shp", "geojson", "fgb", "parquet", "kml", "gpx", "dxf"])
def test_columns_that_a_step_adds_go_to_every_format(folder, suffix):
    points = read(folder.table("in.csv", latitude=[-34.5, -35.25], longitude=[-58, -59]), "EPSG:4326")
    added = step("ellipsoid_geometry")
    expected = folder.result(points, added)
    name = next(name for name in expected.text if "radius" in name)
    folder.run(points, added, write(f"made.{suffix}", decimals=4), cross_check=True)
    back = folder.result(read(f"made.{suffix}", "EPSG:4326"))
    found = [values for other, values in back.text.items() if name.startswith(other[:8])]
    assert any(np.allclose(np.array(values, float), expected[name], rtol=0, atol=1e-4) for values in found)


@pytest.mark.parametrize("zone", [None, "UTC", "-03:00"])
def test_the_cross_check_holds_a_flatgeobuf_to_times_that_gdal_rounds(folder, monkeypatch, zone):
    points = folder.table("in.csv", easting=[5_500_000] * 50, northing=[6_100_000] * 50)
    folder.run(read(points, "EPSG:22195"), write("a.parquet"))
    ticks = 1_600_000_000_000_000 + np.random.default_rng(3).integers(0, 999, 50) + 999_000 * (np.arange(50) % 2)
    table = pq.read_table(folder / "a.parquet").append_column("seen", pa.array(ticks, pa.timestamp("us", zone)))
    pq.write_table(table, folder / "in.parquet")
    job = read("in.parquet"), *TO_POSGAR, write("out.fgb")
    assert folder.run(*job, cross_check=True).record["checks"][-1]["compared"] == 50
    true, order = Output.columns, [2, 1, 0, *range(3, 50)]
    monkeypatch.setattr(
        Output, "columns", lambda self, batch, *rest: true(self, replace(batch, cells=batch.cells.take(order)), *rest)
    )
    with pytest.raises(CheckFailed, match="row 3 has"):
        folder.run(*job, cross_check=True)
