"""What the command line says while it works. Users' text is never read as markup or as control codes."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import typer

from ...schemas.basics.diagnostics import Diagnostic

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_language = "en"


def speak(language: str) -> None:
    global _language
    _language = language


def translated(text: str, whole: bool = False) -> str:
    """In the terminal's language. With `whole`, for what may be a user's own words, only if it is one of our texts."""
    if _language == "en":
        return text
    from ..language import messages

    return (messages.phrase if whole else messages.translate)(text, _language)


def _printable(text: str) -> str:
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def show(text: str) -> None:
    """A command's result, in the terminal's language unless it is JSON."""
    show_as_is(text if text.startswith(("{", "[")) else translated(text))


def show_as_is(text: str) -> None:
    """On standard output."""
    typer.echo(_printable(text))


def say(text: str, colour: str | None = None) -> None:
    """A message, in the terminal's language."""
    say_as_is(translated(text), colour)


def say_as_is(text: str, colour: str | None = None) -> None:
    """On standard error; its first line in colour on a terminal."""
    first, *rest = _printable(text).split("\n")
    typer.echo("\n".join([typer.style(first, fg=colour, bold=True) if colour else first, *rest]), err=True)


def report(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        said = replace(diagnostic, message=translated(diagnostic.message), help="")
        lines = [translated(said.severity) + str(said).removeprefix(said.severity)]
        if diagnostic.help:
            label = translated("help") + ": "
            lines.append(label + translated(diagnostic.help).replace("\n", "\n" + " " * len(label)))
        say_as_is("\n".join(lines) + "\n", "red" if said.severity == "error" else "yellow")


@contextmanager
def progress() -> Iterator[Callable[[str, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task(translated("starting"))
        yield lambda name, rows: display.update(task, description=_printable(translated(f"{name}: {rows:,} rows")))
