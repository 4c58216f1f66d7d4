from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...schemas.basics.diagnostics import counted
from .options import Settings, WorkflowName, parameters_of
from .terminal import report, say, say_as_is, translated

if TYPE_CHECKING:
    from ..batch.tasks import TaskResult


def batch(
    workflow: WorkflowName,
    inputs: Annotated[list[str], typer.Argument(metavar="INPUT...", help="Files, folders or quoted patterns.")],
    out: Annotated[Path, typer.Option(help="The folder for the outputs, their records and batch.json.")],
    settings: Settings = None,
    suffix: Annotated[str | None, typer.Option(help="The outputs' extension; each input's by default.")] = None,
    input_param: Annotated[str, typer.Option(help="The parameter that takes each input.")] = "source",
    output_param: Annotated[str, typer.Option(help="The parameter that takes each output.")] = "target",
    jobs: Annotated[
        int | None, typer.Option(min=1, max=61, help="Local processes; one for each core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Skip nothing, and replace any output.")] = False,
    cross_check: Annotated[bool, typer.Option("--cross-check", help="Recompute a sample with PROJ alone.")] = False,
) -> None:
    """Run a workflow on many files. One that fails does not stop the rest; one that is up to date is skipped."""
    from ..batch.pairing import pair_files
    from ..batch.sharing import shared_outputs
    from ..batch.summary import SUMMARY, statuses, summarise_batch
    from ..batch.tasks import tasks_for
    from ..batch.workers import run_here, run_on_cluster
    from .summary import mention_the_extra

    pairs, passed_over = pair_files(inputs, out, suffix)
    tasks = tasks_for(workflow, parameters_of(settings), (input_param, output_param), pairs, force, cross_check)
    if warnings := shared_outputs(tasks):
        report(warnings)
        jobs = 1  # side by side, they would lock each other out
    results = summarise_batch(
        map(_told, run_on_cluster(tasks, scheduler) if scheduler else run_here(tasks, jobs)), out, passed_over
    )
    for path in passed_over:
        say(f"ignored  {path}: not a format that datumflow reads; name it alone if it is one", "yellow")
    mention_the_extra(next((result.lack for result in results if result.lack), None))
    summary_path = out / SUMMARY
    counts = statuses(results) | ({"ignored": len(passed_over)} if passed_over else {})
    say(
        ", ".join(f"{count:,} {status}" for status, count in counts.items()) + f"; see {summary_path}",
        "red" if counts["failed"] else "green",
    )
    raise typer.Exit(max(result.exit_status for result in results))


def _told(result: "TaskResult") -> "TaskResult":
    warnings = f" ({counted(result.warnings, 'warning')} in its record)" if result.warnings else ""
    say_as_is(f"{translated(result.status):8} {result.task.source}{translated(warnings)}")
    report(result.errors)
    return result
