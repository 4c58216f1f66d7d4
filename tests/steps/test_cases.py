"""Runs `cases/<step>.yaml`: small workflows, each with its expected table or error, and where that is from."""

import numpy as np
import pytest
import yaml
from datumflow.steps.registry import STEP_TYPES
from support.folder import codes, write
from support.peers import assert_close
from support.reference import ROOT

FILES = sorted((ROOT / "tests" / "steps" / "cases").glob("*.yaml"))
CASES = [
    pytest.param(case, id=f"{path.stem}: {case['name']}")
    for path in FILES
    for case in yaml.load(path.read_text(encoding="utf-8"), yaml.BaseLoader)
]


def test_every_step_has_a_case_file():
    assert {path.stem for path in FILES} == set(STEP_TYPES)


@pytest.mark.parametrize("case", CASES)
def test_case(folder, case):
    for name, content in case.get("files", {}).items():
        folder.write(name, content)
    steps = [*case["steps"], write("out.csv", **case.get("write", {"decimals": "full"}))]
    if "error" in case:
        error = folder.refusal(*steps)
        assert codes(error) == [case["error"]], error
        assert case.get("says", "") in str(error)
        assert not (folder / "out.csv").exists()
        return
    assert case["source"]
    folder.run(*steps)
    assert folder.warnings == case.get("warnings", [])
    if "text" in case:
        assert (folder / "out.csv").read_text(encoding="utf-8") == case["text"]
        return
    found = folder.read("out.csv")
    for name, expected in case["expect"].items():
        tolerance = case["tolerance"] if isinstance(case["tolerance"], str) else case["tolerance"][name]
        assert_close(found[name], np.atleast_1d(np.array(expected, float)), float(tolerance))
