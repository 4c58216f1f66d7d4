"""A run reads its outputs back: writers that are made wrong must not get past it."""

from dataclasses import replace

import pytest
from datumflow.formats.table.output import Output
from datumflow.runner import CheckFailed
from datumflow.steps.files.witness import Witness
from support import gpkg, layers
from support.folder import codes, read, write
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
