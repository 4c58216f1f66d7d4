"""Other people's test data, read in place from `../shared/data`."""

import csv
import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"


def unavailable(reason):
    """Skip on a developer's machine; in CI nothing may be missing."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def shared(name):
    if not (DATA / name).exists():
        unavailable(f"the reference data shared/data/{name} is absent")
    return DATA / name


def worked(name):
    text = shared(f"worked/{name}").read_text()
    return json.loads(text) if name.endswith(".json") else list(csv.DictReader(text.splitlines()))


def rows(name):
    return list(csv.DictReader(shared(name).read_text().splitlines()))


def columns(listed, *names):
    return np.array([[float(row[name]) for row in listed] for name in names])


def degrees(text):
    """From a signed "D M S", without the parser under test."""
    size = sum(abs(float(part)) / 60**place for place, part in enumerate(text.split()))
    return -size if text.startswith("-") else size


def gigs(name):
    """The numeric columns, and the tolerances in the header."""
    lines = shared(f"gigs/GIGS_{name}.txt").read_text(encoding="utf-8-sig").splitlines()
    tolerances = dict(re.findall(r"# (.*) Tolerance: ([\d.]+)", "\n".join(lines)))
    rows = [line.split("\t")[1:-3] for line in lines if line.startswith("GIGS")]
    return np.array(rows, float).T, {name: float(value) for name, value in tolerances.items()}


def gigs_is_forward(name):
    lines = shared(f"gigs/GIGS_{name}.txt").read_text(encoding="utf-8-sig").splitlines()
    return np.array(["\tFORWARD" in line for line in lines if line.startswith("GIGS")])


@dataclass
class GieCase:
    given: list[float]
    expected: list[float] | None  # None where PROJ expects a failure
    inverse: bool
    tolerance: float


@dataclass
class GieOperation:
    terms: dict[str, str]
    cases: list[GieCase] = field(default_factory=list)

    def __str__(self):
        return " ".join(f"+{key}={value}" if value else f"+{key}" for key, value in self.terms.items())


_METRES = {"": 1, "m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}


def gie(name, *methods):
    """The operations in one of PROJ's test files that use these methods, outside any pipeline."""
    text = re.sub(r"#.*", "", shared(f"proj/{name}.gie").read_text()).replace("\\\n", " ")
    operations, given, inverse, tolerance = [], None, False, 0.0
    for verb, rest in re.findall(r"^\s*(operation|tolerance|direction|accept|expect)\s+(.*)", text, re.MULTILINE):
        if verb == "operation":
            terms = (term.lstrip("+").partition("=") for term in re.sub(r" *= *", "=", rest).split())
            operations.append(GieOperation({key: value for key, _, value in terms}))
            given, inverse, tolerance = [], False, 0.0005
        elif verb == "tolerance":
            number, unit = re.match(r"([\d.]+(?:e-?\d+)?) *([a-z]*)", rest).groups()
            tolerance = float(number) * _METRES.get(unit, 1e3)
        elif verb == "direction":
            inverse = rest.strip() != "forward"
        elif verb == "accept":
            given = _numbers(rest)
        else:
            expected = None if rest.startswith("failure") else _numbers(rest)
            operations[-1].cases.append(GieCase(given, expected, inverse, tolerance))
    return [o for o in operations if o.terms.get("proj") in methods and "step" not in o.terms and o.cases]


def _numbers(text):
    def number(word):
        if found := re.fullmatch(r"(-?\d+)d([\d.]*)'?([\d.]*)\"?([NSEW]?)", word):
            size = degrees(" ".join(part or "0" for part in found.groups()[:3]))
            return -size if found[4] in ("S", "W") else size
        try:
            return float(word.replace("_", ""))
        except ValueError:
            return np.nan

    return [number(word) for word in text.split()]
