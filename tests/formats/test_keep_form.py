"""`keep_form`, from text to text. A job that moves nothing must give its input back."""

import codecs

import pyproj
import pytest
from support.folder import UNPROJECT, codes, project, read, step, write
from support.peers import assert_close

GRID, DEGREES = "EPSG:22195", "EPSG:4326"
REPORT = (
    "sep=;\nRelevamiento – año 2024;;\n\n"
    'Punto;"Este GK";Norte (m);cota;nota\n;m;;cm;\n'
    '007;5600000,25;6170000,50;1250;"dos;\nlíneas"\n008;5600100,75;6170100,10;;\n'
    "\nTotal;11200101,00;12340100,60\nFuente: IGN, 2024\n"
)


def kept(folder, content, crs, *steps, reading=None, **settings):
    folder.write("in.csv", content)
    folder.run(read("in.csv", crs, **reading or {}), *steps, write("out.csv", keep_form=True, **settings))
    return (folder / "out.csv").read_bytes()


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (b"", "cp1252"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
    ],
)
def test_everything_around_the_table(folder, mark, encoding, newline):
    content = mark + REPORT.replace("\n", newline).encode(encoding)
    assert kept(folder, content, GRID, decimals=2) == content


@pytest.mark.parametrize("size", [1, 2, 1000])
def test_the_footer_whatever_the_batch(folder, size):
    folder.write("in.csv", REPORT)
    folder.run_in_batches(size, 2, read("in.csv", GRID), write("out.csv", keep_form=True, decimals=2))
    assert (folder / "out.csv").read_text(encoding="utf-8") == REPORT


@pytest.mark.parametrize(
    "content",
    [
        "lat;lon\n34°36'12,50 S;058°22'54,10 O\n0°15'00,00 N;001°00'00,00 E\n".replace("0 ", "0'' "),
        "lat;lon\nS 34 36 12.50;W 58 22 54.10\n",
        "lat;lon\n34°36.25' Sur;58°22.50' Oeste\n",
        "lat;lon\n-34°36'12'',50;-0°22'54'',10\n",
        "lat,lon\n-34d36m12.50s,58:22:54.10W\n",
        "lat,lon\n34.25°S,58.50°W\n",
        "Latitud (S),Longitud Oeste\n34.25,58.50\n",
        "Latitud (S),Longitud (W)\n-34.25,-58.50\n",
        "lat (GG.MMSS);lon (GG.MMSS);;\n-34,361250;-58,225410;;\n",
        "lat (gon),lon (gon)\n-34.25,-58.50\n",
        "p;Latitud;min;seg;Longitud;min;seg\n1;-0;36;12,50;-59;22;54,00\n2;;;;;;\n",
        "Latitud,min,seg,hem,Longitud,min,seg,hem\n34,36,12.50,S,59,22,54.00,O\n1,02,03.00,N,4,05,06.00,E\n",
        "p;Latitud;;;Longitud;;\n;G;M;S;G;M;S\n1;-34;36;12,50;-59;22;54,00\n",
        "lat,NS,lon,EW\n34.25,S,58.50,W\n",
    ],
)
def test_the_notation_of_angles(folder, content):
    assert kept(folder, content, DEGREES, decimals=2).decode() == content


def test_a_file_without_a_header_gains_none(folder):
    content = "1 6170000.50 5600000.25\n2 6170001.50 5600001.25\n"
    assert kept(folder, content, GRID, reading={"layout": "PNE"}, decimals=2).decode() == content


def test_moved_points_keep_their_headers_units(folder):
    kept(folder, "Este (km),Norte (km),cota (ft)\n5600.5,6170.5,10\n", GRID, UNPROJECT, project("EPSG:22196"))
    found, expected = folder.read("out.csv"), pyproj.Transformer.from_crs(22195, 22196).transform(6170500, 5600500)
    assert_close(found.stack("Norte (km)", "Este (km)")[:, 0] * 1000, expected, 1e-4)
    assert found.text["cota (ft)"] == ["10"]


def test_moved_angles_keep_their_parts(folder):
    shift = step("helmert", target="EPSG:4326", tx=-148, ty=136, tz=90)
    kept(folder, "Latitud Sur,m,s,Longitud Oeste,min,seg\n34,36,0,59,24,0\n", "EPSG:4221", shift)
    row = [float(cell) for cell in (folder / "out.csv").read_text().splitlines()[1].split(",")]
    moved = pyproj.Transformer.from_crs("+proj=longlat +ellps=intl +towgs84=-148,136,90", 4326).transform(-59.4, -34.6)
    assert_close([-(d + m / 60 + s / 3600) for d, m, s in (row[:3], row[3:])], moved, 1e-9)


@pytest.mark.parametrize(
    ("content", "crs", "move", "heading"),
    [
        ("Este,Norte,cota\n5600000,6170000,1", GRID, UNPROJECT, "latitude,longitude,cota"),
        ("Este,Norte,cota\nm,m,cm\n5600000,6170000,1", GRID, UNPROJECT, "latitude,longitude,cota\ndeg,deg,cm"),
        ("lat,min,lon,min,x\n-34,30,-59,30,a", "EPSG:4221", project(GRID), "easting,northing,x"),
        ("Este (ft),Norte (ft)\n1000000,200000", "EPSG:2263", project("EPSG:32118"), "Este (m),Norte (m)"),
        ("Este,Norte\nft,ft\n1000000,200000", "EPSG:2263", project("EPSG:32118"), "Este,Norte\nm,m"),
        ("Este GK,Norte (faja 5)\n5630000,6170000", GRID, project("EPSG:22196"), "Este GK,Norte"),
        ("Este GK,Norte GK\n5630000,6170000", GRID, project("EPSG:2315"), "Este,Norte"),
    ],
)
def test_a_header_that_would_be_untrue_is_not_kept(folder, content, crs, move, heading):
    steps = (move,) if move is UNPROJECT or crs == "EPSG:4221" else (UNPROJECT, move)
    assert kept(folder, content + "\n", crs, *steps).decode().rsplit("\n", 2)[0] == heading


def test_another_unit_of_angles_restates_the_header(folder):
    found = kept(folder, "Lat S (GG.MMSS),Lon\n34.30,1\n", DEGREES, angle_unit="degree", decimals=1)
    assert found == b"Lat (deg),Lon\n-34.5,1.0\n"


def test_a_point_that_crosses_the_equator_is_never_under_an_s(folder):
    shift = step("helmert", target="EPSG:4326", tx=0, ty=0, tz=400)
    kept(folder, "Latitud (S),lon\n0.001,-78\n", "EPSG:4248", shift)
    assert folder.read("out.csv")["Latitud"][0] > 0
    folder.write("in.csv", "Latitud (S),lon\n" + "2,-78\n" * 300 + "0.001,-78\n")
    assert codes(folder.refusal(read("in.csv", "EPSG:4248"), shift, write("out.csv", keep_form=True))) == [
        "other-hemisphere"
    ]
    kept(folder, (folder / "in.csv").read_bytes(), "EPSG:4248", shift, columns={"latitude": "lat"})
    assert folder.read("out.csv")["lat"][0] < 0 < folder.read("out.csv")["lat"][-1]


def test_the_steps_own_settings_come_first(folder):
    found = kept(folder, "sep=;\nEste;Norte\n5600000,5;6170000\n", GRID, separator="bar", decimal=".", decimals=1)
    assert found == b"sep=|\nEste|Norte\n5600000.5|6170000.0\n"


def test_an_overlong_row_adds_no_column(folder):
    found = kept(folder, "p,Este,Norte,d\n1,5600000.1,6170000.2,a, b\n2,5600010.1,6170000.2,c\n", GRID, decimals=1)
    assert found == b'p,Este,Norte,d\n1,5600000.1,6170000.2,"a, b"\n2,5600010.1,6170000.2,c\n'
