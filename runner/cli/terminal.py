"""What the command line says while it works. Users' text is never read as markup or as control codes."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import typer

from ...schemas.basics.diagnostics import Diagnostic

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _printable(text: str) -> str:
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def show(text: str) -> None:
    """A command's result, on standard output."""
    typer.echo(_printable(text))


def say(text: str, colour: str | None = None) -> None:
    """A message, on standard error; its first line in colour on a terminal."""
    first, *rest = _printable(text).split("\n")
    typer.echo("\n".join([typer.style(first, fg=colour, bold=True) if colour else first, *rest]), err=True)


def report(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        say(f"{diagnostic}\n", "red" if diagnostic.severity == "error" else "yellow")


@contextmanager
def progress() -> Iterator[Callable[[str, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task("starting")
        yield lambda name, rows: display.update(task, description=_printable(f"{name}: {rows:,} rows"))
