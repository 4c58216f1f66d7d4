"""The `datumflow` command. Each command imports what it needs, so that the quick ones stay quick."""

import json
import signal
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from ..schemas.diagnostics import DatumflowError, Diagnostic, WorkflowError, counted, data_error, suggest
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
) -> None:
    """Check a workflow, then run it."""
    from . import recording
    from .api import prepare
    from .execution import Options, execute

    started = time.monotonic()
    job, plan = prepare(workflow, _parameters(settings))
    with progress() as advance:
        outcome = execute(job, plan, Options(force, threads, record=record, progress=advance))
    summarise(outcome, time.monotonic() - started)
    if as_json:
        typer.echo(recording.as_json(outcome.record).encode(), nl=False)
    if outcome.error:
        raise outcome.error


@app.command()
def validate(workflow: WorkflowName, settings: Settings = None) -> None:
    """Check a workflow without reading its rows."""
    from .api import inspect

    _, plan, notes = inspect(workflow, _parameters(settings))
    report(notes)
    say(f"{workflow} is valid: {counted(len(plan.steps), 'step')}", "green")


@app.command()
def explain(workflow: WorkflowName, settings: Settings = None) -> None:
    """Show each step with its resolved values, and the CRS between steps."""
    from . import explaining
    from .api import inspect

    job, plan, notes = inspect(workflow, _parameters(settings))
    report(notes)
    show("\n".join(explaining.explain(job, plan)))


@app.command()
def steps(
    step_type: Annotated[str | None, typer.Argument(metavar="[TYPE]", help="Show this step's keys.")] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the whole reference.")] = False,
) -> None:
    """List the types of step, or describe one."""
    from ..steps.registry import STEP_TYPES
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
    from ..workflows import recipe_names
    from .loading import open_recipe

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
    from ..workflows import STARTER, STARTER_POINTS
    from .loading import open_recipe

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
def schema() -> None:
    """Print the JSON Schema of workflow files, for editors."""
    from .reference import workflow_schema

    show(json.dumps(workflow_schema(), indent=2))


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
    try:
        app(prog_name="datumflow")
    except (DatumflowError, OSError) as raised:
        from .planning import file_error

        error = file_error(raised) if isinstance(raised, OSError) else raised
        report(error.diagnostics)
        sys.exit(error.exit_status)
