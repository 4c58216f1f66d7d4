"""The example that goes from a GSI file to a gate. Its observations were made by PROJ from the stations below."""

import re
import shutil

import pytest
from support.peers import assert_close
from support.reference import ROOT

TRUE = {"E1": (5601120.3, 6171345.8, 27.4), "E3": (5601418.2, 6171219.6, 29.8), "E5": (5601731.5, 6171037.3, 26.1)}


@pytest.fixture
def example(folder):
    shutil.copytree(ROOT / "examples/network", folder.path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("out"))
    return folder


def test_it_passes_and_finds_the_true_stations(example):
    assert example.command("run", "workflow.yaml").returncode == 0
    found = example.read("out/stations.csv")
    assert list(found.text)[:4] == ["id", "easting", "northing", "height"]
    rows = [found.text["id"].index(name) for name in TRUE]
    assert_close(found.stack("easting", "northing", "height").T[rows], [*TRUE.values()], 0.005)


@pytest.mark.parametrize(("word", "error"), [("31..06", 250), ("21.322", 800)])  # 25 mm; 8 mgon
def test_a_planted_blunder_turns_it_red_and_is_named(example, word, error):
    lines = (example / "day1.gsi").read_text().splitlines()
    setup = next(i for i, line in enumerate(lines) if "E3 88" in line)
    planted = [i for i in range(setup, setup + 13) if "E4 21" in lines[i]]
    for i in planted:
        lines[i] = re.sub(rf"(?<={word}\+)\d+", lambda digits: f"{int(digits[0]) + error:016}", lines[i])
    example.write("day1.gsi", "\n".join(lines) + "\n")
    done = example.command("run", "workflow.yaml", "--report", "report.html", "--junit", "checks.xml")
    assert done.returncode == 1 and f"day1.gsi, line {planted[0] + 1} " in done.stderr
    assert not (example / "out/stations.csv").exists() and "<failure" in (example / "checks.xml").read_text()
    assert f"day1.gsi, line {planted[0] + 1}<" in (example / "report.html").read_text(encoding="utf-8")
