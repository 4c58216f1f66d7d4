import time
from pathlib import Path
from typing import Annotated, Literal

import typer

from .options import Force, Settings, WorkflowName, parameters_of
from .terminal import progress


def run(
    workflow: WorkflowName,
    settings: Settings = None,
    force: Force = False,
    print_record: Annotated[bool, typer.Option("--json", help="Print the run record.")] = False,
    threads: Annotated[int | None, typer.Option(min=1, max=256, help="By default, one for each core, up to 8.")] = None,
    record: Annotated[
        Path | None, typer.Option(help="Where the record goes; beside the first output by default.")
    ] = None,
    cross_check: Annotated[bool, typer.Option("--cross-check", help="Recompute a sample with PROJ alone.")] = False,
    report_path: Annotated[Path | None, typer.Option("--report", metavar="FILE.html", help="Write a report.")] = None,
    language: Annotated[Literal["en", "es"], typer.Option("--language", "--lang", help="Of the report.")] = "en",
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the checks as JUnit XML.")] = None,
) -> None:
    """Check a workflow, then run it."""
    from ...steps.protocol import Wanted
    from ..evidence.papers import Papers, execute
    from ..execution.outcome import Options
    from ..execution.recording import as_json
    from ..workflow.loading import prepare
    from .summary import summarise

    started = time.monotonic()
    plan = prepare(workflow, parameters_of(settings))
    with progress() as advance:
        options = Options(force, threads, record=record, progress=advance, wanted=Wanted(cross_check))
        outcome = execute(plan, options, Papers(report_path, junit, language))
    summarise(outcome, time.monotonic() - started)
    if print_record:
        typer.echo(as_json(outcome.record).encode(), nl=False)
    if outcome.error:
        raise outcome.error
