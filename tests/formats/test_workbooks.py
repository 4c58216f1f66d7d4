"""Workbooks. openpyxl makes the inputs and reads the outputs; PROJ gives the coordinates."""

import datetime as dt
import math
import random
import re
import zipfile
from decimal import Decimal
from xml.etree import ElementTree

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from datumflow.runner import DatumflowError
from openpyxl.chart import Reference, ScatterChart
from openpyxl.comments import Comment
from openpyxl.drawing.image import Image
from openpyxl.styles import Font
from openpyxl.utils.datetime import MAC_EPOCH
from openpyxl.utils.escape import unescape
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table
from PIL import Image as Picture
from pyproj import Transformer
from support.folder import UNPROJECT, codes, project, read, step, write

GRID, NEXT_GRID, ANGLES = "EPSG:5347", "EPSG:5348", "EPSG:5340"
SHEET, DMS = "xl/worksheets/sheet1.xml", "[h]°mm'ss\\\""
POINTS = [["punto", "Este", "Norte"], ["a", 5600000.25, 6170000.5], ["b", 5600100, 6170100], ["c", 5600200, 6170300]]
PACKED = '0"°".00"\'"00\\"'
KEPT = write("out.xlsx", keep_form=True)


def workbook(rows, **formats):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for address, code in formats.items():
        book.active[address].number_format = code
    return book


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def save(folder, book, *replacements, name="in.xlsx", added=None):
    """Each replacement is a part, a pattern and its substitute: for what openpyxl will not write."""
    book.save(folder / name)
    found = parts(folder / name) | (added or {})
    for part, old, new in replacements:
        text, count = re.subn(old, new, found[part].decode())
        assert count, old
        found[part] = text.encode()
    with zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, data in found.items():
            archive.writestr(part, data)
    return name


def results(part=SHEET):
    return part, r"</f><v ?/>|</f><v></v>", "</f><v>42</v>"


def values(folder, sheet=None, **options):
    for name, data in parts(folder / "out.xlsx").items():
        assert not name.endswith((".xml", ".rels")) or ElementTree.fromstring(data) is not None
    book = openpyxl.load_workbook(folder / "out.xlsx", **options)
    return [list(row) for row in (book[sheet] if sheet else book.worksheets[0]).values]


def losses(folder):
    return {(loss["column"], loss["what"]) for loss in folder.results("write").get("losses", ())}


def lost(folder, column, words):
    return any(name == column and words in what for name, what in losses(folder))


def moved(row, target):
    return Transformer.from_crs(GRID, target, always_xy=True).transform(*row[1:3])


MOMENT = dt.datetime(2020, 1, 2, 3, 4, 5, 678000)
TYPED = {
    "whole": ([1, None, -(10**14)], pa.int64()),
    "real": ([1, 1e-7, None], pa.float64()),
    "flag": ([True, None, False], pa.bool_()),
    "day": ([dt.date(1900, 2, 28), dt.date(2024, 2, 29), None], pa.date32()),
    "hour": ([dt.time(0, 0), None, dt.time(23, 59, 59, 999000)], pa.time32("ms")),
    "moment": ([MOMENT, dt.datetime(2020, 1, 2), None], pa.timestamp("ms")),
    "text": (["ñ", None, "007"], pa.string()),
}


def typed_book():
    return workbook([list(TYPED), *zip(*(cells for cells, _ in TYPED.values()), strict=True)])


def test_types_and_blanks_reach_parquet(folder):
    folder.run(read(save(folder, typed_book())), write("out.parquet"))
    table = pq.read_table(folder / "out.parquet")
    assert {name: (table[name].to_pylist(), table[name].type) for name in table.column_names} == TYPED
    assert folder.warnings == []


def test_a_text_file_has_each_cell_as_it_spells_itself(folder):
    folder.run(read(save(folder, typed_book())), write("out.csv"))
    assert (folder / "out.csv").read_text(encoding="utf-8").splitlines()[1:] == [  # as the first release wrote them
        "1,1,True,1900-02-28,00:00:00,2020-01-02T03:04:05.678000,ñ",
        ",0.0000001,,2024-02-29,,2020-01-02,",
        "-100000000000000,,False,,23:59:59.999000,,007",
    ]


def test_types_reach_a_new_workbook(folder):
    pq.write_table(pa.table({name: pa.array(*pair) for name, pair in TYPED.items()}), folder / "in.parquet")
    source = save(folder, typed_book())
    expected = [list(row) for row in openpyxl.load_workbook(folder / source).active.values]
    for name in (source, "in.parquet"):
        folder.run(read(name), write("out.xlsx"))
        assert values(folder) == expected and folder.warnings == []
        assert values(folder)[1][2] is True


def test_the_last_cell_can_change_a_type(folder):
    rows = [["a", "b", "c"], *([i, i, i] for i in range(2100)), [0.5, "x", "#N/A"]]
    folder.run(read(save(folder, workbook(rows))), write("out.xlsx"), write("out.parquet"))
    assert pq.read_table(folder / "out.parquet").to_pylist()[-1] == {"a": 0.5, "b": "x", "c": "#N/A"}
    assert values(folder) == rows
    assert openpyxl.load_workbook(folder / "out.xlsx").active["C2102"].data_type == "e"


def test_an_error_is_no_coordinate(folder):
    name = save(folder, workbook([*POINTS[:2], ["x", "#REF!", 6170000], POINTS[2]]))
    assert "row 3" in str(error := folder.refusal(read(name, GRID), write("out.csv"))) and "#REF!" in str(error)


def test_the_1904_calendar(folder):
    book = workbook([["day", "moment"], [dt.date(2020, 1, 2), MOMENT]])
    book.epoch = MAC_EPOCH
    folder.run(read(save(folder, book)), write("out.parquet"), write("out.xlsx"))
    assert b"42370" in parts(folder / "in.xlsx")[SHEET]
    assert pq.read_table(folder / "out.parquet").to_pylist() == [{"day": dt.date(2020, 1, 2), "moment": MOMENT}]
    assert values(folder)[1] == [dt.datetime(2020, 1, 2), MOMENT]


def test_shared_texts_and_their_escapes(folder):
    texts = [
        "<t>a_x000D_\nb</t>",
        "<t>_x005F_x000D_</t>",
        "<t>_xD83D__xDE00_ x005F_</t>",
        "<r><t>ri</t></r><r><rPr><b/></rPr><t>ch</t></r><rPh><t>no</t></rPh>",
    ]
    relation = '<Relationship Id="s" Type="a/sharedStrings" Target="texts.xml"/></Relationships>'
    name = save(
        folder,
        workbook([["id", "note"], *([f"p{i}", i] for i in range(4))]),
        (SHEET, 't="n"', 't="s"'),
        ("xl/_rels/workbook.xml.rels", "</Relationships>", relation),
        added={"xl/texts.xml": f"<sst>{''.join(f'<si>{text}</si>' for text in texts)}</sst>".encode()},
    )
    folder.run(read(name, header=True), write("out.parquet"))
    assert pq.read_table(folder / "out.parquet")["note"].to_pylist() == ["a\r\nb", "_x000D_", "😀 x005F_", "rich"]


def test_any_text_survives(folder):
    dice, pieces = random.Random(1), ["_x000D_", "_x005F_", "_x0041", "_", "\r", "\n", "\x01", " ", "=", "<&", "😀"]
    texts = ["".join(dice.choices(pieces, k=dice.randint(1, 6))) for _ in range(500)]
    pq.write_table(pa.table({"n": range(500), "text": texts}), folder / "in.parquet")
    folder.run(read("in.parquet"), write("out.xlsx"))
    assert [unescape(row[1]) for row in values(folder)[1:]] == texts
    folder.run(read("out.xlsx", skip_footer=0), write("back.parquet"))
    assert pq.read_table(folder / "back.parquet")["text"].to_pylist() == texts


@pytest.mark.parametrize(
    ("stored", "code", "degrees"),
    [
        ((40 + 25 / 60) / 24, DMS, 40 + 25 / 60),
        (10.123456789 / 24, "h\\°mm\\'ss.00", 10.123456789),
        (-34.5 / 24, DMS, -34.5),
        (0.25 / 24, '\\-[h]"º"mm"\'"', -0.25),
        (34.5 / 24, DMS + '" S"', -34.5),
        (-34.5 / 24, f'{DMS}" N";{DMS}" S"', -34.5),
        (34.5 / 24, "[h]:mm:ss", 34.5),
        (34.5, '0.00"° S"', -34.5),
        (-34.5, "0.00;[Red]\\-0.00", -34.5),
        (-34.5, '[<0]0.0" Sur";0.0" Norte"', -34.5),
        (-3012.6, "00°00'00.0\\\"", -0.5035),
        (-34.3612, PACKED, -(34 + 36 / 60 + 12 / 3600)),
        (0.3, "0.°00'00.0", 0.5),
    ],
)
def test_an_angle_is_what_its_format_shows(folder, stored, code, degrees):
    name = save(folder, workbook([["lat", "lon"], [stored, -58]], A2=code))
    assert folder.result(read(name, "EPSG:4326"))["latitude"][0] == pytest.approx(degrees, abs=1e-12)
    folder.run(read(name, "EPSG:4326"), KEPT)
    assert float(re.search('r="A2".*?<v>(.*?)<', parts(folder / "out.xlsx")[SHEET].decode())[1]) == pytest.approx(
        stored, abs=1e-10
    )
    assert openpyxl.load_workbook(folder / "out.xlsx").active["A2"].number_format == code and not folder.warnings


@pytest.mark.parametrize(("header", "unit"), [("lat (GG.MMSS)", None), ("lat", "packed_dms")])
def test_a_packed_format_may_repeat_what_its_column_states(folder, header, unit):
    source = read(save(folder, workbook([[header, "lon"], [-34.3036, -58]], A2=PACKED)), ANGLES, angle_unit=unit)
    assert folder.result(source)["latitude"][0] == pytest.approx(-34.51, abs=1e-12)
    folder.run(source, KEPT)
    assert values(folder)[1] == [-34.3036, -58]


@pytest.mark.parametrize("suffix", ["csv", "gpkg"])
@pytest.mark.parametrize(
    "formats", [{"C2": '0" cm"'}, {"C2": "0\\ \\f\\t"}, {"C2": '0" varas"'}, {"A2": '0.0" gon"'}, {"A2": "0°00.0'"}]
)
def test_a_unit_that_only_a_number_format_shows_is_refused(folder, formats, suffix):
    name = save(folder, workbook([["lat", "lon", "cota"], [-34.5, -58, 2530]], **formats))
    assert codes(folder.refusal(read(name, ANGLES), write(f"out.{suffix}"))) == ["unit-contradiction"]


@pytest.mark.parametrize(
    ("header", "code", "metres"),
    [("cota (cm)", '0" cm"', 25.3), ("cota", '0.00" m"', 2530), ("cota", '0.0," km"', 2530)],
)
def test_a_number_format_may_show_its_columns_unit(folder, header, code, metres):
    source = read(save(folder, workbook([["lat", "lon", header], [-34.5, -58, 2530]], C2=code)), ANGLES)
    assert folder.result(source)["height"][0] == pytest.approx(metres, abs=1e-12)
    folder.run(source, KEPT, cross_check=True)
    assert values(folder)[1] == [-34.5, -58, 2530] and not folder.warnings


def test_an_angle_shown_otherwise_than_it_is_stored_is_refused(folder):
    name = save(folder, workbook([["lat", "lon"], [40.5 / 24, -58]], A2="h°mm"))  # shown as 16°30
    assert codes(folder.refusal(read(name, "EPSG:4326"), write("out.csv"))) == ["bad-cell"]


def test_footers_are_set_aside_and_change_no_type(folder):
    rows = [[*row, n] for row, n in zip(POINTS, ["n", 1, 2, 3], strict=True)]
    name = save(folder, workbook([*rows, ["Total", None, None, "=SUM(D2:D4)"], [], ["Fuente: IGN", None, None, "x"]]))
    folder.run(read(name, GRID), write("out.parquet"))
    assert pq.read_table(folder / "out.parquet")["n"].to_pylist() == [1, 2, 3]
    assert folder.warnings == ["total-row"] and "Fuente: IGN" in folder.last.warnings[0].message


def test_comments_and_links_are_named_when_lost(folder):
    book = workbook(POINTS)
    book.active["A2"].comment, book.active["A3"].hyperlink = Comment("moved", "me"), "photo.jpg"
    folder.run(read(save(folder, book), GRID), write("out.csv"))
    assert {column for column, _ in losses(folder)} == {"comments", "hyperlinks"}


def test_heights_from_text_are_numbers(folder):
    folder.write(
        "in.csv", "id;este;norte;cota\n007;5600000,25;6170000;12,5\n8;5600000;6170000;\n9;5600000;6170000;s/d\n"
    )
    folder.run(read("in.csv", GRID), write("out.xlsx"))
    assert [(row[0], row[3]) for row in values(folder)[1:]] == [("007", 12.5), ("8", None), ("9", "s/d")]
    assert folder.warnings == []


@pytest.mark.parametrize(
    ("cells", "stored", "words"),
    [
        (pa.array([10**15 - 1, 10**15 + 1]), [10**15 - 1, "1000000000000001"], "15 digits"),
        (pa.array([Decimal("1.25"), Decimal("0.1234567890123456")]), [1.25, "0.1234567890123456"], "15 digits"),
        (pa.array([0.1 + 0.2, math.nan]), [0.1 + 0.2, "nan"], "NaN"),
        (pa.array([dt.date(1900, 1, 1), dt.date(1899, 12, 31)]), [dt.datetime(1900, 1, 1), "1899-12-31"], "1900"),
        (pa.array([dt.time(1), dt.time(1, 0, 0, 5)]), [dt.time(1), "01:00:00.000005"], "millisecond"),
        (pa.array([0, None], pa.timestamp("s", "-03:00")), ["1969-12-31T21:00:00-03:00", None], "zone"),
        (pa.array(["", None]), [None, None], "empty texts"),
    ],
)
def test_what_a_cell_cannot_hold_is_named(folder, cells, stored, words):
    pq.write_table(pa.table({"n": [1, 2], "value": cells}), folder / "in.parquet")
    folder.run(read("in.parquet"), write("out.xlsx"))
    assert [row[1] for row in values(folder)[1:]] == stored and lost(folder, "value", words)


def test_a_copy_changes_only_the_coordinates(folder):
    rows = [["Mojones"], [*POINTS[0], "cota", "doble"], *([*row, 5, f"=D{i}*2"] for i, row in enumerate(POINTS[1:], 3))]
    book = workbook([*rows, [], ["Fuente: IGN"]], B3="#,##0.00")
    sheet, chart = book.active, ScatterChart()
    sheet.merge_cells("A1:E1")
    sheet["B3"].font, sheet["B3"].comment, sheet.column_dimensions["B"].width = Font(b=True), Comment("ok", "me"), 30
    chart.add_data(Reference(sheet, 2, 3, 3, 5))
    sheet.add_chart(chart)
    Picture.new("RGB", (2, 2)).save(folder / "logo.png")
    sheet.add_image(Image(folder / "logo.png"), "G1")
    book.create_sheet("otra").append(["=Sheet!E3+1"])
    steps = read(save(folder, book, results(), results("xl/worksheets/sheet2.xml")), GRID, sheet="Sheet", area="ignore")
    steps = steps, UNPROJECT, project(NEXT_GRID, area="ignore"), KEPT
    folder.run(*steps)
    before, after = parts(folder / "in.xlsx"), parts(folder / "out.xlsx")
    assert list(before) == list(after) and [name for name in before if before[name] != after[name]] == [SHEET]
    coordinate = re.compile(rb'(<c r="[BC][345]"(?: s="\d+")?)[^>]*><v>[^<]*')
    assert coordinate.sub(rb"\1", before[SHEET]) == coordinate.sub(rb"\1", after[SHEET])
    for old, new in zip(POINTS[1:], values(folder)[2:5], strict=True):
        assert new[1:3] == pytest.approx(moved(old, NEXT_GRID), abs=5e-5)
    assert losses(folder) == set()
    first = (folder / "out.xlsx").read_bytes()
    folder.run_in_batches(1, 3, *steps)
    assert (folder / "out.xlsx").read_bytes() == first


def test_a_copy_in_a_new_unit(folder):
    book = workbook([POINTS[0], [None, "m", "m"], *POINTS[1:]], B3="#,##0.00", C3="0.000000000")
    book.active["B3"].font = Font(b=True)
    folder.run(read(save(folder, book), GRID), UNPROJECT, KEPT)
    header, units, first, *_ = values(folder)
    assert (header, units) == (["punto", "latitude", "longitude"], [None, "deg", "deg"])
    assert first[:0:-1] == pytest.approx(moved(POINTS[1], ANGLES), abs=5e-10)
    sheet = openpyxl.load_workbook(folder / "out.xlsx").active
    assert (sheet["B3"].number_format, sheet["B3"].font.b, sheet["C3"].number_format) == (
        "General",
        True,
        "0.000000000",
    )
    assert [column for column, _ in losses(folder)] == ["latitude"]


def test_a_copy_keeps_the_notation_of_angles(folder):
    rows = [["Longitud", "min", "seg", "Latitud"], [-58, 30, 15.5, "34°30'00,5\" S"]]
    shift = step("helmert", target="EPSG:4326", tz=100)
    steps = read(save(folder, workbook(rows)), ANGLES), shift
    pipeline = "+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=helmert +z=100 +step +inv +proj=cart"
    _, south = Transformer.from_pipeline(f"{pipeline} +ellps=WGS84").transform(-58.5, -34.5 - 0.5 / 3600)
    folder.run(*steps, KEPT)
    header, (*longitude, latitude) = values(folder)
    assert header == rows[0] and longitude == [-58, 30, 15.5]
    seconds = re.fullmatch("34°29'(\\d\\d),(\\d+)\" S", latitude).expand(r"\1.\2")
    assert float(seconds) == pytest.approx(-south * 3600 % 60, abs=1e-6)
    folder.run(steps[0], project(GRID), KEPT)
    assert [row[1:3] for row in values(folder)] == [[None, None]] * 2


def test_results_that_rest_on_moved_cells_are_removed(folder):
    book = workbook([[*POINTS[0], "n", "sum"], *([*row, 1, f"=B{i}+1"] for i, row in enumerate(POINTS[1:], 2))])
    book.defined_names["norths"] = DefinedName("norths", attr_text="Sheet!$C$2:$C$4")
    stale = ["=B1", "=SUM(Sheet!E:E)", "=SUM(norths)", '=INDIRECT("Sheet!B2")', "=SUM('Sheet'!3:3)"]
    sound = ["=Sheet!D2*LOG10(2)", '="Sheet!B2"', "=Sheet!B1", "=F1"]
    book.create_sheet("my 'sums'").append(stale + sound)
    name = save(folder, book, results(), results("xl/worksheets/sheet2.xml"))
    folder.run(read(name, GRID, sheet="Sheet", area="ignore"), UNPROJECT, project(NEXT_GRID, area="ignore"), KEPT)
    assert values(folder, "my 'sums'") == [stale + sound]
    assert values(folder, "my 'sums'", data_only=True) == [[None] * 5 + [42] * 4]
    assert [row[4] for row in values(folder, data_only=True)] == ["sum", None, None, None]
    assert lost(folder, "Sheet", "recalculated") and lost(folder, "my 'sums'", "recalculated")
    assert openpyxl.load_workbook(folder / "out.xlsx").calculation.fullCalcOnLoad


def test_a_rejected_row_is_emptied_and_hands_on_its_shared_formula(folder):
    rows = [[*POINTS[0], "n", "twice"], ["x", "bad", 1, 1, "=D2*2"], *([*row, 1, "=0"] for row in POINTS[1:])]
    shared = (SHEET, "<f>D2", '<f t="shared" si="0" ref="E2:E5">D2'), (SHEET, "<f>0", '<f t="shared" si="0">')
    chain = '<Relationship Id="c" Type="a/calcChain" Target="calcChain.xml"/></Relationships>'
    related = "xl/_rels/workbook.xml.rels", "</Relationships>", chain
    name = save(folder, workbook(rows), results(), *shared, related, added={"xl/calcChain.xml": b"<calcChain/>"})
    folder.run(read(name, GRID, on_error="reject"), UNPROJECT, KEPT)
    assert values(folder)[1] == [None] * 5 and lost(folder, "Sheet", "rejected")
    assert [row[4] for row in values(folder)[2:]] == ["=D3*2", "=D4*2", "=D5*2"]
    assert [row[4] for row in values(folder, data_only=True)[2:]] == [42] * 3
    assert not any(b"calcChain" in name.encode() + data for name, data in parts(folder / "out.xlsx").items())


def test_formulas_that_give_coordinates_become_values(folder):
    book = workbook([POINTS[0], ["a", "=5600000.25", 6170000.5], POINTS[2]])
    book.active["A3"] = ArrayFormula("A3:C3", "={1,5600100,6170100}")
    stored = SHEET, r"(5600000.25)</f><v ?/?>(</v>)?", r"\1</f><v>\1</v>"
    folder.run(read(save(folder, book, stored, results()), GRID), UNPROJECT, KEPT)
    assert values(folder)[1][:0:-1] == pytest.approx(moved(POINTS[1], ANGLES), abs=5e-10)
    assert values(folder)[2][0] == 42 and lost(folder, "latitude", "formulas") and lost(folder, "A3", "formula")


def test_a_named_table_follows_its_headers(folder):
    book = workbook(POINTS)
    book.active.add_table(Table(displayName="Puntos", ref="A1:C4"))
    book.create_sheet("otra").append(["=MAX(Puntos[Este])", "=COUNTA(Puntos[punto])"])
    folder.run(read(save(folder, book, results("xl/worksheets/sheet2.xml")), GRID, sheet="Sheet"), UNPROJECT, KEPT)
    assert openpyxl.load_workbook(folder / "out.xlsx").active.tables["Puntos"].column_names == values(folder)[0]
    assert values(folder, "otra") == [["=MAX(Puntos[latitude])", "=COUNTA(Puntos[punto])"]]
    assert values(folder, "otra", data_only=True) == [[None, 42]]


def test_a_named_table_keeps_a_name_for_an_emptied_column(folder):
    book = workbook([["Longitud", "min", "seg", "Latitud"], [-58, 30, 15.5, -34.5]])
    book.active.add_table(Table(displayName="Puntos", ref="A1:D2"))
    folder.run(read(save(folder, book), ANGLES), project(GRID), KEPT)
    names = openpyxl.load_workbook(folder / "out.xlsx").active.tables["Puntos"].column_names
    assert names == values(folder)[0] and names[1:3] == ["column_2", "column_3"]


def test_a_copy_moves_geometry_that_is_text(folder):
    name = save(folder, workbook([["id", "wkt"], ["a", "LINESTRING (5600000.25 6170000.5, 5600100 6170100)"]]))
    folder.run(read(name, GRID), UNPROJECT, KEPT)
    header, (_, text) = values(folder)
    expected = [*moved(POINTS[1], ANGLES), *moved(POINTS[2], ANGLES)]
    assert header == ["id", "wkt"] and list(map(float, re.findall("-[0-9.]+", text))) == pytest.approx(
        expected, abs=5e-10
    )


@pytest.mark.parametrize("spelling", [(r"<(/?)(?=\w)", r"<\1x:"), (r' r="\w+"', ""), ("(<c |</?row)", r"\n  \1")])
def test_added_columns_go_at_the_right_however_the_sheet_is_spelled(folder, spelling):
    book = workbook([[*row, "note"] for row in POINTS])
    prefixed = SHEET, 'xmlns=("[^"]*")', r"xmlns=\1 xmlns:x=\1"
    folder.run(read(save(folder, book, (SHEET, *spelling), prefixed), GRID), UNPROJECT, step("to_geocentric"), KEPT)
    header, first, *_ = values(folder, read_only=True)
    assert header == ["punto", "x", "y", "note", "z"]
    expected = Transformer.from_crs(GRID, "EPSG:5341", always_xy=True).transform(*POINTS[1][1:], 0)
    assert [first[at] for at in (1, 2, 4)] == pytest.approx(expected, abs=5e-5)


def test_macros_are_left_out_of_a_copy(folder):
    macros = '<Default Extension="bin" ContentType="application/vnd.ms-office.vbaProject"/></Types>'
    relation = '<Relationship Id="m" Type="a/vbaProject" Target="vbaProject.bin"/></Relationships>'
    name = save(
        folder,
        workbook(POINTS),
        ("[Content_Types].xml", r'vnd[^"]*sheet\.main', "vnd.ms-excel.sheet.macroEnabled.main"),
        ("[Content_Types].xml", "</Types>", macros),
        ("xl/_rels/workbook.xml.rels", "</Relationships>", relation),
        name="in.xlsm",
        added={"xl/vbaProject.bin": b"code"},
    )
    folder.run(read(name, GRID), KEPT)
    assert not any(re.search(b"vba|macro", n.encode() + data) for n, data in parts(folder / "out.xlsx").items())
    assert values(folder) == POINTS and lost(folder, "macros", "left out")


def test_damage_gives_the_right_rows_or_a_refusal(folder):
    whole, dice, refused = (folder / save(folder, workbook(POINTS))).read_bytes(), random.Random(2), 0
    for _ in range(120):
        at = dice.randrange(len(whole))
        flipped = whole[:at] + bytes([whole[at] ^ 1 << dice.randrange(8)]) + whole[at + 1 :]
        folder.write("in.xlsx", dice.choice([whole[:at], flipped, flipped, flipped]))
        try:
            folder.run(read("in.xlsx", GRID), write("out.csv"), KEPT)
        except DatumflowError as error:
            refused += 1
            assert set(codes(error)) <= {"cannot-read", "too-large"}
        else:
            assert values(folder) == POINTS
    assert refused > 60


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("^", '<!DOCTYPE a [<!ENTITY b "c">]>'),
        ("</sheetData>.*", ""),
        ('row r="3"', 'row r="2"'),
        ('row r="4"', 'row r="1048577"'),
        ('r="C3"', 'r="B3"'),
        ('r="C3"', 'r="C3" s="99"'),
        ('t="n"', 't="s"'),
        ("6170100", "six"),
    ],
)
def test_a_malformed_sheet_is_refused(folder, old, new):
    name = save(folder, workbook(POINTS), (SHEET, old, new))
    assert codes(error := folder.refusal(read(name, GRID), write("out.csv"))) == ["cannot-read"] and SHEET in str(error)


@pytest.mark.parametrize("between", [[None] * 3, ["x", "none", 6170000]])
@pytest.mark.parametrize("above", [[], [[], ["Title"], []]])
def test_the_cross_check_of_a_copy_passes_over_blank_and_rejected_rows(folder, above, between):
    name = save(folder, workbook([*above, *POINTS[:2], between, *POINTS[2:]]))
    record = folder.run(read(name, GRID, on_error="reject"), UNPROJECT, KEPT, cross_check=True).record
    assert record["checks"][-1]["compared"] == 3
    assert [row[0] for row in values(folder)[-4:]] == ["a", None, "b", "c"]


def test_the_cross_check_of_a_copy_finds_attributes_where_they_were(folder):
    name = save(folder, workbook([[*POINTS[0], "d"], [*POINTS[1], "x"]]))
    folder.run(read(name, GRID), UNPROJECT, step("to_geocentric"), KEPT, cross_check=True)
    assert values(folder)[1][3] == "x"
    name = save(folder, workbook([["lat", "min", "seg", "lon", "min", "seg", "d"], [-34, 1, 2, -60, 3, 4, "x"]]))
    folder.run(read(name, ANGLES), project(GRID), KEPT, cross_check=True)
    assert values(folder)[1][6] == "x"


def test_durations_are_spelled_as_the_sheet_shows_them(folder):
    spans = [dt.timedelta(hours=30), dt.timedelta(minutes=-90), dt.timedelta(seconds=1.5)]
    rows = [[*row, span] for row, span in zip(POINTS, ["span", *spans], strict=True)]
    source = read(save(folder, workbook(rows)), GRID)
    assert folder.result(source).text["span"] == ["30:00:00", "-1:30:00", "0:00:01.500000"]
    folder.run(source, UNPROJECT, KEPT, cross_check=True)
    assert [row[3] for row in values(folder)[1:]] == spans


def test_a_note_in_the_margin_reaches_the_file_of_rejected_rows(folder):
    note = "the mark was found lying beside its hole, and was set again from the two witnesses on the wall"
    name = save(folder, workbook([*POINTS, *POINTS[1:] * 900, ["d", 5600300, 6170300, None, note], *POINTS[1:]]))
    folder.run(read(name, GRID, on_error="reject"), UNPROJECT, write("out.csv"))
    assert note in next(folder.path.glob("*rejected*")).read_text()
