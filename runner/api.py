"""The Python interface."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

from ..formats.paths import file_error
from ..schemas.basics.diagnostics import Diagnostic, WorkflowError
from ..steps.protocol import Wanted
from .workflow.loading import WorkflowSource, prepare, preview
from .workflow.planning import Plan

_Path: TypeAlias = str | os.PathLike[str]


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
    workflow: WorkflowSource,
    params: Mapping[str, Any] | None = None,
    *,
    force: bool = False,
    threads: int | None = None,
    cross_check: bool = False,
    report: _Path | None = None,
    language: Literal["en", "es"] = "en",
    junit: _Path | None = None,
) -> RunResult:
    """Run a workflow file, a shipped recipe by name, or a workflow given as a mapping.

    A parameter that a `read` step uses as its path may be a DataFrame or a GeoDataFrame. Outputs named by
    a parameter then come back as frames, unless `params` gives them a path; None always asks for a frame.
    A workflow with no `write` step gives its last table as a frame.

    Raises WorkflowError, DataError or CheckFailed, with no output written.
    """
    return _run(prepare(workflow, params or {}), force, threads, cross_check, report, language, junit)


def inspect(path: _Path, near: str | tuple[float, float] | None = None, **settings: Any) -> dict[str, Any]:
    """What a file holds and which CRS it may be in, as `datumflow inspect --json` prints it.

    `near` is a country, or a latitude and longitude in degrees. `settings` are keys of the `read` step.
    """
    from .inspection.inspecting import inspect_file

    return inspect_file(path, near, **settings).as_json()


def migrate(
    source: Any,
    target: _Path | None,
    to: str,
    *,
    from_crs: str | None = None,
    operation: str | Sequence[str] = (),
    grids: _Path | None = None,
    params: Mapping[str, Any] | None = None,
    save_workflow: _Path | None = None,
    force: bool = False,
    threads: int | None = None,
    cross_check: bool = False,
    report: _Path | None = None,
    language: Literal["en", "es"] = "en",
    junit: _Path | None = None,
) -> RunResult:
    """Move a file or a frame to the CRS `to`. With None for `target`, the result is a frame.

    `params` are keys of its two file steps, as in `{"read.sheet": "Lotes"}`. Raises like `run`; between two datums
    and with no `operation`, the error lists those that cover the data.
    """
    from .execution.choices import plan_migration
    from .workflow.migration import Migration

    codes = [operation] if isinstance(operation, str) else operation
    migration = Migration(source, target, to, from_crs, codes, grids, params or {})
    plan = plan_migration(migration)
    if save_workflow:
        migration.require_room(Path(save_workflow), plan, force)
    result = _run(plan, force, threads, cross_check, report, language, junit)
    if save_workflow:
        migration.save(Path(save_workflow))
    return result


def _run(
    plan: Plan,
    force: bool,
    threads: int | None,
    cross_check: bool,
    report: _Path | None,
    language: str,
    junit: _Path | None,
) -> RunResult:
    from .evidence.papers import Papers, execute
    from .execution.outcome import Options

    if threads is not None and threads < 1:
        raise WorkflowError(Diagnostic("bad-value", f"`threads` is {threads}", "give 1 or more."))
    report_path, junit_path = (Path(path) if path else None for path in (report, junit))
    options = Options(force, threads, wanted=Wanted(cross_check), keeps_last=True)
    try:
        outcome = execute(plan, options, Papers(report_path, junit_path, language))
    except OSError as error:
        raise file_error(error) from None
    if outcome.error:
        raise outcome.error
    return RunResult(
        outcome.record.model_dump(mode="json"),
        plan.outputs,
        dict(outcome.frames),
        outcome.warnings,
        [*outcome.rejected],
    )


def validate(workflow: WorkflowSource, params: Mapping[str, Any] | None = None) -> list[Diagnostic]:
    """Check a workflow without reading its rows. Raises like `run`; returns what could not be checked."""
    return preview(workflow, params or {})[1]
