"""The project's own promises: its manual, its examples and its installation."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig

import datumflow.runner
import pytest
from datumflow.runner import run
from datumflow.runner.workflow import reference
from support.reference import ROOT

EXAMPLES = sorted(ROOT.glob("examples/*/workflow.yaml"))


def test_the_public_names_exist():
    assert all(getattr(datumflow.runner, name) for name in datumflow.runner.__all__)


def test_the_step_reference_is_current():
    assert (ROOT / "docs" / "steps.md").read_text(encoding="utf-8") == reference.markdown(), "run `make docs`"
    assert (ROOT / "docs" / "formats.md").read_text(encoding="utf-8") == reference.formats_markdown()


def test_links_in_the_manual_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


@pytest.mark.parametrize("workflow", EXAMPLES, ids=lambda path: path.parent.name)
def test_example_runs_cleanly(folder, workflow):
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("out"))
    result = run(folder / workflow.relative_to(ROOT))
    assert result.warnings == [] and all(path.stat().st_size for path in result.outputs) and result.outputs


def test_validate_loads_no_heavy_library():
    script = (
        "import sys; from datumflow.runner import validate; validate('montevideo-cdm-to-sirgas'); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"pandas", "geopandas", "pyarrow", "scipy", "matplotlib", "numba", "llvmlite"} & set(loaded.split())


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_runs_a_recipe_by_name(folder, route):
    def call(*words, **options):
        done = subprocess.run(list(map(str, words)), cwd=folder.path, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    source = folder / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "out", "build", "*.egg-info", "__pycache__"))
    pip = [sys.executable, "-m", "pip", "-q"]
    if route == "wheel":
        call(*pip, "wheel", "--no-deps", "--no-build-isolation", source)
        package = next(folder.path.glob("*.whl"))
    else:
        git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for words in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
            call(*git, *words)
        package = f"git+{source.as_uri()}"
    call(*pip, "install", "--no-deps", "--no-build-isolation", "--target", "site", package)
    shutil.rmtree(source)
    # With -S the checkout's editable install is not seen; only its dependencies are borrowed.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder / "site"), sysconfig.get_path("purelib")])}
    folder.write("in.csv", "este,norte\n458000,6140000\n")
    command = [sys.executable, "-S", "site/bin/datumflow", "run", "montevideo-cdm-to-sirgas", "--set", "source=in.csv"]
    call(*command, env=environment)
    for top in (folder / "site" / "datumflow").iterdir():
        shipped, own = (
            {p.relative_to(base) for p in base.rglob("*.*") if p.suffix != ".pyc"} for base in (top, ROOT / top.name)
        )
        assert shipped == own
    assert (folder / "out" / "sirgas.csv").read_text() == "easting,northing\n567579.5820,6139306.7601\n"
    assert {path.name for path in (folder / "site").iterdir() if path.suffix != ".dist-info"} <= {
        "bin",
        "datumflow",
        "datumflow-0.1.0.dist-info",
    }


@pytest.mark.parametrize("version", sorted(path.name for path in (ROOT / "tests/released").iterdir()))
def test_files_of_every_released_format_still_open(folder, version):
    """Only a guard against change: the stored outputs are datumflow's own."""
    done = folder.command("verify", ROOT / "tests/released" / version / "record.json", "--rerun")
    assert done.returncode == 0, done.stderr
