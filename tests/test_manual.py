"""The manual's commands work as they are printed, and its links reach their headings."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from support.reference import ROOT

PAGES = [
    "README.md",
    "docs/inicio-rapido.md",
    "docs/first-migration.md",
    "docs/which-crs.md",
    "docs/transformations.md",
    "docs/distortion.md",
    "docs/networks.md",
    "docs/language.md",
    "docs/site-grids.md",
]

# One process runs all of a page's commands, since starting Python and its libraries is most of their time.
SESSION = """
import json, sys
from datumflow.runner.cli.app import main

for words, expected in json.load(sys.stdin):
    sys.argv, status = words, 0
    try:
        main()
    except SystemExit as stop:
        status = stop.code or 0
    if status != expected:
        sys.exit(f"{words} gave {status}, and the manual says {expected}")
"""


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def commands(text):
    """Each with its exit status: 0, unless a comment gives another."""
    for line in "".join(blocks(text, "sh")).replace("\\\n", "").splitlines():
        if line.startswith("datumflow "):
            stated = re.search(r"# (?:exits|termina con) (\d+)", line)
            yield shlex.split(line, comments=True), int(stated[1]) if stated else 0


def in_a_copy(folder, script, given=None):
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("out"))
    words = [sys.executable, "-c", script]
    done = subprocess.run(words, input=given, cwd=folder.path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES)
def test_commands_end_as_the_page_says(folder, page):
    text = (ROOT / page).read_text(encoding="utf-8")
    for name, content in re.findall(r"Save this as `(.+?)`.*?```text\n(.*?)```", text, re.DOTALL):
        folder.write(name, content)
    listed = list(commands(text))
    assert listed
    said = " ".join(in_a_copy(folder, SESSION, json.dumps(listed)).split())
    # The candidates and the commands that a page shows as output are those that are printed.
    for line in "".join(blocks(text, "text")).splitlines():
        if line.strip().startswith(("EPSG:", "datumflow ")):
            assert " ".join(line.split()) in said


def test_the_python_example_runs(folder):
    [script] = blocks((ROOT / "docs/python.md").read_text(encoding="utf-8"), "python")
    assert "EPSG:22195" in in_a_copy(folder, script)


def test_links_reach_their_headings():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text(encoding="utf-8")):
            target = page.parent / name if name else page
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert anchor in anchors, f"{page.name}: {name}#{anchor}"
