"""The `datumflow` command. Each command imports what it needs, so that the quick ones stay quick."""

import atexit
import gc
import json
import os
import signal
import sys
import time
from pathlib import Path
from typing import Annotated, Literal

import typer

from ...schemas.basics.diagnostics import (
    CheckFailed,
    DatumflowError,
    Diagnostic,
    WorkflowError,
    counted,
    data_error,
    suggest,
)
from .terminal import progress, report, say, show, summarise

app = typer.Typer(
    help="Run geodetic workflows from YAML.\n\nExit status: 0 done; 1 a check failed; 2 the workflow or the "
    "command is wrong; 3 the data or a file is.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
WorkflowName = Annotated[str, typer.Argument(metavar="WORKFLOW", help="A file, or a shipped recipe's name.")]
Settings = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Give a parameter.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that no earlier run wrote.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        show(f"datumflow {version('datumflow')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


@app.command()
def run(
    workflow: WorkflowName,
    settings: Settings = None,
    force: Force = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the run record.")] = False,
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
    from ..api import prepare
    from ..execution import recording
    from ..execution.run import Options, execute

    started = time.monotonic()
    job, plan = prepare(workflow, _parameters(settings))
    with progress() as advance:
        evidence = {"cross_check": cross_check, "report": report_path, "language": language, "junit": junit}
        outcome = execute(job, plan, Options(force, threads, record=record, progress=advance, **evidence))
    summarise(outcome, time.monotonic() - started)
    if as_json:
        typer.echo(recording.as_json(outcome.record).encode(), nl=False)
    if outcome.error:
        raise outcome.error


@app.command()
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
    from ..batch import tasks as batches
    from ..batch.summary import follow

    pairs = batches.pair_files(inputs, out, suffix)
    tasks = batches.tasks_for(workflow, _parameters(settings), (input_param, output_param), pairs, force, cross_check)
    raise typer.Exit(
        follow(batches.run_on_cluster(tasks, scheduler) if scheduler else batches.run_here(tasks, jobs), out)
    )


@app.command()
def validate(workflow: WorkflowName, settings: Settings = None) -> None:
    """Check a workflow without reading its rows."""
    from ..api import inspect

    _, plan, notes = inspect(workflow, _parameters(settings))
    report(notes)
    say(f"{workflow} is valid: {counted(len(plan.steps), 'step')}", "green")


@app.command()
def explain(workflow: WorkflowName, settings: Settings = None) -> None:
    """Show each step with its resolved values, and the CRS between steps."""
    from ..api import inspect
    from . import explain as explaining

    job, plan, notes = inspect(workflow, _parameters(settings))
    report(notes)
    show("\n".join(explaining.explain(job, plan)))


@app.command()
def verify(
    record: Annotated[Path, typer.Argument(help="A .run.json file.")],
    rerun: Annotated[bool, typer.Option("--rerun", help="Also run again in a scratch folder, and compare.")] = False,
    tolerance: Annotated[float | None, typer.Option(min=0, help="In metres, where bytes differ; 0.0002.")] = None,
) -> None:
    """Check that a run's workflow, inputs, grids and outputs are as its record says."""
    from ..evidence import verification

    loaded = verification.load_record(record)
    findings = list(verification.check_files(loaded, record.parent))
    if rerun:
        findings += verification.rerun(loaded, record, verification.TOLERANCE if tolerance is None else tolerance)
    for finding in findings:
        if finding.sound:
            say(finding.text)
    if faults := [Diagnostic("not-verified", finding.text) for finding in findings if not finding.sound]:
        raise CheckFailed(*faults)
    say(f"{record} is verified", "green")


@app.command()
def export(
    workflow: WorkflowName,
    settings: Settings = None,
    step: Annotated[str | None, typer.Option(help="The id of the table to export; the last one by default.")] = None,
) -> None:
    """Print a workflow's coordinate chain as a PROJ pipeline: east first, in each CRS's own units."""
    from ..api import inspect
    from .export import pipeline

    job, plan, _ = inspect(workflow, _parameters(settings))
    show(pipeline(job, plan, step))


@app.command()
def steps(
    step_type: Annotated[str | None, typer.Argument(metavar="[TYPE]", help="Show this step's keys.")] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the whole reference.")] = False,
) -> None:
    """List the types of step, or describe one."""
    from ...steps.registry import STEP_TYPES
    from . import reference

    if markdown:
        show(reference.markdown().rstrip())
    elif step_type is None:
        show("\n".join(f"{name:22}{reference.summary(name)}".replace("`", "") for name in STEP_TYPES))
    elif step_type in STEP_TYPES:
        show(reference.plain_text(step_type))
    else:
        raise WorkflowError(
            Diagnostic("unknown-step", f"`{step_type}` is not a type of step", suggest(step_type, STEP_TYPES))
        )


@app.command()
def recipes(name: Annotated[str | None, typer.Argument(help="Print this recipe's file.")] = None) -> None:
    """List the shipped recipes with their parameters, or print one."""
    from ...workflows import recipe_names
    from ..workflow.loading import open_recipe

    if name is not None:
        show("\n".join(open_recipe(name).document.lines).rstrip())
        return
    for recipe in recipe_names():
        model = open_recipe(recipe).model
        needed = [key for key, parameter in model.params.items() if parameter.required]
        optional = [f"[{key}]" for key in model.params if key not in needed]
        show(f"{recipe}\n    {model.name}\n    parameters: {' '.join(needed + optional) or 'none'}")


@app.command()
def init(
    path: Annotated[Path, typer.Argument(help="A workflow file to create, or a folder for one.")] = Path(
        "workflow.yaml"
    ),
    recipe: Annotated[str | None, typer.Option(help="Start from a copy of this recipe.")] = None,
) -> None:
    """Write a workflow to start from, with a few synthetic points to try it on."""
    from ...workflows import STARTER, STARTER_POINTS
    from ..workflow.loading import open_recipe

    path = path if path.suffix in (".yaml", ".yml") else path / "workflow.yaml"
    files = {path: "\n".join(open_recipe(recipe).document.lines) if recipe else STARTER}
    if not recipe:
        files[path.with_name("sample_points.csv")] = STARTER_POINTS
    for file, text in files.items():
        if file.exists() and (file == path or file.read_bytes() != text.encode()):
            raise data_error("file-exists", f"{file} exists already", "give another path.")
    path.parent.mkdir(parents=True, exist_ok=True)
    for file, text in files.items():
        file.write_bytes(text.encode())
    say(f"wrote {' and '.join(map(str, files))}\nnext: datumflow explain {path}")


@app.command()
def schema(record: Annotated[bool, typer.Option("--record", help="That of run records instead.")] = False) -> None:
    """Print the JSON Schema of workflow files, for editors."""
    from .reference import record_schema, workflow_schema

    show(json.dumps(record_schema() if record else workflow_schema(), indent=2))


def _parameters(settings: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals or name in found:
            message = f"`--set {setting}` " + ("sets a parameter twice" if equals else "has no `=`")
            raise WorkflowError(Diagnostic("bad-setting", message, "write `--set NAME=VALUE`, once for each."))
        found[name] = value
    return found


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it cleans up as Ctrl-C does
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # pyright: ignore[reportAttributeAccessIssue]
    # Our own threads share the cores, and starting BLAS's costs more than the small matrices here could gain.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # looking for them reads every installed package
    # Imports make many objects and no garbage; by default the collector would walk them again and again.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="datumflow")
    except KeyboardInterrupt:
        sys.exit(130)
    except (DatumflowError, OSError) as raised:
        from ...formats.paths import file_error

        error = file_error(raised) if isinstance(raised, OSError) else raised
        report(error.diagnostics)
        sys.exit(error.exit_status)
    except Exception as fault:
        if os.environ.get("DATUMFLOW_DEBUG"):
            raise
        help = "this is a fault in datumflow. Please report it, with the trace that DATUMFLOW_DEBUG=1 prints."
        report([Diagnostic("internal", f"{type(fault).__name__}: {fault}", help)])
        sys.exit(70)  # not 1, which says that a check failed
