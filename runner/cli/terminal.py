"""What the command line says while it works. Users' text is never read as markup or as control codes."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from ...schemas.basics.diagnostics import Diagnostic, counted

if TYPE_CHECKING:
    from ..execution.run import Outcome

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


def summarise(outcome: "Outcome", seconds: float) -> None:
    from ..execution.recording import warnings_of
    from .explain import result_crs, shown, step_parameters

    warnings = warnings_of(outcome.steps)
    report(warnings)
    if outcome.error:
        return
    for step in outcome.steps:
        results, crs = step.context.results, result_crs(step)
        path = step_parameters(step).get("path")
        if step.node.type == "read":
            say(f"read     {path}{f' in {crs.label}' if crs else ''}")
            found = results.get("detected", {}) | step_parameters(step).get("columns", {})
            if found:
                say("         " + "; ".join(f"{key} {shown(value)}" for key, value in found.items()))
        elif step.node.type == "write":
            rows = results["rows"]
            extra = "".join(f", {rows[key]:,} {key}" for key in ("empty", "rejected") if rows[key])
            say(f"wrote    {path}{f' in {crs.label}' if crs else ''}: {counted(rows['out'], 'row')}{extra}")
        elif results:
            figures = {key: value for key, value in results.items() if not isinstance(value, list | dict)}
            if figures and step.node.type != "include":
                say(f"{step.node.type}: " + "; ".join(f"{key} {shown(value, 6)}" for key, value in figures.items()))
            for rival in results.get("comparisons", []):
                say("         {name}: worst {worst_distortion:.6g}; mean {mean_distortion:.6g}".format(**rival))
            for name, value in results.get("parameters", {}).items():
                spread = results.get("standard_deviations", {}).get(name, float("nan"))
                say(f"         {name:12}{value:16.6f} ± {spread:.6f} {results['units'][name]}")
        if results.get("cross_check") == {"checked": False}:
            say(f"         {step.context.label} was not independently checked")
    for check in outcome.record.checks:
        say(f"passed   {check.step}, {check.name}: {shown(check.found, 4)} {check.unit} ({check.limit})")
    if outcome.record_path:
        say(f"record   {outcome.record_path}")
    say(
        f"done in {seconds:.1f} s" + (f", with {counted(len(warnings), 'warning')}" if warnings else ""),
        "green",
    )
