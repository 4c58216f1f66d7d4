"""Files as people really save them."""

import datetime
import json
import random
import re
import socket

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from datumflow.runner import DatumflowError, WorkflowError, run
from support.folder import codes, project, read, write
from support.peers import assert_close
from support.reference import shared

CLEAN = "punto,este,norte,nota\n007,5600000.25,6170000.5,mojón\n008,5600100.75,6170100.125,esquina\n"
COMMAS = CLEAN.replace(",", ";").replace(".", ",")
GRID = "EPSG:22195"
MESSY = {
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "Windows-1252": COMMAS.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and decimal commas": COMMAS.replace(";", " "),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "thousands": re.sub(r"(\d)(\d{3})(\d{3}),", r"\1.\2.\3,", COMMAS),
    "quoted thousands": re.sub(r"(\d)(\d{3})(\d{3}\.\d+)", r'"\1,\2,\3"', CLEAN),
    "titles": "Relevamiento, 2020\n\nFaja 5;;\n" + COMMAS,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "trailing separators": COMMAS.replace("\n", ";;\n"),
    "headers with case, accents and units": CLEAN.replace("punto,este,norte", "Estación,ESTE (m),Norte [m]"),
    "a row of units": CLEAN.replace("nota\n", "nota\n,m,(m),\n"),
    "a line of dashes": CLEAN.replace("nota\n", "nota\n-----,----,-----,----\n").replace(",", "  "),
    "padding": CLEAN.replace(",5", ", 5").replace(",6", " , 6"),
}


def points(folder, content, crs=GRID, name="in.csv", **settings):
    if content is not None:
        folder.write(name, content)
    folder.run(read(name, crs, **settings), write("out.csv", separator="comma", decimal=".", decimals="full"))
    return folder.read("out.csv")


@pytest.mark.parametrize("content", MESSY.values(), ids=MESSY)
def test_the_same_result_as_a_clean_file(folder, content):
    found = points(folder, content)
    assert [*found.text.values()] == [
        ["007", "008"],
        ["5600000.25", "5600100.75"],
        ["6170000.5", "6170100.125"],
        ["mojón", "esquina"],
    ]
    assert folder.warnings == []


def test_a_late_accent_and_the_dialect_of_the_output(folder):
    folder.write(
        "in.csv",
        ("id;este;norte\r\n" + "a;5600000,5;6170000\r\n" * 120_000 + "ñ;5600000,5;6170000\r\n").encode("cp1252"),
    )
    folder.run(read("in.csv", GRID), write("out.csv"))
    written = (folder / "out.csv").read_bytes()
    assert written.startswith(b"\xef\xbb\xbfid;") and written.endswith("ñ;5600000,5000;6170000,0000\r\n".encode())
    assert folder.results("read")["detected"] == {
        "encoding": "cp1252",
        "separator": "semicolon",
        "decimal": ",",
        "header": True,
        "skip_lines": 0,
    }


@pytest.mark.parametrize("size", [1, 3, 1000])
def test_quoted_newlines_and_formulas_pass_unchanged(folder, size):
    notes = ['two\nlines, "quoted"', "=1+1", "", "x\r\n\r\ny"] * 10
    folder.table("in.csv", este=[5.6e6] * 40, norte=[6.17e6] * 40, nota=notes)
    folder.run_in_batches(size, 2, read("in.csv", GRID), write("out.csv"))
    assert folder.read("out.csv").text["nota"] == notes


def test_angles_and_the_unicode_minus(folder):
    found = points(folder, "lat;lon\n−34,5;−56,25\nS 34°30';W56:15\n34 30 0 s;56º15'00'' O\n", "EPSG:4326")
    assert_close(found.stack("latitude", "longitude").T, [[-34.5, -56.25]] * 3, 0)


@pytest.mark.parametrize(
    ("content", "code", "says"),
    [
        ("este;norte\n600.123;170.456\n", "ambiguous-number", 'decimal: "."'),
        ("1,5600000,6170000\n", "missing-column", "positions"),
        ("id,este,norte\n1,5600000,25,6170000,5\n", "ragged-row", "Decimal commas"),
        ('id,este,norte\n"1,5600000,6170000\n', "unclosed-quote", "line 2"),
        ("id,este (ft),norte (ft)\n1,5600000,6170000\n", "unit-contradiction", "este (ft)"),
        ("id,este,este,norte\n1,5600000,5600001,6170000\n", "ambiguous-column", "columns"),
        ("id,este,norte\n1,nan,6170000\n", "bad-cell", "`nan`"),
        ("id,este,norte\né,5600000,6170000\n".encode() + b"\xe9,5600000,6170000\n", "mixed-encodings", "line 3"),
        ("id,este,norte\n" + "x" * (17 << 20), "row-too-long", "16 MB"),
        ("", "empty-file", "no rows"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals_name_the_cause(folder, content, code, says):
    folder.write("in.csv", content)
    error = folder.refusal(read("in.csv", GRID), write("out.csv"))
    assert codes(error) == [code] and says in str(error)


def test_a_row_of_totals_is_noticed(folder):
    points(folder, "id,este,norte\n1,500000,10\nTotal,500000,10\n", "EPSG:32631")
    assert folder.warnings == ["total-row"]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN + "Fuente: IGN, 2024\n", "footer-skipped"),
        (CLEAN + "\nNota: sin ajustar,,,\nRevisado\n", "footer-skipped"),
        (CLEAN + "Elaborado por la oficina, 2024", "footer-skipped"),
        (CLEAN + "\x1a", "footer-skipped"),
        (CLEAN.replace(",", " ") + "Fuente: IGN, 2024\n", "footer-skipped"),
        (CLEAN + "Total,11200101,12340100.625,\n", "total-row"),
        (COMMAS + "TOTAL:;2\n", "total-row"),
        (CLEAN.replace("nota\n", "nota\n,-,-,-,,\n"), "row-skipped"),
        (CLEAN.replace(",nota", ""), "long-rows"),
    ],
)
def test_rows_that_are_not_data_are_named(folder, content, warning):
    found = points(folder, content)
    assert [*found.text.values()][1::2] == [["5600000.25", "5600100.75"], ["mojón", "esquina"]]
    assert folder.warnings == [warning]


@pytest.mark.parametrize(
    "last",
    [
        "009",
        "009,56001",
        "Fuente,56001",
        "009,abc,def,x\n",
        "Nota: poste,5600100.5,61701oo,x\n",
        "009,56001\nFuente: IGN\n",
        "Fuente: IGN\n009,56001",
        "Fuente: IGN\nP9",
        "009,5600000,25,6170000.5,x\n",
    ],
)
def test_a_damaged_last_row_is_no_footer(folder, last):
    folder.write("in.csv", CLEAN + last)
    assert codes(folder.refusal(read("in.csv", GRID), write("out.csv")))[0] in ("ragged-row", "bad-cell")


def test_a_footer_under_geometry(folder):
    assert points(folder, "id,wkt\n1,POINT (1 2)\nFuente: IGN, 2024\n", "EPSG:4326").text["id"] == ["1"]


def test_a_footer_may_be_stated_or_denied(folder):
    assert points(folder, CLEAN + "1,2\n", skip_footer=1).text["punto"] == ["007", "008"] and folder.warnings == []
    assert points(folder, CLEAN + "Nota: falta,,,\n", skip_footer=0).text["punto"][2] == "Nota: falta"
    assert points(folder, CLEAN + "Total,5600200,6170200,\n").text["punto"][2] == "Total"


@pytest.mark.parametrize(("cell", "written"), [("12,50", "12.50"), ("1.012,5", "1012.5"), ("s/d, ver", "s/d, ver")])
def test_kept_heights_take_the_outputs_decimal_mark(folder, cell, written):
    assert points(folder, f"este;norte;cota\n5600000,5;6170000;{cell}\n").text["height"] == [written]


def test_a_very_wide_table(folder):
    names = ",".join(f"c{i}" for i in range(600))
    assert points(folder, f"{names},este,norte\n{'1,' * 600}5600000,6170000\n").text["c599"] == ["1"]


def test_stations_named_like_units_are_data(folder):
    folder.write("in.csv", "from,to,distance\nM,D,\n1,2,10\n")
    assert folder.result(read("in.csv")).text["from"] == ["M", "1"]


def test_a_description_may_hold_the_separator(folder):
    assert points(folder, CLEAN.replace("esquina", "esquina, rota")).text["nota"] == ["mojón", "esquina, rota"]
    assert folder.warnings == ["long-rows"]


def test_a_quoted_line_end_is_not_the_files(folder):
    content = CLEAN.replace("\n", "\r").replace("esquina", '"dos\nNota: líneas"')
    folder.run(read(folder.write("in.csv", content), GRID), write("out.parquet"))
    assert pq.read_table(folder / "out.parquet")["nota"].to_pylist() == ["mojón", "dos\nNota: líneas"]


@pytest.mark.parametrize("before", [0, 20_000])
@pytest.mark.parametrize("cell", ["{0}{0}", '"{0}\n{0}"'])
def test_a_row_just_past_the_limit(folder, before, cell):
    row = "1,5600000,6170000,{}\n"
    folder.write("in.csv", CLEAN + row * before + row.format(cell.format("x" * ((8 << 20) + 50))) + row)
    error = folder.refusal(read("in.csv", GRID), write("out.csv"))
    assert codes(error) == ["row-too-long"] and f"line {before + 4}:" in str(error)


def test_null_beside_empty_text_is_a_named_loss(folder):
    texts = {"both": [None, "a", ""], "null": [None, "a", "b"], "empty": ["", "a", ""]}
    pq.write_table(pa.table({"lat": [1, 2, 3], "lon": [1, 2, 3], **texts}), folder / "in.parquet")
    folder.run(read("in.parquet", "EPSG:4326"), write("out.csv"))
    assert [loss["column"] for loss in folder.results("write")["losses"]] == ["both"]


def test_cut_or_flipped_bytes_are_read_or_refused(folder):
    sound = "sep=;\nTítulo\np;Latitud (S);min;seg;Longitud;min;seg;hem;cota (cm);nota\n;°;m;s;°;m;s;;;\n"
    sound += '1;34;36;12,5;59;22;54;O;10;"a;b"\n2;34;37;0;59;23;1;O;20;c\nFuente: IGN, 2024\n'
    chance = random.Random(1)
    for _ in range(100):
        damaged = bytearray(sound.encode(chance.choice(["utf-8", "cp1252", "utf-16"])))
        for _ in range(chance.randrange(3)):
            damaged[chance.randrange(len(damaged))] ^= 1 << chance.randrange(8)
        folder.write("in.csv", bytes(damaged[: chance.randrange(2 * len(damaged))]))
        try:
            steps = read("in.csv", "EPSG:4326", on_error="reject"), write("out.csv", keep_form=True)
            rows = folder.run(*steps).record["rows"]
            assert rows["read"] == rows["written"] + rows["rejected"]
        except DatumflowError as error:
            assert error.exit_status == 3


@pytest.mark.parametrize(
    ("name", "separator", "settings"),
    [
        ("bezitopo_topo0.asc", ",", {"layout": "PNEZD"}),
        ("bme_coo_list.csv", ",", {"layout": "PENZ"}),
        ("bme_labor.csv", ";", {"layout": "PENZ", "decimal": "."}),
        ("bme_test32.csv", None, {"layout": "ENZ"}),
    ],
)
def test_field_files(folder, name, separator, settings):
    path = shared(f"survey_csv/{name}")
    rows = [line.split(separator) for line in path.read_text(encoding="utf-8-sig").splitlines() if line.strip()]
    found = points(folder, None, "EPSG:23700", path, area="ignore", **settings)
    for role in ("easting", "northing"):
        assert_close(found[role], [float(row[settings["layout"].index(role[0].upper())]) for row in rows], 0)
    assert "P" not in settings["layout"] or found.text["column_1"] == [row[0] for row in rows]


def test_the_two_qgis_files(folder):
    columns = {"longitude": "geom_x", "latitude": "geom_y"}
    found = points(folder, None, "EPSG:4326", shared("survey_csv/qgis_testdp.csv"), columns=columns)
    assert_close(found.stack("longitude", "latitude"), [[10, 12], [20, 25.003]], 0)
    # Its column `lon` is marked N and S, and some rows are wrong on purpose.
    path = shared("survey_csv/qgis_testdms.csv")
    assert "is a latitude and not a longitude" in str(folder.refusal(read(path, "EPSG:4326")))
    found = points(folder, None, "EPSG:4326", path, columns={"latitude": "lon", "longitude": "lat"}, on_error="reject")
    assert_close(np.abs(found["latitude"][:2]), [1 + 5 / 60 + 30.6 / 3600, 1 + 5 / 60 + 30.6005 / 3600], 1e-14)
    assert folder.read("out.csv.rejected.csv").text["id"] == ["20", "21", "22"]  # 020 seconds and 12.234° are sound


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def test_a_workbook_in_and_out(folder):
    day = datetime.datetime(2020, 1, 2)
    book = workbook(
        ["Título"],
        [],
        ["Punto", "Este", "Norte", "día", "n"],
        [7, 5600000.25, "6170000,5", day, 1.5],
        [8, 5600100.125, 6170100, None, "x"],
    )
    book.active["A4"].number_format = "000"
    book.save(folder / "in.xlsx")
    steps = read("in.xlsx", GRID), write("out.xlsx"), write("out.csv")
    assert folder.run(*steps).record == folder.run(*steps).record
    rows = list(openpyxl.load_workbook(folder / "out.xlsx").active.values)
    assert rows[1:] == [("007", 5600000.25, 6170000.5, day, 1.5), (8, 5600100.125, 6170100, None, "x")]
    assert folder.read("out.csv").text["día"] == ["2020-01-02", ""] and folder.read("out.csv").text["n"] == ["1.5", "x"]


def test_a_workbook_that_we_write_holds_no_formula(folder):
    folder.table("in.csv", **{"=name": ["=1+1", "#N/A"]}, este=[5.6e6] * 2, norte=[6.17e6] * 2)
    folder.run(read("in.csv", GRID), write("out.xlsx"))
    cells = openpyxl.load_workbook(folder / "out.xlsx").active["A"]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=name", "s"), ("=1+1", "s"), ("#N/A", "s")]


def test_doubtful_workbooks(folder):
    book = workbook(["este", "norte"], ["=5600000+1", "=6170000+1"])
    book.create_sheet("otra").append(["a"])
    book.save(folder / "in.xlsx")
    assert codes(folder.refusal(read("in.xlsx", GRID))) == ["several-layers"]
    assert "no stored result" in str(folder.refusal(read("in.xlsx", GRID, sheet="Sheet")))
    assert codes(folder.refusal(read(folder.write("text.xlsx", CLEAN), GRID))) == ["cannot-read"]


JOB = "version: 1\nname: mojón\nsteps:\n  - type: read\n    path: mis datos\\año.csv\n    crs: EPSG:22195\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_workflows_saved_on_windows(folder, encoding):
    folder.write("mis datos/año.csv", CLEAN)
    record = run(folder.write("job.yaml", JOB.replace("\n", "\r\n").encode(encoding))).record
    assert record["workflow"]["name"] == "mojón" and record["rows"]["read"] == 2


BOMB = "".join(f"a{i}: &a{i} [{', '.join([f'*a{i - 1}' if i else 'x'] * 9)}]\n" for i in range(12))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (JOB.replace("    crs", "\tcrs"), "bad-yaml"),
        (JOB + "#" * (1 << 20), "too-large"),
        ("steps: " + "[" * 5000, "too-deep"),
        ("steps: &a [*a]", "too-deep"),
        (BOMB, "too-large"),
        ("steps: !!python/object/apply:os.getcwd []", "bad-yaml"),
        (JOB.replace("mis datos", "https://example.invalid/"), "not-local"),
        (JOB.replace("mis datos", "/vsicurl/x"), "not-local"),
    ],
    ids=lambda value: value[-12:],
)
def test_limits_of_a_workflow(folder, text, code):
    with pytest.raises(WorkflowError) as caught:
        run(folder.write("job.yaml", text))
    assert codes(caught.value) == [code]


def test_neither_proj_nor_gdal_reaches_the_network(folder, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}"
        monkeypatch.setenv("PROJ_NETWORK", "ON")
        monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", address)
        link = {"properties": {"href": f"{address}/crs"}, "type": "link"}
        folder.write(
            "in.geojson", json.dumps({"type": "FeatureCollection", "name": "x" * 100_000, "features": [], "crs": link})
        )
        folder.write(
            "in.shp", f"<OGRVRTDataSource><SrcDataSource>/vsicurl/{address}</SrcDataSource></OGRVRTDataSource>"
        )
        shift = {"type": "transform", "crs": "EPSG:4167", "operation": 1568}
        for steps in (
            [read("in.geojson")],
            [read("in.shp")],
            [read(folder.table("in.csv", lat=-41, lon=174), "EPSG:4272"), shift],
        ):
            assert folder.command("run", folder.workflow(*steps), timeout=60).returncode == 3
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_users_text_stays_text(folder):
    name = 'a"); DROP TABLE gpkg_contents; --'
    folder.table("in.csv", **{name: ["[red]x"]}, lat=[1], lon=[2])
    folder.run(read("in.csv", "EPSG:4326"), project("EPSG:32631"), write("out.gpkg", layer=name))
    assert folder.result(read("out.gpkg")).text[name] == ["[red]x"]
    folder.table("in.csv", lat=["[bold]\x1b[2J"], lon=[2])
    said = folder.command("run", folder.workflow(read("in.csv", "EPSG:4326"))).stderr
    assert "[bold]" in said and "\x1b" not in said
