"""A path is a file's name, whatever characters it holds."""

import pytest
from support.folder import read, write

NAMES = [
    "final!v2",
    "a;b",
    "50% #1?x=y",
    "año [2]",
    "old.zip/x",
    "s3:x",
    "urgent!/in",
    "a'b\"c",
    "-x",
    "{a}",
    "a.tar.gz",
]


@pytest.mark.parametrize("suffix", ["geojson", "shp", "SHP", "fgb", "gpkg", "parquet", "xlsx", "CSV"])
def test_only_the_named_file_is_written_and_read(folder, suffix):
    bystander = folder.write(f"v2.{suffix}", "someone's work")
    source = read(folder.table("in.csv", id=["A", "B"], lat=[1, 2], lon=[3, 4]), "EPSG:4326")
    paths = [f"out/{name}.{suffix}" for name in NAMES]
    folder.run(source, *map(write, paths))
    assert bystander.read_text() == "someone's work"
    assert {path.name for path in folder.path.iterdir()} == {"in.csv", "job.yaml", "out", bystander.name}
    for path in paths:
        assert (folder / path).is_file()
        assert folder.result(read(path, "EPSG:4326")).text["latitude"] == ["1", "2"]
