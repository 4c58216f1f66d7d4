"""The arguments that several commands take."""

from itertools import pairwise, takewhile
from pathlib import Path
from typing import Annotated, Literal

import typer

from ...schemas.basics.diagnostics import Diagnostic, WorkflowError

WorkflowName = Annotated[str, typer.Argument(metavar="WORKFLOW", help="A file, or a shipped recipe's name.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Give a parameter, or as STEP.KEY=VALUE a key of a read or write step."
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Replace files that no earlier run wrote.")]

PrintRecord = Annotated[bool, typer.Option("--json", help="Print the run record.")]
Threads = Annotated[int | None, typer.Option(min=1, max=256, help="By default, one for each core, up to 8.")]
RecordPath = Annotated[Path | None, typer.Option(help="Where the record goes; beside the first output by default.")]
CrossCheck = Annotated[
    bool, typer.Option("--cross-check", help="Recompute a sample with PROJ, and read each output back.")
]
ReportPath = Annotated[Path | None, typer.Option("--report", metavar="FILE.html", help="Write a report.")]
Language = Annotated[
    Literal["en", "es"],
    typer.Option(
        "--language",
        "--lang",
        help="Of the messages and any report. Without it, messages follow the locale and reports are in English.",
        show_default=False,
    ),
]
Junit = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the checks as JUnit XML.")]
Agency = Annotated[str, typer.Option(help="For the report's signature block.", show_default=False)]
Case = Annotated[str, typer.Option(help="Its case number.", show_default=False)]
Signatory = Annotated[str, typer.Option(help="Who signs it.", show_default=False)]


def language_among(arguments: list[str]) -> str | None:
    """Found before the arguments are parsed, since help and usage errors are in that language too."""
    words = [part for word in takewhile("--".__ne__, arguments) for part in word.split("=", word.startswith("--"))]
    asked = [value for flag, value in pairwise(words) if flag in ("--language", "--lang") and value in ("en", "es")]
    return asked[-1] if asked else None


def parameters_of(settings: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals or name in found:
            message = f"`--set {setting}` " + ("sets a parameter twice" if equals else "has no `=`")
            raise WorkflowError(Diagnostic("bad-setting", message, "write `--set NAME=VALUE`, once for each."))
        found[name] = value
    return found
