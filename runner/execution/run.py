"""Carries out a checked plan."""

import os
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...formats.paths import file_error, same_file
from ...formats.table.batch import Batch
from ...formats.table.ends import Made, Source, Writer
from ...schemas.basics.diagnostics import CheckFailed, DatumflowError, Diagnostic, WorkflowError, counted, data_error
from ...schemas.record import FileEntry, Record
from ...steps.protocol.context import Context, Scope
from ...steps.protocol.table import Stage, Table
from ...steps.protocol.tally import Tally
from ..evidence.papers import Evidence, failure
from ..workflow.loading import Job
from ..workflow.planning import Bound, Plan, bind
from . import rejects
from .hashing import RECORD_SUFFIX, file_entry
from .publication import Publication, flush
from .recording import as_json, build_record
from .streaming import stream

# Points in a batch. Alone, a thread gains from arrays that fit its cache. Several gain more from long calls, between
# which they pass the interpreter's lock; but they share one allowance, so that memory does not grow with them.
_ALONE, _SHARED, _LEAST = 1 << 16, 1 << 18, 1 << 15


@dataclass(frozen=True)
class Options:
    force: bool = False
    threads: int | None = None
    batch_size: int | None = None
    record: Path | None = None
    progress: Callable[[str, int], None] | None = None  # told each source's name and its rows so far
    cross_check: bool = False
    report: Path | None = None
    language: str = "en"
    junit: Path | None = None


@dataclass
class Outcome:
    record: Record
    record_path: Path | None
    steps: list[Bound]
    error: DatumflowError | None = None
    frames: dict[str, Any] = field(default_factory=dict)
    rejected: list[rejects.RejectedRow] = field(default_factory=list)  # those that had no file to go to
    first_rejected: list[rejects.RejectedRow] = field(default_factory=list)


def record_path(plan: Plan) -> Path | None:
    return Path(f"{plan.outputs[0]}{RECORD_SUFFIX}") if plan.outputs else None


def execute(job: Job, plan: Plan, options: Options) -> Outcome:
    """A failure after the outputs are claimed is returned with its record; one before is raised."""
    record = options.record or record_path(plan)
    protected = [*plan.inputs, *plan.grids, *filter(None, [job.file.path])]
    if options.record and any(same_file(options.record, path) for path in plan.outputs):
        raise WorkflowError(
            Diagnostic("repeated-output", f"{record} is also an output", "give the record its own path.")
        )
    with ExitStack() as stack:
        publication = stack.enter_context(Publication(plan.outputs, record, protected, options.force))
        taken = [*protected, *plan.outputs, *filter(None, [record])]
        evidence = stack.enter_context(Evidence(options.report, options.junit, taken, options.force))
        outcome = Execution(job, plan, options, publication).outcome()
        evidence.write(outcome, options.language)
        return outcome


class Execution:
    def __init__(self, job: Job, plan: Plan, options: Options, publication: Publication) -> None:
        self.job, self.plan, self.options, self.publication = job, plan, options, publication
        self.folder = publication.record.parent if publication.record else Path()
        self.threads = options.threads or min(8, usable_cores())
        self.batch_size = options.batch_size or (_ALONE if self.threads == 1 else max(_LEAST, _SHARED // self.threads))
        self.steps: list[Bound] = []
        self.finished: set[Stage] = set()
        self.rows: dict[str, int] = dict.fromkeys(("read", "written", "rejected", "empty"), 0)
        self.last_rows: dict[str, int] = {}
        self.most_rejected: dict[Source, int] = {}
        self.passes = 0
        self.frames: dict[str, Any] = {}
        self.rejected: list[rejects.RejectedRow] = []
        self.first_rejected: list[rejects.RejectedRow] = []

    def outcome(self) -> Outcome:
        files: dict[str, list[FileEntry]] = {"inputs": [], "grids": [], "outputs": []}
        read = {"inputs": self.plan.inputs, "grids": self.plan.grids}
        try:
            before = _states(self.plan.inputs)
            with ThreadPoolExecutor(1) as pool:
                hashing = pool.submit(
                    lambda: files.update({k: [file_entry(p, self.folder) for p in v] for k, v in read.items()})
                )
                self._run_steps()
                hashing.result()
            for path, state in _states(self.plan.inputs).items():
                if state != before[path]:
                    raise data_error(
                        "input-changed", f"{path} changed during the run", "close what edits it, and run again."
                    )
            if failed := [
                failure(check, step) for step in self.steps for check in step.context.checks if not check.passed
            ]:
                raise CheckFailed(*failed)
            staged = self.publication.files()
            with ThreadPoolExecutor(1) as pool:
                flushing = pool.map(flush, staged.values())
                outputs = [file_entry(final, self.folder, waiting) for final, waiting in staged.items()]
                list(flushing)
            record = build_record(self.job, self.steps, self.folder, files | {"outputs": outputs}, self.rows)
            self.publication.publish(as_json(record), [entry.sha256 for entry in outputs])
        except (DatumflowError, OSError) as raised:
            error = file_error(raised) if isinstance(raised, OSError) else raised
            record = build_record(self.job, self.steps, self.folder, files, self.rows | {"written": 0}, error)
            path = self.publication.publish_failure(as_json(record))
            return Outcome(record, path, self.steps, error, first_rejected=self.first_rejected)
        return Outcome(
            record, self.publication.record, self.steps, None, self.frames, self.rejected, self.first_rejected
        )

    def _run_steps(self) -> None:
        scope = Scope(cross_check=self.options.cross_check, pictures=self.options.report is not None)
        for step in bind(self.job, self, scope):
            self.steps.append(step)
        # A table that nothing wrote is still read, for its errors and its results.
        for step in reversed(self.steps):
            table = step.planned and step.planned.result
            if isinstance(table, Table) and not self.finished.issuperset(table.stages):
                for _ in self.batches(table, lambda batch: None, step.context):
                    pass
        for step in self.steps:
            if step.planned and step.planned.conclude:
                step.planned.conclude()
            if self.options.cross_check and step.planned and step.planned.engine:
                step.context.results.setdefault("cross_check", {"checked": False})

    def staged(self, path: Path) -> Path:
        return self.publication.staged(path)

    def batches(self, table: Table, encode: Callable[[Batch], Any], context: Context) -> Iterator[Any]:
        return self._pass(table, encode, True, None, context)

    def write(self, table: Table, writer: Writer, path: Path | None, context: Context) -> None:
        with closing(self._pass(table, writer.encode, writer.needs_cells, path, context)) as parts:
            try:
                writer.save(self.publication.staged(path) if path else Path(), parts)
            except OSError as error:
                from_input = error.filename and Path(error.filename) in self.plan.inputs
                raise file_error(error, None if from_input else path) from None
        context.warnings += writer.warnings
        context.results["rows"] = self.last_rows
        self.rows["written"] += self.last_rows["out"]
        if path is None:
            node = self.steps[-1].node
            self.frames[node.id or f"step {node.number}"] = writer.frame  # pyright: ignore[reportAttributeAccessIssue]

    def _pass(
        self, table: Table, encode: Callable[[Batch], Any], with_cells: bool, output: Path | None, context: Context
    ) -> Generator[Any, None, None]:
        """Each batch, encoded. At the end, every stage that has not yet reported does so."""
        totals, rows = [Tally() for _ in table.stages], {"in": 0, "out": 0, "rejected": 0, "empty": 0}
        bad = self._bad_rows(table, output)
        with_cells = with_cells or table.rejects
        for done in stream(table, encode, context.label, with_cells, self.batch_size, self.threads):
            bad.add(done.batch)
            for total, tally in zip(totals, done.tallies, strict=True):
                total.add(tally)
            rows["in"] += len(done.batch)
            rows["rejected"] += len(done.batch.rejected)
            rows["empty"] += done.empty
            if self.options.progress:
                self.options.progress(table.source.name, rows["in"])
            yield done.encoded
        self.last_rows = rows | {"out": rows["in"] - rows["rejected"]}
        self.rejected += bad.listed if bad.path is None else []
        self.first_rejected = list(dict.fromkeys(self.first_rejected + bad.listed))[: rejects.SHOWN]
        if table.stages[0] not in self.finished and not isinstance(table.source, Made):
            self.rows["read"] += rows["in"]
            self.rows["empty"] += rows["empty"]
            if not rows["in"]:
                context.warn("no-rows", f"{table.source.name} has no rows", "check that it is the right file.")
        # A row that several passes reject is one rejected row.
        known = self.most_rejected.get(table.source, 0)
        self.most_rejected[table.source] = max(known, rows["rejected"])
        self.rows["rejected"] += max(0, rows["rejected"] - known)
        if rows["rejected"]:
            context.warn("rows-rejected", f"{counted(rows['rejected'], 'row')} of {rows['in']:,} rejected", bad.help)
        for stage, total in zip(table.stages, totals, strict=True):
            if stage not in self.finished:
                self.finished.add(stage)
                if stage.finish:
                    stage.finish(total)

    def _bad_rows(self, table: Table, output: Path | None) -> rejects.BadRows:
        """Those of a table that is not being written go beside the first output."""
        self.passes += 1
        suffix = rejects.SUFFIX if output else f".{self.passes}{rejects.SUFFIX}"
        output = output or next(iter(self.plan.outputs), None)
        return rejects.BadRows(table, output and self.publication.staged(output, suffix), f"{output}{suffix}")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _states(paths: list[Path]) -> dict[Path, tuple[int, int]]:
    return {path: (path.stat().st_size, path.stat().st_mtime_ns) for path in paths}
