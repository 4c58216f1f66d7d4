"""What headers and cells state of their numbers. Expected values are by arithmetic."""

import pyproj
import pytest
from support.folder import codes, read, step, write
from support.peers import assert_close

GRID, DEGREES = "EPSG:22195", "EPSG:4326"
SOUTH, WEST = -(34 + 36 / 60 + 12 / 3600), -(59 + 22 / 60 + 54.5 / 3600)


def table(folder, content, crs, *steps, **settings):
    folder.write("in.csv", content)
    folder.run(
        read("in.csv", crs, **settings), *steps, write("out.csv", separator="comma", decimal=".", decimals="full")
    )
    return folder.read("out.csv")


def refusal(folder, content, crs, **settings):
    folder.write("in.csv", content)
    return folder.refusal(read("in.csv", crs, **settings), write("out.csv"))


ANGLES = [
    "p;Latitud;min;seg;Longitud;min;seg\n1;-34;36;12;-59;22;54,5",
    "p;Latitud;min;seg;hem;Longitud;min;seg;hem\n1;34;36;12;S;59;22;54,5;O",
    'p;N/S;Latitud;\';"""";E/W;Longitud;\';""""\n1;S;34;36;12;W;59;22;54,5',
    "p,lat_g,lat_m,lat_s,lon_g,lon_m,lon_s\n1,-34,36,12,-59,22,54.5",
    "p,LatDeg,LatMin,LatSec,LonDeg,LonMin,LonSec\n1,-34,-36,-12,-59.0,-22.0,-54.5",
    "p,Lat (G),Lat (M),Lat (S),Long (G),Long (M),Long (S)\n1,-34,36,12,-59,22,54.5",
    "p;Latitud Sur;;;Longitud Oeste;;\n;G;M;S;G;M;S\n1;34;36;12;59;22;54,5",
    "p;Lat;LatM;LatS;Lon;LonM;LonS\n1;-34;36;12;-59;22;54,5",
    "p;Latitud;min;sg;Longitud;min;sg\n1;-34;36;12;-59;22;54,5",
    "p;Latitud;Minutos S;Segundos S;Longitud;Minutos W;Segundos W\n1;-34;36;12;-59;22;54,5",
    "p;Latitud;Minutos S;Segundos S;Longitud;Minutos W;Segundos W\n1;34;36;12;59;22;54,5",
    f"p;Latitud;Minutos decimales;Longitud;Minutos decimales\n1;-34;36,2;-59;{22 + 54.5 / 60}",
    "p;Latitud;;;Longitud;;\n1;-34;36;12;-59;22;54,5",
    f"p;Latitud;;Longitud;\n1;-34;36,2;-59;{22 + 54.5 / 60}",
    "p,lat,lon,lat_min,lat_sec,lon_min,lon_sec\n1,-34,-59,36,12,22,54.5",
    "p;Lat (hemisferio sur);Long\n1;34 36 12;-59 22 54,5",
    "p;Latitud;min;seg;Longitud;min;seg\n1;34°;36';12\" S;W 59°;22';54,5\"",
    "p;Latitud (GG.MMSS);Longitud (GG.MMSS)\n1;-34,3612;-59,22545",
    "p;Latitud S (gg,mmss);Longitud (DDD.MMSSS)\n1;34,3612;59,22545 W",
    "p;Latitud (S);Longitud (O)\n1;34 36 12;59 22 54,5",
    "p;Latitud (S);Longitud (W)\n1;-34 36 12;59 22 54,5 O",
    "p;Latitud Sur;Longitud Oeste\n1;34°36,2';59 22 54,5",
    "p;Latitud (o);Longitud (o)\n1;-34 36 12;-59 22 54,5",
    "p;Latitude (°N);Longitude (degrees_east)\n1;-34 36 12;-59 22 54,5",
    "p;Latitud (G M S);LON_WGS84\n1;34°36'12\" Sur;59°22'54.5\" Oeste",
    "p;Y (Lat);X (Long)\n1;South 34°36'12\";-59°22'54\",5",
    f"p;Latitud (gon);Longitud (gon)\n1;{SOUTH / 0.9};{WEST / 0.9}",
]


@pytest.mark.parametrize("case", [str, str.upper])
@pytest.mark.parametrize("content", ANGLES)
def test_angles_however_they_are_headed(folder, content, case):
    found = table(folder, case(content) + "\n", DEGREES)
    assert [name.lower() for name in found.text] == ["p", "latitude", "longitude"]
    assert_close(found.stack("latitude", "longitude")[:, 0], [SOUTH, WEST], 1e-12)
    assert folder.warnings == []


def test_the_columns_of_an_angle_may_be_listed(folder):
    columns = {"latitude": ["a", "min", "s"], "longitude": [4, "min", 6, "w"]}
    found = table(folder, "a,min,s,b,min,s,w\n-0,15,0,0,30,0,W\n0,-15,0,1,30,0,E\n,,,,,,\n", DEGREES, columns=columns)
    assert found.text == {"latitude": ["-0.25", "-0.25", ""], "longitude": ["-0.5", "1.5", ""]}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Latitud;Longitud;min;seg;min;seg", "-34;-59;36;12;22;54,5"),
        ("Latitud;MinLat;SegLat;Longitud;mn;sc", "-34;36;12;-59;22;54,5"),
        ("Latitud;min;seg. de arco;Longitud;min;seg. de arco", "-34;36;12;-59;22;54,5"),
        ("Latitud;Minutos;Segundos S;Longitud;Minutos;Segundos W", "34;36;12;59;22;54,5"),
        ("min;seg;Latitud;min;seg;Longitud", "36;12;-34;22;54,5;-59"),
    ],
)
def test_parts_that_cannot_be_joined_for_certain_are_refused(folder, header, row):
    error = refusal(folder, f"{header}\n{row}\n", DEGREES)
    assert codes(error) in (["ambiguous-column"], ["repeated-column"]) and "`columns: {" in str(error)


@pytest.mark.parametrize("header", ["lat,a,b,lon,c,d", "lat,min,b,lon,min,d", "lat,lon,a,b,c,d"])
def test_whole_angles_beside_small_numbers_are_doubted_until_their_columns_are_listed(folder, header):
    content = f"{header}\n34,36,12,59,22,54\n"
    table(folder, content, DEGREES)
    assert folder.warnings == ["whole-angles"]
    found = table(folder, content, DEGREES, columns={"latitude": [1, 2, 3], "longitude": [4, 5, 6]})
    assert_close(found["latitude"], [-SOUTH], 1e-12)
    assert folder.warnings == []
    assert table(folder, content, DEGREES, columns={"latitude": [1], "longitude": [4]}).text["latitude"] == ["34"]
    assert folder.warnings == []


@pytest.mark.parametrize(
    "rest", ["min,max\n-34,-58,3,4", "m\n-34,-58,3", "a,b\n-34,-58,300,4", "depth (m),width (m)\n-34,-58,3,4"]
)
def test_whole_degrees_beside_other_numbers_still_run(folder, rest):
    assert table(folder, f"lat,lon,{rest}\n", DEGREES).text["longitude"] == ["-58"]


def test_whole_degrees_without_a_header(folder):
    for columns in ({"latitude": 1, "longitude": 2}, {"latitude": [1], "longitude": [2]}):
        found = table(folder, "-34,-59,5,6\n", DEGREES, columns=columns)
        assert [*found.text.values()] == [["-34"], ["-59"], ["5"], ["6"]]


def test_a_column_of_hemispheres_beside_whole_angles(folder):
    found = table(folder, "lat,lon,NS,EW\n34.5,58.5,S,W\n1.5,2.5,N,E\n", DEGREES)
    assert found.stack("latitude", "longitude").tolist() == [[-34.5, 1.5], [-58.5, 2.5]]


@pytest.mark.parametrize("header", ["lat,lon,min,seg", "lat,min,lon,max", "lat,lat_min,lon,lon_min"])
def test_other_minutes_are_left_alone(folder, header):
    found = table(folder, f"{header}\n1.5,2.5,3.5,4.5\n", DEGREES)
    assert [*found.text.values()] == [["1.5"], ["2.5"], ["3.5"], ["4.5"]]


@pytest.mark.parametrize(
    "content",
    [
        "X (Norte),Y (Este)\n6170000.5,5600000.25",
        "N°,COORD_N,COORD_E\n1,6170000.5,5600000.25",
        "UTM_E,UTM_N\n5600000.25,6170000.5",
        "Título\nEste GK,Norte GK\n5600000.25,6170000.5",
        "Este (Y),Norte (X),Este GK\n5600000.25,6170000.5,1",
        'Este (Campo Inchauspe faja 5),"Norte (Argentina, m)"\n5600000.25,6170000.5',
        "Este (km),Norte [km]\n5600.00025,6170.0005",
        "este,norte\nkm,cm\n5600.00025,617000050",
        "este,norte\n5600000.25 m E,6170000.50 m S",
        "este;norte\nE 5.600.000,25;6170000,5mN",
    ],
)
def test_grid_coordinates_however_they_are_headed(folder, content):
    assert_close(table(folder, content + "\n", GRID).stack("easting", "northing")[:, 0], [5600000.25, 6170000.5], 1e-8)


@pytest.mark.parametrize(("unit", "metres"), [("cm", 12.5), ("ft", 381), ("mm", 1.25), ("msnm", 1250)])
@pytest.mark.parametrize("crs", [DEGREES, "EPSG:4979", "EPSG:4326+5773"])
def test_heights_are_converted_from_their_headers_unit(folder, crs, unit, metres):
    assert_close(table(folder, f"lat,lon,cota ({unit})\n1,2,1250\n", crs)["height"], [metres], 1e-9)
    assert folder.warnings == []
    folder.run(read("in.csv", crs), write("out.gpkg"))
    assert_close(folder.result(read("out.gpkg"))["height"], [metres], 1e-9)


@pytest.mark.parametrize(("header", "metres"), [("Cota cm", 12.5), ("Cota en pies", 381), ("z_mm", 1.25)])
def test_a_heights_unit_needs_no_brackets(folder, header, metres):
    content = f"lat,lon,{header}\n1,2,1250\n"
    assert_close(table(folder, content, DEGREES)["height"], [metres], 1e-9)
    assert codes(folder.refusal(read("in.csv", DEGREES), step("to_geocentric"), write("out.csv"))) == ["heights-unused"]
    assert table(folder, f"lat,lon,h,{header}\n1,2,3,1250\n", DEGREES).text[header] == ["1250"]


@pytest.mark.parametrize("crs", [DEGREES, "EPSG:4979"])
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb", "csv"])
def test_a_height_without_coordinates_is_kept_or_named(folder, crs, suffix):
    moves = [step("to_geocentric"), step("to_geographic")] if crs != DEGREES else []
    for height in ("7", ""):
        folder.write("in.csv", f"p,lat,lon,cota\n1,2,3,4\n3,,,{height}\n")
        folder.run(read("in.csv", crs), *moves, write(f"out.{suffix}"))
        is_kept = not height or (suffix == "csv" and folder.read("out.csv")["height"][1] == 7)
        assert ("cota" in [loss["column"] for loss in folder.results("write").get("losses", ())]) != is_kept


def test_heights_in_feet_take_part_in_metres(folder):
    found = table(folder, "lat,lon,h (ft)\n1,2,1250\n", "EPSG:4979", step("to_geocentric"))
    assert_close(found.stack(*"xyz")[:, 0], pyproj.Transformer.from_crs(4979, 4978).transform(1, 2, 381), 1e-8)


def test_a_unit_that_is_still_needed_stays_in_the_header(folder):
    assert table(folder, "lat,lon,cota (ft)\n1,2,10\n", DEGREES, height_unit="ft").text["height (ft)"] == ["10"]
    found = table(folder, "lat,lon,cota (cm)\n1,2,10\n", DEGREES, step("to_geocentric"), heights="keep")
    assert found.text["height (cm)"] == ["10"]


@pytest.mark.parametrize(
    ("content", "settings", "code"),
    [
        ("Latitud (S),lon\n34.6 N,1", {}, "bad-cell"),
        ("Latitud (S),lon\n+34.6,1", {}, "bad-cell"),
        ("Latitud (N),lon\n-34.6,1", {}, "bad-cell"),
        ("Latitud (S),lon\n0.5,1\n-0.5,1", {}, "bad-cell"),
        ("Latitud (GMS),lon\n-34.3612,1", {}, "bad-cell"),
        ("lat,min,seg,lon,min,seg\n34,60,0,1,0,0", {}, "bad-cell"),
        ("lat,min,seg,lon,min,seg\n34,,,1,0,0", {}, "bad-cell"),
        ("lat,min,seg,lon,min,seg\n34,,5,1,0,0", {}, "bad-cell"),
        ("lat,min,seg,lon,min,seg\n34,-5,5,1,0,0", {}, "bad-cell"),
        ("lat,min,seg,hem,lon,min,seg\n-34,5,5,N,1,0,0", {}, "bad-cell"),
        ("Latitud (O/E),Longitud (S)\n1,1", {}, "unknown-statement"),
        ("-34,2,3,-59,5,6", {"columns": {"latitude": 1, "longitude": 4}}, "ambiguous-column"),
        ("Latitud (S-),lon\n1,1", {}, "unknown-statement"),
        ("Latitud (DDMM),lon\n1,1", {}, "unknown-statement"),
        ("lat,lon,cota (varas)\n1,1,1", {}, "unknown-statement"),
        ("lat,lon,cota (ft)\n1,1,1", {"height_unit": "m"}, "unit-contradiction"),
        ("lat (GG.MMSS),lon\n1,1", {"angle_unit": "degree"}, "unit-contradiction"),
        ("lat (gon),lon\n1,1", {"angle_unit": "degree"}, "unit-contradiction"),
        ("X (Norte),Y (Este)\n1,1", {"crs": GRID, "columns": {"easting": "X", "northing": "Y"}}, "axis-contradiction"),
        ("este,norte\n5600000 m N,6170000 m E", {"crs": GRID}, "bad-cell"),
        ("este,norte\n5600000 ft,6170000 ft", {"crs": GRID}, "bad-cell"),
        ("UTM_X,UTM_Y\n5600000,6170000", {"crs": GRID}, "ambiguous-axes"),
        ("este,norte\n1,1", {"crs": GRID, "columns": {"easting": [1, 2]}}, "bad-value"),
    ],
)
def test_contradictions_and_unknown_statements_are_refused(folder, content, settings, code):
    assert codes(refusal(folder, content + "\n", **{"crs": DEGREES} | settings)) == [code]


@pytest.mark.parametrize("header", ["cota (terreno)", "Z (RTK)"])
def test_a_remark_on_heights_is_a_warning_until_a_step_uses_them(folder, header):
    assert table(folder, f"lat,lon,{header}\n-34,-58.5,3.25\n", "EPSG:5340").text["height"] == ["3.25"]
    assert folder.warnings == ["unknown-statement"]
    folder.run(read("in.csv", "EPSG:5340"), step("project", crs="EPSG:5347"), write("out.csv", keep_form=True))
    assert folder.read("out.csv").text[header] == ["3.25"]
    for steps in ([read("in.csv", "EPSG:4979")], [read("in.csv", DEGREES, heights="ellipsoidal")]):
        assert codes(folder.refusal(*steps, write("out.csv"))) == ["unknown-statement"]
    lowered = read("in.csv", "EPSG:4326+5703"), step("transform", crs="EPSG:4326+6360")
    assert codes(folder.refusal(*lowered, write("out.csv"))) == ["unknown-statement"]


@pytest.mark.parametrize("word", ["pulgadas", "dm", "x100", "profundidad", "cero Wharton"])
def test_what_may_be_a_unit_a_sense_or_a_datum_of_heights_is_no_remark(folder, word):
    assert codes(refusal(folder, f"lat,lon,cota ({word})\n1,1,1\n", DEGREES)) == ["unknown-statement"]


def test_the_way_out_of_an_unknown_statement(folder):
    content = "Este (Ajustado),Norte (Ajustado)\n5600000,6170000\n"
    assert "`ignore_in_headers: ['ajustado']`" in str(refusal(folder, content, GRID))
    assert table(folder, content, GRID, ignore_in_headers=["ajustado"]).text["easting"] == ["5600000"]


@pytest.mark.parametrize(
    ("header", "angle"),
    [
        ("Angulo horizontal", "{} {} {}"),
        ("Grados,Minutos,Segundos", "{},{},{}"),
        ("Ángulo,min,seg", "{},{},{}"),
        ("ang_g,ang_m,ang_s", "{},{},{}"),
        ("Angulo (GG.MMSS)", "{}.{}{}"),
    ],
)
def test_the_angles_of_a_field_book(folder, header, angle):
    folder.write(
        "known.csv", "id,este,norte\nR,5500000,6169900\nA,5500000,6170000\nB,5500100,6170100\nF,5500200,6170100\n"
    )

    def traverse(header, angle):
        a, b, c, none = (
            angle.format(*parts) for parts in [(180, "00", 10), (269, 59, 50), (180, "00", "00"), [""] * 3]
        )
        none = none.strip(" .")
        folder.write("book.csv", f"Estación,{header},Distancia\nR,{none},\nA,{a},100\nP,{b},100\nB,{c},\nF,{none},\n")
        steps = read("known.csv", GRID, id="known"), read("book.csv")
        return folder.result(*steps, step("traverse", stations="known", distances="grid")).stack("easting", "northing")

    assert_close(traverse(header, angle), traverse("angle", "{} {} {}"), 1e-9)


def test_a_field_books_minutes_are_not_dropped(folder):
    folder.write("known.csv", "id,este,norte\nA,5500000,6170000\n")
    folder.write("book.csv", "Estación,Angulo,mn,sc,Distancia\nA,180,30,10,100\n")
    steps = read("known.csv", GRID, id="known"), read("book.csv"), step("traverse", stations="known", distances="grid")
    assert codes(folder.refusal(*steps, write("out.csv"))) == ["ambiguous-column"]
