"""Help and usage errors in the terminal's language. Typer words them, so they are translated on their way out."""

import io
import re
import sys
from collections.abc import Iterable
from typing import Any

import typer

from .terminal import say, translated


class _Formatter(typer.Context.formatter_class):
    def write_usage(self, prog: str, args: str = "", prefix: str | None = None) -> None:
        super().write_usage(prog, args, translated("Usage: "))

    def write_heading(self, heading: str) -> None:
        super().write_heading(translated(heading))

    def write_dl(self, rows: Iterable[tuple[str, str]], *widths: int, **named: int) -> None:
        super().write_dl([(term, translated(meaning)) for term, meaning in rows], *widths, **named)


class _Context(typer.Context):
    formatter_class = _Formatter


def run_translated(group: Any, **settings: Any) -> int:
    """Runs the command line, and gives its exit status."""
    for command in (group, *group.commands.values()):
        command.context_class = _Context
        command.help = translated(re.sub(r"(?<=\S)\n(?=\S)", " ", command.help or ""))
    try:
        return group(standalone_mode=False, **settings) or 0
    except typer.Abort:
        return 1
    except Exception as raised:
        error: Any = raised  # Typer has no public name for the base of its usage errors
        if not hasattr(error, "format_message"):
            raise
        if not sys.argv[1:]:  # which asks for the help, and that is translated already
            error.show()
            return error.exit_code
        error.show(text := io.StringIO())
        say(text.getvalue().rstrip())
        return error.exit_code
