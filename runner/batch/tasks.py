"""One file of a batch: its own run, with its own output and record."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ...formats.paths import as_ours
from ...geodesy.compiling import Lack
from ...geodesy.reference.definitions import forget_definitions
from ...schemas.basics.diagnostics import DatumflowError, Diagnostic, WorkflowError
from ...schemas.basics.quantities import Text
from ...schemas.record import Json, Record
from ...steps.protocol import Wanted
from ..evidence.papers import execute
from ..evidence.verification import check_files, load_record
from ..execution.hashing import relative
from ..execution.outcome import Options
from ..execution.recording import workflow_entry
from ..execution.run import record_path
from ..workflow.loading import prepare, preview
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

    @property
    def arguments(self) -> dict[str, Text]:
        return {name: Text(value).starting_from(self.folder) for name, value in self.params.items()}


@dataclass(frozen=True)
class TaskResult:
    task: Task
    status: Literal["done", "skipped", "failed"]
    exit_status: int = 0
    rows: Mapping[str, int] = field(default_factory=dict)
    warnings: int = 0
    errors: tuple[Diagnostic, ...] = ()
    lack: Lack | None = None

    def entry(self, folder: Path) -> dict[str, Json]:
        paths = {"input": relative(self.task.source, folder), "output": relative(self.task.target, folder)}
        errors = [{"code": error.code, "message": error.message} for error in self.errors]
        return paths | {"status": self.status, "rows": self.rows, "warnings": self.warnings, "errors": errors}


def tasks_for(
    workflow: str,
    params: Mapping[str, str],
    names: tuple[str, str],
    pairs: Mapping[Path, Path],
    force: bool,
    cross_check: bool,
) -> list[Task]:
    """Checks the workflow once, so that its own faults are not reported for every file."""
    job = preview(workflow, params)[0].job
    declared, missing = job.file.model.params, [d for name, d in job.arguments.missing.items() if name not in names]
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


def run_task(task: Task, threads: int = 1) -> TaskResult:
    forget_definitions()  # or a file's bytes would depend on those before it
    try:
        plan = prepare(task.workflow, task.arguments)
        if not task.force and (earlier := _still_verifies(plan, task.cross_check)):
            return TaskResult(task, "skipped", 0, earlier.rows.model_dump(), len(earlier.warnings))
        outcome = execute(plan, Options(task.force, threads, wanted=Wanted(task.cross_check)))
        if outcome.error:
            raise outcome.error
        return TaskResult(
            task, "done", 0, outcome.record.rows.model_dump(), len(outcome.record.warnings), lack=outcome.lack
        )
    except (DatumflowError, OSError) as raised:
        error = as_ours(raised)
        return TaskResult(task, "failed", error.exit_status, errors=error.diagnostics)


def _still_verifies(plan: Plan, cross_check: bool) -> Record | None:
    """The record of an earlier run of the same workflow, with the same parameters, whose files are unchanged."""
    if (path := record_path(plan)) is None:
        return None
    try:
        record = load_record(path)
    except DatumflowError:
        return None
    same = record.workflow == workflow_entry(plan.job, path.parent)
    same &= {entry.path for entry in record.inputs} == {relative(file, path.parent) for file in plan.inputs}
    same &= not cross_check or any("cross_check" in step.results for step in record.steps)
    return record if same and all(finding.sound for finding in check_files(record, path.parent)) else None
