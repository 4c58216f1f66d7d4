"""The report and the JUnit file, which are written whether the run passes or fails."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ...formats.paths import same_file
from ...schemas.basics.diagnostics import CheckFailed, Diagnostic, WorkflowError, counted, data_error
from ...schemas.record import Check
from ..execution.staging import Staging
from ..workflow.planning import Bound

if TYPE_CHECKING:
    from ..execution.run import Outcome

_SIGNATURE = re.compile(rb'content="datumflow"|<testsuites name="datumflow"')


def finding(check: Check) -> str:
    if not check.compared:
        return f"{check.name}: nothing was compared"
    found = "" if check.found is None else f"found {check.found:.6g} {check.unit}".strip()
    count = (
        f", in {check.failures:,} of {counted(check.compared, 'value')}"
        if check.compared > 1 and check.failures
        else ""
    )
    return f"{check.name} must be {check.limit}; {found}{count}"


def failure(check: Check, step: Bound) -> Diagnostic:
    rows = [f"{o.where}: {o.value:.6g} {check.unit}" if check.unit or o.value else o.where for o in check.worst]
    help = "\n  ".join(["no output was written. The worst:" if rows else "no output was written.", *rows])
    return Diagnostic("check-failed", f"{check.step}: {finding(check)}", help, step.node.locate(None))


class Evidence:
    def __init__(self, report: Path | None, junit: Path | None, taken: Sequence[Path], force: bool) -> None:
        self.report, self.junit, self.stack = report, junit, ExitStack()
        self.stagings: dict[Path, Staging] = {}
        if report and report.suffix.lower() not in (".html", ".htm"):
            raise WorkflowError(Diagnostic("unknown-format", f"{report}: a report is HTML", "end its name in .html."))
        for path in filter(None, (report, junit)):
            if any(same_file(path, other) for other in taken):
                raise WorkflowError(
                    Diagnostic("repeated-output", f"{path} is also an input or an output", "choose another.")
                )
            taken = [*taken, path]
            if path.is_dir() or (path.exists() and not force and not _is_ours(path)):
                raise data_error(
                    "file-exists", f"{path} exists, and datumflow did not write it", "add --force to replace it."
                )

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            for path in filter(None, (self.report, self.junit)):
                self.stagings[path] = Staging(path)
                stack.callback(self.stagings[path].close)
            self.stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self.stack.close()

    def write(self, outcome: "Outcome", language: str) -> None:
        if self.junit:
            self._publish(self.junit, _junit(outcome))
        if self.report:
            from .report import render

            self._publish(self.report, render(outcome, language).encode(errors="replace"))

    def _publish(self, path: Path, content: bytes) -> None:
        waiting = self.stagings[path].new / path.name
        waiting.write_bytes(content)
        waiting.replace(path)


def _is_ours(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(_SIGNATURE.search(file.read(500)))


def _junit(outcome: "Outcome") -> bytes:
    from xml.etree import ElementTree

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
