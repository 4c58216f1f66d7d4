"""The line from a workflow's text to its plan."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from ...formats.paths import file_error
from ...schemas.basics.diagnostics import DataError, Diagnostic, WorkflowError
from .includes import expand
from .job import Job, validate
from .opening import open_workflow
from .parameters import is_frame
from .planning import Plan, plan
from .settings import is_setting, with_settings
from .substitution import substitute

WorkflowSource: TypeAlias = str | os.PathLike[str] | Mapping[str, object]


def load(workflow: WorkflowSource, params: Mapping[str, object]) -> Plan:
    """A plan that may hold errors."""
    try:
        return plan(job_for(workflow, params))
    except OSError as error:
        raise file_error(error) from None


def job_for(workflow: WorkflowSource, params: Mapping[str, object]) -> Job:
    """The steps with their values, before any data is opened."""
    given = {name: _as_frame(value) for name, value in params.items()}
    try:
        file = open_workflow(workflow if isinstance(workflow, Mapping) else os.fspath(workflow))
        settings = {name: given.pop(name) for name in [*given] if is_setting(name) and name not in file.model.params}
        draft = with_settings(expand(substitute(file, given)), settings)
        return validate(draft, in_memory=any(map(is_frame, given.values())))
    except OSError as error:
        raise file_error(error) from None


def _as_frame(value: object) -> object:
    return to_frame() if (to_frame := getattr(value, "to_frame", None)) else value  # a GeoSeries


def prepare(workflow: WorkflowSource, params: Mapping[str, object]) -> Plan:
    """A plan that can be run."""
    return runnable(load(workflow, params))


def runnable(found: Plan) -> Plan:
    _refuse(found, [*found.workflow_errors, *found.job.arguments.missing.values()], found.data_errors)
    return found


def preview(workflow: WorkflowSource, params: Mapping[str, object]) -> tuple[Plan, list[Diagnostic]]:
    """Like `prepare`, except that a parameter or an input that is not there yet is only a warning."""
    found = load(workflow, params)
    absent = [d for d in found.data_errors if d.code == "missing-file"]
    if not any(step.reads_table for step in found.steps):  # a file that is meant to be included
        absent += [d for d in found.workflow_errors if d.code == "no-table"]
    _refuse(found, *([d for d in errors if d not in absent] for errors in (found.workflow_errors, found.data_errors)))
    return found, [
        replace(d, message=f"{d.message}, so what depends on it is not checked", severity="warning")
        for d in (*found.job.arguments.missing.values(), *absent)
    ]


def _refuse(plan: Plan, workflow_errors: Sequence[Diagnostic], data_errors: Sequence[Diagnostic]) -> None:
    if found := sorted([*workflow_errors, *data_errors], key=lambda d: d.place.line if d.place else 0):
        raise (WorkflowError if workflow_errors else DataError)(*plan.advised(dict.fromkeys(found)))
