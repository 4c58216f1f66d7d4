"""Spanish at the terminal: the catalogue is whole, and only words are translated."""

import json
import os
import re
import runpy
import time

import pytest
import yaml
from datumflow.runner.language.locales import preferred
from datumflow.runner.language.messages import phrase, translate
from datumflow.runner.language.templates import PLACEHOLDER
from support.folder import UNPROJECT, read, step, write
from support.reference import ROOT

TOOL = runpy.run_path(str(ROOT / "tools" / "messages.py"))
ENTRIES = {message.id: message for message in TOOL["read"]() if message.id}
LOCALE = "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"
CASES = [
    pytest.param(case, id=f"{path.stem}: {case['name']}")
    for path in sorted((ROOT / "tests" / "steps" / "cases").glob("*.yaml"))
    for case in yaml.load(path.read_text(encoding="utf-8"), yaml.BaseLoader)
    if "error" in case or "warnings" in case
]


def words(text):
    """Those in lower case, outside backticks, placeholders, paths and the names of CRSs."""
    plain = re.sub(r"`[^`]*`|\{\w+\}|\([^()]*\)|\[[\w-]+\]|datumflow .*", "", text)
    return set(re.findall(r"(?<![\w./'-])[a-z]{2,}(?![\w/-]|\.\w)", plain))


ENGLISH = set().union(*map(words, ENTRIES)) - set().union(*(words(entry.string) for entry in ENTRIES.values()))


def under(**locale):
    return {"env": {key: value for key, value in os.environ.items() if key not in LOCALE} | locale}


def job(folder, points="id,easting,northing\nnorth,5500000,6100000\n"):
    folder.write("the table.csv", points)
    check = step("check", rows=1)
    return folder.workflow(read("the table.csv", "EPSG:5347"), UNPROJECT, check, write("out.csv")).name


def test_no_message_is_missing():
    translated = {english for english, entry in ENTRIES.items() if entry.string and not entry.fuzzy}
    assert sorted(set(TOOL["extract"]()) - translated) == [], "run `make messages`, and translate what it adds"


def test_placeholders_keys_and_flags_are_kept():
    for english, entry in ENTRIES.items():
        for kept in (PLACEHOLDER, re.compile(r"`[^`]*`"), re.compile(r"--[a-z][a-z-]+")):
            assert sorted(kept.findall(entry.string)) == sorted(kept.findall(english)), english


def test_every_template_is_found_again_from_its_text():
    def filled(template):
        return PLACEHOLDER.sub(lambda found: str(sum(map(ord, found[1]))), template)

    lost = [english for english in ENTRIES if words(translate(filled(english), "es")) & ENGLISH]
    assert lost == []


@pytest.mark.parametrize(
    ("english", "spanish"),
    [
        (
            "the table.csv, row 3, step 2 (read): `a list` in column `height` is not a number",
            "the table.csv, fila 3, paso 2 (read): `a list` en la columna `height` no es un número",
        ),
        ("did you mean `the input`?", "¿quiso decir `the input`?"),
        ("the sheets are `points`, `lines` and 3 more.", "hojas disponibles: `points`, `lines` y 3 más."),
        ("layer points, feature 7 (north)", "capa points, entidad 7 (north)"),
        ("points has no rows", "points no tiene filas"),
        ("1 row of 1,250 rejected", "se rechazó 1 fila de 1 250"),
        ("next: datumflow explain a table/workflow.yaml", "a continuación: datumflow explain a table/workflow.yaml"),
        ("  datumflow migrate 'points, lines.csv' out.csv --to EPSG:5347", None),
        ("    height (m)  text      easting", None),
        ("Detected: header: true, columns: text", "Detectado: header: true, columns: text"),
        (
            "in.csv: row 2 set aside, since it has only dashes: `-,-`",
            "in.csv: se apartó la fila 2, porque solo tiene guiones: `-,-`",
        ),
        ("latitude 0, longitude 93", "latitud 0, longitud 93"),
        ("Trinidad and Tobago - onshore", None),
        ("words that nobody wrote\n\n", None),
    ],
)
def test_nested_messages_are_translated_and_what_is_the_users_is_not(english, spanish):
    assert translate(english, "es") == (spanish or english)
    assert translate(english, "en") == english


def test_a_title_is_translated_only_if_it_is_a_recipes():
    assert phrase("Uruguay, Yacaré to SIRGAS-ROU98", "es") == "Uruguay, de Yacaré a SIRGAS-ROU98"
    assert phrase("Salto, points", "es") == "Salto, points"


@pytest.mark.parametrize("piece", ["a is b, ", "row 1: ", "x in y to z and ", "(", "`"])
def test_a_long_cell_does_not_hold_a_message_up(piece):
    started = time.process_time()
    assert translate(f"a.csv, row 3: {piece * 100}", "es").startswith("a.csv, fila 3: ")
    assert time.process_time() - started < 3


@pytest.mark.parametrize("case", CASES)
def test_no_english_is_left_in_what_the_steps_say(folder, case):
    for name, content in case.get("files", {}).items():
        folder.write(name, content)
    steps = [*case["steps"], write("out.csv", **case.get("write", {}))]
    diagnostics = folder.refusal(*steps).diagnostics if "error" in case else folder.run(*steps).warnings
    spanish = translate("\n".join(f"{found.message}\n{found.help}" for found in diagnostics), "es")
    assert words(spanish) & ENGLISH == set(), spanish


@pytest.mark.parametrize(
    ("locale", "language"),
    [
        ({"LANG": "es_UY.UTF-8"}, "es"),
        ({"LANG": "es_AR", "LC_MESSAGES": "en_GB"}, "en"),
        ({"LC_MESSAGES": "en_GB", "LC_ALL": "es_CR"}, "es"),
        ({"LANG": "pt_BR", "LANGUAGE": "pt:es:en"}, "es"),
        ({"LANG": "es_CO", "LANGUAGE": "en:es"}, "en"),
        ({"LC_ALL": "C", "LANGUAGE": "es"}, "en"),
        ({"LANG": "et_EE"}, "en"),
    ],
)
def test_the_locale_is_read_as_gettext_reads_it(monkeypatch, locale, language):
    for name in LOCALE:
        monkeypatch.setenv(name, locale.get(name, ""))
    assert preferred() == language


def test_a_locale_changes_the_messages_and_no_file(folder):
    def outcome(locale):
        done = folder.command("run", job(folder), "--json", "--force", "--report", "r.html", **under(LANG=locale))
        return done.stderr, [done.stdout, *((folder / name).read_bytes() for name in ("out.csv", "r.html"))]

    (english, files), (spanish, same) = outcome("en_GB.UTF-8"), outcome("es_UY.UTF-8")
    assert files == same and json.loads(same[0])["status"] == "ok"
    assert "done in" in english and "listo en" in spanish and "leído    the table.csv en EPSG:5347" in spanish
    assert "la salida out.csv no cambió" in folder.command("verify", "out.csv.run.json", "--lang=es").stderr


def test_the_flag_before_the_command_reaches_the_report(folder):
    assert "listo en" in folder.command("--language", "es", "run", job(folder), "--report", "r.html").stderr
    assert 'lang="es"' in (folder / "r.html").read_text(encoding="utf-8")


def test_an_error_keeps_its_code_and_status(folder):
    name = job(folder, "id,easting,northing\n1,5500000,north\n")
    spanish = folder.command("run", name, **under(LANG="es_AR.UTF-8"))
    english = folder.command("run", name, "--lang", "en", **under(LANG="es_AR.UTF-8"))
    assert spanish.returncode == english.returncode == 3
    assert spanish.stderr.partition(":")[0] == english.stderr.partition(":")[0]
    assert "table.csv, fila 2, paso 1 (read): `north` en la columna `northing` no es un número\nayuda" in spanish.stderr
    assert "is not a number\nhelp: " in english.stderr


def test_help_and_usage_errors(folder):
    listed = folder.command("--lang", "es", "--help").stdout
    assert "Comandos:" in listed and "\n  steps " in listed
    assert "Archivos, carpetas o patrones" in folder.command("batch", "--help", "--lang", "es").stdout
    wrong = folder.command("validate", "--lang", "es")
    assert wrong.returncode == 2 and "Falta el argumento 'WORKFLOW'" in wrong.stderr


def test_a_recipes_file_is_printed_as_it_is(folder):
    assert "Una poligonal cerrada" in folder.command("recipes", "--lang", "es").stdout
    assert folder.command("recipes", "traverse", "--lang", "es").stdout == folder.command("recipes", "traverse").stdout


def test_english_loads_no_catalogue(folder):
    imported = folder.command("validate", job(folder), **under(LANG="C", PYTHONPROFILEIMPORTTIME="1")).stderr
    assert "is valid" in imported and "babel" not in imported and "language.messages" not in imported
