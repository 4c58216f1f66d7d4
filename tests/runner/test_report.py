"""The report: what its first page says, its tables, its Spanish, and how it prints."""

import ast
import base64
import html
import json
import re
import shutil
import subprocess
from string import Formatter

import jinja2
import numpy as np
import pyproj
import pytest
from babel.messages.pofile import read_po
from datumflow.runner import CheckFailed, DataError, run
from datumflow.runner.evidence.papers import Papers, execute
from datumflow.runner.execution.outcome import Options
from datumflow.runner.workflow.loading import prepare
from datumflow.steps.files.sketch import _arc
from support import gpkg
from support.folder import project, read, step, write
from support.peers import TO_POSGAR, posgar_by_proj
from support.reference import ROOT, unavailable

EAST, NORTH = np.random.default_rng(7).uniform([[5.45e6], [6.1e6]], [[5.55e6], [6.2e6]], (2, 3000))
IDS = [f"P{i}" for i in range(len(EAST))]
BY_CODE = step("transform", crs="EPSG:5347", operation="EPSG:5350")


@pytest.fixture
def chain(folder):
    folder.table("in.csv", id=IDS, este=EAST, norte=NORTH, area=np.arange(len(EAST)))
    return [read("in.csv", "EPSG:22195"), *TO_POSGAR]


def reported(folder, *steps, language="en", **top):
    run(folder.workflow(*steps, **top), report=folder / "r.html", language=language, force=True)
    return (folder / "r.html").read_text(encoding="utf-8")


def plain(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def section(page, name):
    return plain(re.search(rf'<section id="{name}">(.*?)</section>', page, re.DOTALL)[1])


def table(page, attribute):
    rows = re.search(rf"<table {attribute}>.*?</thead>(.*?)</table>", page, re.DOTALL)[1].split("</tr>")[:-1]
    return [[plain(cell) for cell in re.findall(r"<td.*?</td>", row, re.DOTALL)] for row in rows]


def numbers(rows, *columns):
    return np.array([[float(row[i].replace("\N{MINUS SIGN}", "-")) for i in columns] for row in rows])


def browse(folder, *words):
    browser = shutil.which("chromium") or unavailable("Chromium is absent; `make system-packages` installs it")
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --allow-file-access-from-files"
    command = [browser, *flags.split(), f"--user-data-dir={folder / 'profile'}", *words]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout


def own_texts():
    """The first text of each call of `_`, and the first two of `plural`."""
    for path in sorted((ROOT / "runner/evidence/report").glob("*.*")):
        calls, source = [], path.read_text(encoding="utf-8")
        if path.suffix == ".py":
            nodes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
            nodes.sort(key=lambda node: node.lineno)
            calls = [(ast.unparse(node.func).rpartition(".")[2], node.args) for node in nodes]
        elif path.suffix == ".html":
            nodes = jinja2.Environment().parse(source).find_all(jinja2.nodes.Call)
            calls = [(getattr(node.node, "name", ""), node.args) for node in nodes]
        for name, given in calls:
            if name in ("_", "plural"):
                yield given[0].value if name == "_" else (given[0].value, given[1].value)


def test_every_text_is_in_the_catalogue_with_its_fields():
    def fields(texts):
        joined = texts if isinstance(texts, str) else " ".join(texts)
        return {name for _, name, _, _ in Formatter().parse(joined) if name}

    with (ROOT / "runner/language/report.es.po").open("rb") as file:
        entries = [entry for entry in read_po(file, abort_invalid=True) if entry.id]
    assert {entry.id for entry in entries} == set(own_texts())
    for entry in entries:
        assert entry.string and all(entry.string) and not entry.fuzzy and fields(entry.string) == fields(entry.id)


def test_page_one_says_what_was_moved_and_how_well(folder, chain):
    front = section(reported(folder, chain[0], BY_CODE, step("check", shift="100 m"), write("out.csv")), "front")
    operation = pyproj.crs.CoordinateOperation.from_epsg(5350)
    old, new = (f"EPSG:{code} ({pyproj.CRS(code).name})" for code in (22195, 5347))
    assert f"3,000 rows of in.csv were transformed from {old} to {new}. The result is in out.csv." in front
    assert f"“{operation.name}”, is applied. The registry gives its accuracy as {operation.accuracy:g} m." in front
    assert "a sample of 1,500 of its 3,000 rows" in front and "It meets the limit (within 100 m)" in front


def test_second_opinions_are_summed_up_on_page_one(folder):
    start = read(folder.table("in.csv", este=EAST[:2], norte=NORTH[:2]), "EPSG:22195")
    run(folder.workflow(start, BY_CODE, write("out.csv")), report=folder / "r.html", cross_check=True)
    front = section((folder / "r.html").read_text(encoding="utf-8"), "front")
    assert front.count("✓") == 2 and "PROJ recomputed independently: < 0.001 mm" in front and "read back" in front


def test_an_accuracy_is_stated_or_said_to_be_missing(folder):
    start, end = read(folder.table("in.csv", este=EAST[:2], norte=NORTH[:2]), "EPSG:22195"), write("out.csv")
    front = section(reported(folder, start, *TO_POSGAR, end), "front")
    assert "tx = \N{MINUS SIGN}148 m; ty = 136 m; tz = 90 m" in front and "No accuracy is stated" in front
    front = section(reported(folder, start, *TO_POSGAR, end, about={"accuracy": "1.5 m"}, language="es"), "front")
    assert "flujo de trabajo: 1,5 m." in front and "No se declara" not in front
    front = section(reported(folder, start, step("unproject"), project("EPSG:22194"), end), "front")
    assert "The datum does not change" in front and "No accuracy" not in front


def test_the_command_line_signs_in_place_of_about(folder, chain):
    about = {"authority": "Publisher", "agency": "Office <i>", "case": 1234, "signatory": "Surveyor"}
    folder.command(
        "run", folder.workflow(chain[0], write("out.csv"), about=about), "--report", "r.html", "--case", "7/B"
    )
    block = plain((folder / "r.html").read_text(encoding="utf-8").partition('<div id="signature">')[2])
    assert block.startswith("Agency Office <i> Case number 7/B Signatory Surveyor Place and date")


def test_the_residuals_of_a_fit_are_those_of_least_squares(folder):
    old = (EAST + 1j * NORTH)[:600]
    new = old * (1 + 2e-6j) + 70 + np.random.default_rng(1).normal(0, 0.02, (600, 2)) @ [1, 1j]
    design = np.column_stack([np.ones(600), old - old.mean()])
    expected = new - design @ np.linalg.lstsq(design, new)[0]
    sides = [
        read(folder.table(f"{name}.csv", id=IDS[:600], easting=z.real, northing=z.imag), crs, id=name)
        for name, z, crs in (("old", old, "EPSG:22195"), ("new", new, "EPSG:5347"))
    ]
    page = reported(folder, *sides, step("fit_helmert", source="old", target="new", model="similarity"))
    rows, worst = table(page, 'class="residuals"'), np.sort(np.argsort(-abs(expected))[:500])
    assert [row[0] for row in rows] == [IDS[i] for i in worst] and "worst 500 of 600 points" in page
    assert abs(numbers(rows, 1, 2) @ [1, 1j] - expected[worst]).max() < 1e-4
    assert [row[:3] for row in table(page, 'id="files"')] == [["old.csv", "Input", "600"], ["new.csv", "Input", "600"]]


def test_a_failed_run_lists_each_control_point_and_claims_no_result(folder, chain):
    east, north = posgar_by_proj(EAST[:3], NORTH[:3])
    folder.table("control.csv", id=["P0", "P1", "lost"], easting=np.add(east, [0, 0.02, 0]), northing=north)
    check = step("check", control={"table": "control", "within": "1 cm"})
    with pytest.raises(CheckFailed):
        reported(folder, *chain, read("control.csv", "EPSG:5347", id="control"), check, write("out.csv"))
    page = (folder / "r.html").read_text(encoding="utf-8")
    rows, front = table(page, 'class="residuals"'), section(page, "front")
    assert [row[-1] for row in rows] == ["within the limit", "outside the limit", "not found"]
    assert numbers(rows[:2], 1, 2, 3).tolist() == [[0, 0, 0], [-0.02, 0, 0.02]]
    assert "2 checks of 2 were not met" in front and "was to transform" in front and "were transformed" not in front


def test_a_run_that_stops_at_a_bad_row_says_why(folder):
    folder.write("in.csv", "este,norte\n5500000,6100000\n5500000,oops\n")
    with pytest.raises(DataError):
        reported(folder, read("in.csv", "EPSG:22195"), BY_CODE, write("out.csv"))
    front = section((folder / "r.html").read_text(encoding="utf-8"), "front")
    assert "stopped at an error. No output was written." in front and "oops" in front


def test_layers_are_counted_and_drawn_the_same_for_any_batch_size(folder):
    for name, count, crs in (("lots", 1700, 22195), ("blocks", 3, 22194)):
        gpkg.parcels(folder / f"{name}.gpkg", count).to_crs(crs).to_file(folder / "in.gpkg", layer=name)
    pages = set()
    for size, threads in ((100_000, 1), (701, 3)):
        plan = prepare(folder.workflow(read("in.gpkg"), BY_CODE, write("out.gpkg")), {})
        execute(plan, Options(True, threads, size), Papers(folder / "r.html"))
        pages.add((folder / "r.html").read_text(encoding="utf-8"))
    (page,) = pages
    assert all(text in section(page, "front") for text in ("EPSG:22194", "EPSG:22195", "EPSG:5350", "layers"))
    assert {row[0]: row[3] for row in table(page, 'id="files"')[1:]} == {
        "out.gpkg": "1,703",
        "lots": "1,700",
        "blocks": "3",
    }


@pytest.mark.parametrize("sweep", [0.3, np.pi, 5, -1, -4])
def test_a_plan_draws_arcs_along_their_circle(sweep):
    circle = 5.5e6 + 6.1e6j + 40 * np.exp(1j * (2 + np.linspace(0, sweep, 17)))
    assert abs(_arc(circle[0], circle[5], circle[-1]) @ [1, 1j] - circle[1:-1]).max() < 1e-6


@pytest.mark.parametrize(
    ("example", "sentence"),
    [
        ("fit", "transformación de semejanza en el plano, con 14 puntos comunes"),
        ("traverse", "Se compensa una poligonal de 2 365,43 m"),
        ("triangulation-chain", "a 5 vértices nuevos"),
        ("optimal-projection", "Se diseña una proyección conforme"),
        ("montevideo", "Se aplica en sentido inverso una transformación de Helmert"),
        ("epochs", "Los puntos se llevan a otra época"),
    ],
)
def test_the_spanish_body_has_no_keys_and_no_decimal_points(folder, example, sentence):
    shutil.copytree(ROOT / "examples" / example, folder / "job", ignore=shutil.ignore_patterns("out"))
    run(folder / "job/workflow.yaml", report=folder / "r.html", language="es")
    page = (folder / "r.html").read_text(encoding="utf-8")
    body = re.sub(r"\S+\.(csv|gpkg)", "", section(page, "front") + section(page, "details"))
    body = body.replace(" 1.4 ", " ")  # the number of the survey recipes' check step
    assert sentence in body and not re.findall(r"\w+_\w+|\d\.\d|\b(?:rows?|within|were)\b", body)
    drawn = "".join(base64.b64decode(data).decode() for data in re.findall(r"base64,([^\"]*)", page))
    assert drawn and not re.findall(r">[^<]*\d\.\d[^<]*</text>", drawn)


def test_a_crowded_page_one_prints_on_one_sheet_of_a4(folder):
    folder.table("in.csv", este=EAST[:5], norte=NORTH[:5], **{f"a_very_long_name_{i}": range(5) for i in range(6)})
    limits = step("check", rows=5, rejected=0, shift=100, round_trip="1 mm", columns={"easting": 6e6, "northing": 7e6})
    steps = read("in.csv", "EPSG:22195"), BY_CODE, limits, write("out.shp")
    page = reported(folder, *steps, language="es", name="A title", about={"authority": "EPSG", "accuracy": "5 m"})
    front = folder.write("front.html", page.partition('<section id="details">')[0])
    browse(folder, f"--print-to-pdf={folder / 'r.pdf'}", front.as_uri())
    sheets = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", (folder / "r.pdf").read_bytes())
    assert sheets == [(b"594", b"841")] and "Advertencias y pérdidas" in section(page, "front")


def test_a_report_never_replaces_other_files(folder, chain):
    folder.write("notes.html", "mine")
    for report, status in (("in.csv", 2), ("r.pdf", 2), ("notes.html", 3)):
        assert folder.command("run", folder.workflow(*chain, write("out.csv")), "--report", report).returncode == status


PROBE = """<script>addEventListener("load", () => { const page = document.querySelector("iframe").contentDocument;
document.body.textContent = JSON.stringify({
verdict: page.querySelector("#verdict").innerText, text: page.body.innerText,
drawn: [...page.images].map(image => image.naturalWidth > 0), planted: page.querySelectorAll("script, u").length,
wide: page.documentElement.scrollWidth > 800}) })</script><iframe src="r.html" width="800" height="600"></iframe>"""


def test_the_report_in_a_browser(folder, chain):
    folder.write("in.csv", (folder / "in.csv").read_text() + "bad,<u>1</u>,2,3\n")
    job = folder.workflow(
        chain[0] | {"on_error": "reject"}, *chain[1:], step("check", rows=3000), write("out.csv"), name="job.yaml"
    )
    job.write_text(job.read_text() + "name: <script>alert(1)</script>\n")
    run(job, report=folder / "r.html", language="es", cross_check=True)
    page = browse(folder, "--dump-dom", folder.write("probe.html", PROBE).as_uri())
    seen = json.loads(page[page.index("<body>") + 6 : page.rindex("</body>")])
    assert (
        seen["verdict"].startswith("Aprobado")
        and seen["drawn"] == [True, True]
        and not seen["planted"]
        and not seen["wide"]
    )
    assert "&lt;u&gt;1&lt;/u&gt;" in seen["text"] and (folder / "r.html").stat().st_size < 500_000
