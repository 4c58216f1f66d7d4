"""The order in which the code's folders may import each other. Imports inside functions, and for types, count."""

import ast
from graphlib import TopologicalSorter

import pytest
from datumflow.steps.registry import STEP_TYPES
from support.reference import ROOT

# Each line may import only those below it; the names on one line do not import each other.
ORDER = {
    "": ["runner", "steps workflows", "formats", "geodesy schemas"],
    "runner": ["__init__ __main__", "cli", "api", "batch inspection", "evidence", "execution", "workflow", "language"],
    "steps": [
        "registry",
        "files conversions shifts fits survey cartography checks",
        "definitions",
        "toolkit",
        "protocol",
    ],
    "formats": [
        "registry",
        "archive xls field",
        "csv excel geopackage shapefile geojson flatgeobuf parquet frames pictures grids proof dxf kml gpx stored",
        "tagged",
        "table",
        "geometry paths gdal zips advice ahead background",
    ],
    "geodesy": [
        "survey fitting design network",
        "reference",
        "projections plane motion tilt",
        "geocentric helmert curves",
        "ellipsoid points",
        "conformal",
        "elementary",
        "arrays compiling",
    ],
    "schemas": [
        "cartography fits networks conversions record",
        "definitions survey shifts checks",
        "files workflow",
        "basics",
    ],
}


def imports(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not (node.module or "").startswith("datumflow"), f"{path} must import relatively"
            if node.level:
                base = ROOT.joinpath(*package[: len(package) - node.level + 1], *(node.module or "").split("."))
                for name in node.names:
                    options = (
                        base / f"{name.name}.py",
                        base / name.name / "__init__.py",
                        base.with_suffix(".py"),
                        base / "__init__.py",
                    )
                    yield next(option for option in options if option.is_file())


GRAPH = {path: set(imports(path)) for top in " ".join(ORDER[""]).split() for path in (ROOT / top).rglob("*.py")}


@pytest.mark.parametrize("folder", ORDER)
def test_folders_import_only_downwards(folder):
    depth = {name: line for line, names in enumerate(ORDER[folder]) for name in names.split()}

    def part(path):
        return path.is_relative_to(ROOT / folder) and path.relative_to(ROOT / folder).parts[0].removesuffix(".py")

    crossings = [(a, b) for a in GRAPH for b in GRAPH[a] if part(a) and part(b) and part(a) != part(b)]
    assert crossings and [(a, b) for a, b in crossings if depth[part(a)] >= depth[part(b)]] == []


def test_no_files_import_each_other_in_a_circle():
    assert set(TopologicalSorter(GRAPH).static_order()) == set(GRAPH)


def test_the_runner_knows_no_step_by_name():
    for path in (ROOT / "runner").rglob("*.py"):
        assert {p.parts[len(ROOT.parts) + 1] for p in GRAPH[path] if p.is_relative_to(ROOT / "steps")} <= {
            "protocol",
            "registry.py",
        }
        compared = (n for n in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(n, ast.Compare))
        texts = {c.value for node in compared for c in ast.walk(node) if isinstance(c, ast.Constant)}
        assert texts & set(STEP_TYPES) <= {"include"}, path  # which is part of the file format


def test_every_folder_says_what_belongs_in_it():
    for folder in {path.parent for path in GRAPH}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8"))), folder


@pytest.mark.parametrize("folder", [name for name in ORDER if name])
def test_no_top_folder_has_more_than_a_dozen_loose_files(folder):
    assert len([path for path in (ROOT / folder).iterdir() if path.is_file()]) <= 12
