"""A run with its report and JUnit file, which are written whether it passes or fails."""

import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from ...formats.paths import same_file
from ...schemas.basics.diagnostics import Diagnostic, WorkflowError, data_error
from ..execution.outcome import Options, Outcome
from ..execution.run import carry_out, claim_outputs
from ..execution.staging import Staging
from ..workflow.planning import Plan

_SIGNATURE = re.compile(rb'content="datumflow"|<testsuites name="datumflow"')


@dataclass(frozen=True)
class Papers:
    report: Path | None = None
    junit: Path | None = None
    language: str = "en"
    signature: Mapping[str, str] = field(default_factory=dict)  # agency, case and signatory, in place of `about`'s


def execute(plan: Plan, options: Options, papers: Papers | None = None) -> Outcome:
    """A failure after the outputs are claimed is returned with its record; one before is raised."""
    papers = papers or Papers()
    rows_read: dict[str, int] = {}  # by the name of each source
    watcher = options.progress

    def advance(source: str, rows: int) -> None:
        rows_read[source] = max(rows, rows_read.get(source, 0))
        if watcher:
            watcher(source, rows)

    options = replace(options, progress=advance, wanted=options.wanted._replace(pictures=papers.report is not None))
    with claim_outputs(plan, options) as publication:
        taken = [*plan.protected, *plan.outputs, *filter(None, [publication.record])]
        with _Desk(papers.report, papers.junit, taken, options.force) as desk:
            outcome = carry_out(plan, options, publication)
            desk.write(outcome, papers, rows_read)
            return outcome


class _Desk:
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

    def write(self, outcome: Outcome, papers: Papers, rows_read: Mapping[str, int]) -> None:
        if self.junit:
            from .junit import junit_xml

            self._publish(self.junit, junit_xml(outcome))
        if self.report:
            from .report.page import render

            page = render(outcome, papers.language, papers.signature, rows_read)
            self._publish(self.report, page.encode(errors="replace"))

    def _publish(self, path: Path, content: bytes) -> None:
        waiting = self.stagings[path].new / path.name
        waiting.write_bytes(content)
        waiting.replace(path)


def _is_ours(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(_SIGNATURE.search(file.read(500)))
