"""Unlabelled text in another code page than Windows-1252, as Python's codecs and GDAL write it."""

import geopandas
import pytest
import shapely
from support.folder import read, write

CASES = [
    ("cp850", "Peñarol, Río Negro", True),
    ("cp437", "San José de Mayo, Ñandubay, Colón", True),
    ("cp1251", "Нижний Новгород", True),
    ("cp1253", "Θεσσαλονίκη", True),
    ("gbk", "北京市 12", True),
    ("cp1252", "Peñarol – 5€, ¡sí! ¿Qué? 34°36′".replace("′", "’"), False),
    ("cp1252", "Conceição, l’Œuvre, Größe, Þórshöfn, ········, £5", False),
]


@pytest.mark.parametrize(("encoding", "text", "is_garbled"), CASES)
@pytest.mark.parametrize("suffix", ["csv", "shp"])
def test_a_guess_that_garbles_is_warned_of_until_the_encoding_is_stated(folder, suffix, encoding, text, is_garbled):
    if suffix == "csv":
        folder.write("in.csv", f"lat;lon;name\n1;2;{text}\n".encode(encoding))
    else:
        frame = geopandas.GeoDataFrame({"name": [text]}, geometry=[shapely.Point(2, 1)], crs=4326)
        frame.to_file(folder / "in.shp", encoding=encoding)
        (folder / "in.cpg").unlink()
    folder.run(read(f"in.{suffix}", "EPSG:4326"), write("out.geojson"))
    assert folder.warnings == ["doubtful-encoding"] * is_garbled
    folder.run(read(f"in.{suffix}", "EPSG:4326", encoding=encoding), write("out.geojson"))
    assert not folder.warnings and geopandas.read_file(folder / "out.geojson")["name"][0] == text
