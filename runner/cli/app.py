"""The `datumflow` command. Each command imports what it needs, so that the quick ones stay quick."""

import copy
import os
import signal
import sys
from typing import Annotated, Any

import typer

from ...schemas.basics.diagnostics import DatumflowError, Diagnostic
from ..language.locales import preferred
from .batch import batch
from .explain import explain
from .export import export
from .init import init
from .inspect import inspect
from .migrate import migrate
from .options import Language, language_among
from .process import tune
from .recipes import recipes
from .run import run
from .schema import schema
from .steps import steps
from .terminal import report, show, speak
from .validate import validate
from .verify import verify

app = typer.Typer(
    help="Run geodetic workflows from YAML.\n\nExit status: 0 done; 1 a check failed; 2 the workflow or the "
    "command is wrong; 3 the data or a file is.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


for command in (inspect, migrate, run, batch, validate, explain, verify, export, steps, recipes, init, schema):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        show(f"datumflow {version('datumflow')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
    language: Language = "en",
) -> None:
    pass


def _commands() -> Any:
    """Each of them takes `--language`."""
    group: Any = typer.main.get_command(app)
    option = copy.copy(next(option for option in group.params if option.name == "language"))
    option.expose_value = False
    for command in group.commands.values():
        if all(other.name != option.name for other in command.params):
            command.params.append(option)
    return group


def _dispatch() -> None:
    """Messages follow the flag, or else the locale. Files follow only the flag, so that they are the same anywhere."""
    asked = language_among(sys.argv[1:])
    speak(language := asked or preferred())
    group = _commands()
    defaults = {name: {"language": asked} for name in group.commands} if asked else None
    if language == "en":
        group(prog_name="datumflow", default_map=defaults)
    else:
        from .usage import run_translated

        sys.exit(run_translated(group, prog_name="datumflow", default_map=defaults))


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it cleans up as Ctrl-C does
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # pyright: ignore[reportAttributeAccessIssue]
    tune()
    try:
        _dispatch()
    except KeyboardInterrupt:
        sys.exit(130)
    except (DatumflowError, OSError) as raised:
        from ...formats.paths import as_ours

        error = as_ours(raised)
        report(error.diagnostics)
        sys.exit(error.exit_status)
    except Exception as fault:
        if os.environ.get("DATUMFLOW_DEBUG"):
            raise
        help = "this is a fault in datumflow. Please report it, with the trace that DATUMFLOW_DEBUG=1 prints."
        report([Diagnostic("internal", f"{type(fault).__name__}: {fault}", help)])
        sys.exit(70)  # not 1, which says that a check failed
