"""Finds the outputs that every file of a batch would write."""

from collections.abc import Sequence
from pathlib import Path

from ...schemas.basics.diagnostics import DatumflowError, Diagnostic, quoted
from ..workflow.job import Job
from ..workflow.loading import job_for
from .tasks import Task


def shared_outputs(tasks: Sequence[Task]) -> list[Diagnostic]:
    """A warning, if there are any. Two tasks tell for all, and no input is opened."""
    try:
        jobs = [job_for(task.workflow, task.arguments) for task in tasks[:2]]
    except DatumflowError:  # each file's own run reports it
        return []
    if len(jobs) < 2 or not (shared := sorted(_outputs(jobs[0]) & _outputs(jobs[1]))):
        return []
    message = f"every file writes {quoted(shared, 5)}, so later files will replace them, or fail"
    help = "give each file its own, with a parameter for the path and `{output}` in its value."
    if settings := _settings(jobs[0], shared):
        help = f"give each file its own: `{settings}`."
    return [Diagnostic("shared-output", message, help, severity="warning")]


def _outputs(job: Job) -> set[Path]:
    return {path for node in job.nodes if node.step for path in node.files(node.step.writes)}


def _settings(job: Job, shared: list[Path]) -> str:
    """For the parameters whose values begin the names of those files."""
    settings = []
    for name, value in job.arguments.values.items():
        given = Path(str(value))
        is_path = name in job.file.model.params and job.file.model.params[name].type == "path"
        if is_path and given.name and any(path.name.startswith(given.name) for path in shared):
            settings.append(f"--set {name}={{output}}-{name}{given.suffix}")
    return " ".join(settings)
