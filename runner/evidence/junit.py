"""The checks of a run as JUnit XML."""

import re
from xml.etree import ElementTree

from ...schemas.basics.diagnostics import CheckFailed
from ..execution.outcome import Outcome
from ..execution.verdicts import finding


def junit_xml(outcome: Outcome) -> bytes:
    def element(parent: ElementTree.Element, tag: str, **values: object) -> ElementTree.Element:
        texts = {
            key: re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", "?", str(v)) for key, v in values.items()
        }
        return ElementTree.SubElement(parent, tag, texts)

    record, root = outcome.record, ElementTree.Element("testsuites", name="datumflow")
    errors = [] if isinstance(outcome.error, CheckFailed) else record.errors
    counts = {
        "tests": len(record.checks) + 1,
        "failures": sum(not c.passed for c in record.checks),
        "errors": len(errors[:1]),
    }
    suite = element(root, "testsuite", name=record.workflow.name or "workflow", **counts)
    run = element(suite, "testcase", classname="workflow", name="run")
    for error in errors[:1]:
        element(run, "error", type=error.code, message=error.message)
    for check in record.checks:
        case = element(suite, "testcase", classname=check.step, name=check.name)
        if not check.passed:
            element(case, "failure", message="; ".join([finding(check), *(offender.where for offender in check.worst)]))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"
