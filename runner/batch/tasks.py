"""One workflow over many files, each with its own output and record, on this machine or on a Dask cluster."""

import glob
import multiprocessing
import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ...formats.paths import file_error
from ...formats.registry import is_input
from ...schemas.basics.diagnostics import DatumflowError, Diagnostic, WorkflowError, data_error
from ...schemas.basics.quantities import Text
from ..api import inspect, prepare
from ..evidence.verification import check_files, load_record
from ..execution.hashing import relative
from ..execution.recording import workflow_entry
from ..execution.run import Options, execute, record_path, usable_cores
from ..workflow.loading import Job
from ..workflow.planning import Plan


@dataclass(frozen=True)
class Task:
    """Its paths start from `folder`, so that it means the same to any worker."""

    workflow: str
    params: Mapping[str, str]
    folder: Path
    source: Path
    target: Path
    force: bool
    cross_check: bool


@dataclass(frozen=True)
class Result:
    task: Task
    status: Literal["done", "skipped", "failed"]
    exit_status: int = 0
    rows: Mapping[str, int] = field(default_factory=dict)
    warnings: int = 0
    errors: tuple[Diagnostic, ...] = ()

    def entry(self, folder: Path) -> dict[str, Any]:
        paths = {"input": relative(self.task.source, folder), "output": relative(self.task.target, folder)}
        errors = [{"code": error.code, "message": error.message} for error in self.errors]
        return paths | {"status": self.status, "rows": self.rows, "warnings": self.warnings, "errors": errors}


def pair_files(patterns: Sequence[str], out: Path, suffix: str | None) -> dict[Path, Path]:
    """Each input, and its output at the same place under `out`."""
    found: dict[Path, Path] = {}  # to the folder that its place is counted from
    for pattern in patterns:
        if Path(pattern).is_dir():
            root, paths = (
                Path(pattern),
                [
                    p
                    for p in Path(pattern).rglob("*")
                    if not any(part[0] == "." for part in p.relative_to(pattern).parts)
                ],
            )
        else:
            parts = Path(pattern).parts
            literal = Path(pattern).is_file()
            fixed = len(parts) - 1 if literal else next((i for i, part in enumerate(parts) if glob.has_magic(part)), 0)
            root, paths = (
                Path(*parts[:fixed]),
                [Path(pattern)] if literal else Path(*parts[:fixed]).glob(str(Path(*parts[fixed:]))),
            )
        own = [
            p
            for p in paths
            if p.is_file() and (is_input(p) or p == Path(pattern)) and out.resolve() not in p.resolve().parents
        ]
        if not own:
            raise data_error(
                "missing-file", f"`{pattern}` matches no data file outside {out}", "check the path or the pattern."
            )
        found |= dict.fromkeys(own, root)
    top = Path(os.path.commonpath([root.resolve() for root in found.values()]))
    pairs = {
        path: out / root.resolve().relative_to(top) / path.relative_to(root) for path, root in sorted(found.items())
    }
    pairs = {path: target.with_suffix(f".{suffix.lstrip('.')}") if suffix else target for path, target in pairs.items()}
    owners: dict[Path, Path] = {}
    for path, target in pairs.items():
        if owners.setdefault(target, path) != path:
            message = f"{owners[target]} and {path} would both be written to {target}"
            raise WorkflowError(Diagnostic("repeated-output", message, "run them in separate batches."))
    return pairs


def tasks_for(
    workflow: str,
    params: Mapping[str, str],
    names: tuple[str, str],
    pairs: Mapping[Path, Path],
    force: bool,
    cross_check: bool,
) -> list[Task]:
    """Checks the workflow once, so that its own faults are not reported for every file."""
    job, *_ = inspect(workflow, params)
    declared, missing = (
        job.file.model.params,
        [d for d in job.values.missing if not any(f"`{n}`" in d.message for n in names)],
    )
    for name, option in zip(names, ("--input-param", "--output-param"), strict=True):
        if name not in declared or name in params:
            message = f"a batch sets the parameter `{name}`, so the workflow must declare it and --set must not give it"
            missing.append(Diagnostic("unknown-parameter", message, f"name another with {option}."))
    if missing:
        raise WorkflowError(*missing)
    workflow, tasks = str(job.file.path.resolve()) if job.file.path else workflow, []
    for source, target in pairs.items():
        own = {name: value.replace("{output}", str(target.with_suffix(""))) for name, value in params.items()}
        own |= {names[0]: str(source), names[1]: str(target)}
        tasks.append(Task(workflow, own, Path.cwd(), source, target, force, cross_check))
    return tasks


def run_task(task: Task, threads: int = 1) -> Result:
    try:
        job, plan = prepare(
            task.workflow, {name: Text(value).starting_from(task.folder) for name, value in task.params.items()}
        )
        if not task.force and (earlier := _still_verifies(job, plan, task.cross_check)):
            return Result(task, "skipped", 0, earlier.rows.model_dump(), len(earlier.warnings))
        outcome = execute(job, plan, Options(task.force, threads, cross_check=task.cross_check))
        if outcome.error:
            raise outcome.error
        return Result(task, "done", 0, outcome.record.rows.model_dump(), len(outcome.record.warnings))
    except (DatumflowError, OSError) as raised:
        error = file_error(raised) if isinstance(raised, OSError) else raised
        return Result(task, "failed", error.exit_status, errors=error.diagnostics)


def _still_verifies(job: Job, plan: Plan, cross_check: bool) -> Any:
    """The record of an earlier run of the same workflow, with the same parameters, whose files are unchanged."""
    if (path := record_path(plan)) is None:
        return None
    try:
        record = load_record(path)
    except DatumflowError:
        return None
    same = record.workflow == workflow_entry(job, path.parent)
    same &= {entry.path for entry in record.inputs} == {relative(file, path.parent) for file in plan.inputs}
    same &= not cross_check or any("cross_check" in step.results for step in record.steps)
    return record if same and all(finding.sound for finding in check_files(record, path.parent)) else None


def _lost(task: Task, error: BaseException) -> Result:
    message = f"{task.source}: its process ended unexpectedly ({type(error).__name__}: {error})"
    return Result(
        task, "failed", 3, errors=(Diagnostic("worker-lost", message, "check the memory, and run the file alone."),)
    )


def run_here(tasks: Sequence[Task], jobs: int | None) -> Iterator[Result]:
    jobs = min(jobs or usable_cores(), len(tasks))
    threads, doubtful = max(1, min(8, usable_cores() // jobs)), []
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
    try:
        futures = {pool.submit(run_task, task, threads): task for task in tasks}
        for future in as_completed(futures):
            error = future.exception()
            if isinstance(error, BrokenExecutor) and len(tasks) > 1:
                doubtful.append(futures[future])
            else:
                yield _lost(futures[future], error) if error else future.result()
    finally:
        pool.shutdown(cancel_futures=True)
    # A process that dies takes the pool with it. Halving what is left finds the file at fault.
    for half in filter(None, (doubtful[::2], doubtful[1::2])):
        yield from run_here(half, jobs)


def run_on_cluster(tasks: Sequence[Task], address: str) -> Iterator[Result]:
    try:
        import distributed
    except ImportError:
        raise WorkflowError(
            Diagnostic("missing-extra", "--scheduler needs Dask", "install `datumflow[cluster]`.")
        ) from None
    try:
        client: Any = distributed.Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WorkflowError(
            Diagnostic("no-scheduler", f"cannot reach {address}: {error}", "check the address.")
        ) from None
    with client:
        futures = dict(zip(client.map(run_task, tasks, pure=False), tasks, strict=True))
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:  # the scheduler has already tried it on other workers
                yield _lost(futures[future], error)
