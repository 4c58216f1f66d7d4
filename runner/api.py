"""The Python interface."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from ..formats.paths import file_error
from ..schemas.basics.diagnostics import Diagnostic, WorkflowError
from .workflow.loading import Job, load
from .workflow.planning import Plan, check

Workflow = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class RunResult:
    """What a successful run produced."""

    record: dict[str, Any] = field(repr=False)
    """The run record, as in `<first output>.run.json`."""
    outputs: list[Path]
    """The files that `write` steps made."""
    frames: dict[str, Any] = field(repr=False)
    """The tables kept in memory, by their `write` step's id, or as "step 7"."""
    warnings: list[Diagnostic]
    rejected: list[tuple[str, str, str]] = field(repr=False)
    """Place, step and reason of each rejected row that had no output file to go beside."""

    @property
    def frame(self) -> Any:
        """The last of `frames`: a GeoDataFrame if the table has geometry, otherwise a DataFrame."""
        if not self.frames:
            raise LookupError("no table was kept in memory; give None for the parameter that names the output")
        return next(reversed(self.frames.values()))


def run(
    workflow: Workflow,
    params: Mapping[str, Any] | None = None,
    *,
    force: bool = False,
    threads: int | None = None,
    cross_check: bool = False,
    report: str | os.PathLike[str] | None = None,
    language: Literal["en", "es"] = "en",
    junit: str | os.PathLike[str] | None = None,
) -> RunResult:
    """Run a workflow file, a shipped recipe by name, or a workflow given as a mapping.

    A parameter that a `read` step uses as its path may be a DataFrame or a GeoDataFrame. Outputs named by
    a parameter then come back as frames, unless `params` gives them a path; None always asks for a frame.

    Raises WorkflowError, DataError or CheckFailed, with no output written.
    """
    from .execution.recording import warnings_of
    from .execution.run import Options, execute

    if threads is not None and threads < 1:
        raise WorkflowError(Diagnostic("bad-value", f"`threads` is {threads}", "give 1 or more."))
    job, plan = prepare(workflow, params or {})
    report_path, junit_path = (Path(path) if path else None for path in (report, junit))
    options = Options(force, threads, cross_check=cross_check, report=report_path, language=language, junit=junit_path)
    try:
        outcome = execute(job, plan, options)
    except OSError as error:
        raise file_error(error) from None
    if outcome.error:
        raise outcome.error
    warnings = warnings_of(outcome.steps)
    return RunResult(
        outcome.record.model_dump(mode="json"), plan.outputs, outcome.frames, warnings, [*outcome.rejected]
    )


def validate(workflow: Workflow, params: Mapping[str, Any] | None = None) -> list[Diagnostic]:
    """Check a workflow without reading its rows. Raises like `run`; returns what could not be checked."""
    return inspect(workflow, params or {})[2]


def prepare(workflow: Workflow, params: Mapping[str, Any]) -> tuple[Job, Plan]:
    job, plan = _plan(workflow, params)
    plan.workflow_errors += job.values.missing
    plan.raise_errors()
    return job, plan


def inspect(workflow: Workflow, params: Mapping[str, Any]) -> tuple[Job, Plan, list[Diagnostic]]:
    """Like `prepare`, except that a parameter or an input that is not there yet is only a warning."""
    job, plan = _plan(workflow, params)
    absent = [d for d in plan.data_errors if d.code == "missing-file"]
    plan.data_errors = [d for d in plan.data_errors if d not in absent]
    if not any(step.node.type == "read" for step in plan.steps):  # a file that is meant to be included
        absent += [d for d in plan.workflow_errors if d.code == "no-table"]
        plan.workflow_errors = [d for d in plan.workflow_errors if d not in absent]
    plan.raise_errors()
    notes = [
        replace(d, message=f"{d.message}, so what depends on it is not checked") for d in job.values.missing + absent
    ]
    return job, plan, [replace(note, severity="warning") for note in notes]


def _plan(workflow: Workflow, params: Mapping[str, Any]) -> tuple[Job, Plan]:
    try:
        job = load(workflow if isinstance(workflow, Mapping) else os.fspath(workflow), params)
        return job, check(job)
    except OSError as error:
        raise file_error(error) from None
