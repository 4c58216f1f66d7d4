"""Carries out the steps of a plan, in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ...formats.ahead import on_the_side
from ...formats.paths import file_error
from ...formats.table.batch import Batch
from ...schemas.basics.diagnostics import DataError, Diagnostic, Invalid, WorkflowError, counted
from ...schemas.files import WriteStep
from ...steps.protocol import UNCHECKED, Findings, Sink, Table, Tally, Wanted, needing_datum
from ..workflow.job import Node
from ..workflow.planning import Plan, PlannedStep
from . import rejects
from .hashing import Digest
from .outcome import Options
from .passes import Pass
from .publication import Publication, flush
from .streaming import stream, usable_cores

if TYPE_CHECKING:
    from pandas import DataFrame

T = TypeVar("T")
# Points in a batch. Alone, a thread gains from arrays that fit its cache. Several gain more from long calls, between
# which they pass the interpreter's lock; but they share one allowance, so that memory does not grow with them.
_ALONE, _SHARED, _LEAST = 1 << 16, 1 << 18, 1 << 15


@dataclass
class Log:
    """What a run has done so far."""

    steps: list[tuple[PlannedStep, Findings]] = field(default_factory=list)
    passes: list[Pass] = field(default_factory=list)
    written: list[Pass] = field(default_factory=list)
    bad_rows: list[rejects.BadRows] = field(default_factory=list)  # of each pass
    finished: set[int] = field(default_factory=set)  # the stages that have reported, by identity
    digests: dict[Path, Digest] = field(default_factory=dict)  # of the staged outputs
    frames: dict[str, "DataFrame"] = field(default_factory=dict)


def run_steps(plan: Plan, options: Options, publication: Publication, log: Log) -> None:
    runs = []
    for step in plan.steps:
        findings = Findings(step.node.label, step.node.site.locate(None), list(step.warnings))
        log.steps.append((step, findings))
        if step.planned:
            runs.append((step.planned, run := _StepRun(plan, options, publication, log, step.node, findings)))
            if step.planned.action:
                with _refusing_site_grids(step.node):
                    step.planned.action(run)
    tables = [(planned.result, run) for planned, run in runs if isinstance(planned.result, Table)]
    if tables and options.keeps_last and not any(step.writes_table for step in plan.steps):
        with _refusing_site_grids(tables[-1][1].node):
            _keep(*tables[-1])
    # A table that nothing wrote is still read, for its errors and its results.
    for table, run in reversed(tables):
        if any(id(s.stage) not in log.finished for s in table.stages):
            with _refusing_site_grids(run.node):
                deque(run.batches(table, lambda batch: None), maxlen=0)
    for planned, run in runs:
        if planned.conclude:
            planned.conclude(run)
        if options.wanted.cross_check and planned.engine:
            run.findings.results.setdefault("cross_check", UNCHECKED)


@contextmanager
def _refusing_site_grids(node: Node) -> Iterator[None]:
    """For a step that asks for a datum only once it has its rows."""
    try:
        with needing_datum():
            yield
    except Invalid as problem:
        place = node.site.locate(problem.key)
        raise WorkflowError(Diagnostic(problem.code, problem.message, problem.help, place)) from None


def _keep(table: Table, run: "_StepRun") -> None:
    from ...formats.frames import frame_writer

    try:
        writer = frame_writer(WriteStep.model_validate({"path": "frame"}), table.layout, table.source)
    except (Invalid, DataError):  # such as several layers, which no one frame holds
        return
    writer.save(Path(), run.batches(table, writer.encode))
    if writer.frame is not None:
        run.keep(writer.frame)


@dataclass(frozen=True)
class _StepRun:
    """The protocol's `Run`."""

    plan: Plan
    options: Options
    publication: Publication
    log: Log
    node: Node
    findings: Findings

    @property
    def wanted(self) -> Wanted:
        return self.options.wanted

    def findings_of(self, label: str) -> Findings:
        return next(findings for _, findings in self.log.steps if findings.step == label)

    def staged(self, path: Path) -> Path:
        return self.publication.staged(path)

    def batches(self, table: Table, encode: Callable[[Batch], T]) -> Iterator[T]:
        return self._pass(table, encode, True, None)

    def write(self, table: Table, sink: Sink[T], path: Path | None) -> int:
        with closing(self._pass(table, sink.encode, sink.needs_cells, path)) as parts:
            digest = Digest(self.staged(path) if path else Path())
            try:
                sink.save(digest.path, digest.following(parts) if path and sink.only_appends else parts)
            except OSError as error:
                from_input = error.filename and Path(error.filename) in self.plan.inputs
                raise file_error(error, None if from_input else path) from None
        if path:
            self.log.digests[digest.path] = digest
            digest.begin()  # while the step reads the file back
            on_the_side(partial(flush, digest.path))
        self.findings.results["rows"] = self.log.passes[-1].counts
        self.log.written.append(self.log.passes[-1])
        return self.log.passes[-1].counts["out"]

    def keep(self, frame: "DataFrame") -> None:
        self.log.frames[self.node.id or f"step {self.node.site.number}"] = frame

    def _pass(
        self, table: Table, encode: Callable[[Batch], T], with_cells: bool, output: Path | None
    ) -> Generator[T, None, None]:
        options, bad = self.options, self._bad_rows(table, output)
        threads = options.threads or min(8, usable_cores())
        size = options.batch_size or (_ALONE if threads == 1 else max(_LEAST, _SHARED // threads))
        so_far = Pass(table.source, [Tally(options.wanted) for _ in table.stages])
        for done in stream(table, encode, self.node.label, with_cells or table.rejects, size, threads, options.wanted):
            bad.add(done.batch)
            so_far = so_far.plus(done)
            if options.progress:
                options.progress(table.source.name, so_far.rows)
            yield done.encoded
        self._report(table, so_far, bad)

    def _report(self, table: Table, whole: Pass, bad: rejects.BadRows) -> None:
        """Every stage that has not yet reported does so."""
        log, source = self.log, table.source
        if not whole.rows and source.is_input and all(earlier.source is not source for earlier in log.passes):
            self.findings.warn("no-rows", f"{source.name} has no rows", "check that it is the right file.")
        if whole.rejected:
            self.findings.warn(
                "rows-rejected", f"{counted(whole.rejected, 'row')} of {whole.rows:,} rejected", bad.help
            )
        log.passes.append(whole)
        log.bad_rows.append(bad)
        for (label, stage, _), tally in zip(table.stages, whole.tallies, strict=True):
            if id(stage) not in log.finished:
                log.finished.add(id(stage))
                stage.finish(tally, self.findings_of(label))

    def _bad_rows(self, table: Table, output: Path | None) -> rejects.BadRows:
        """Those of a table that is not being written go beside the first output."""
        suffix = rejects.SUFFIX if output else f".{len(self.log.passes) + 1}{rejects.SUFFIX}"
        output = output or next(iter(self.plan.outputs), None)
        return rejects.BadRows(table, output and self.publication.staged(output, suffix), f"{output}{suffix}")
