"""The Python interface."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ..formats.paths import file_error
from ..schemas.basics.diagnostics import Diagnostic, WorkflowError
from ..steps.protocol import Wanted
from .workflow.loading import WorkflowSource, prepare, preview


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
    report: str | os.PathLike[str] | None = None,
    language: Literal["en", "es"] = "en",
    junit: str | os.PathLike[str] | None = None,
) -> RunResult:
    """Run a workflow file, a shipped recipe by name, or a workflow given as a mapping.

    A parameter that a `read` step uses as its path may be a DataFrame or a GeoDataFrame. Outputs named by
    a parameter then come back as frames, unless `params` gives them a path; None always asks for a frame.

    Raises WorkflowError, DataError or CheckFailed, with no output written.
    """
    from .evidence.papers import Papers, execute
    from .execution.outcome import Options

    if threads is not None and threads < 1:
        raise WorkflowError(Diagnostic("bad-value", f"`threads` is {threads}", "give 1 or more."))
    plan = prepare(workflow, params or {})
    report_path, junit_path = (Path(path) if path else None for path in (report, junit))
    try:
        outcome = execute(
            plan, Options(force, threads, wanted=Wanted(cross_check)), Papers(report_path, junit_path, language)
        )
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
