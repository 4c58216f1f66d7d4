"""The arguments that several commands take."""

from typing import Annotated

import typer

from ...schemas.basics.diagnostics import Diagnostic, WorkflowError

WorkflowName = Annotated[str, typer.Argument(metavar="WORKFLOW", help="A file, or a shipped recipe's name.")]
Settings = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Give a parameter.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that no earlier run wrote.")]


def parameters_of(settings: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals or name in found:
            message = f"`--set {setting}` " + ("sets a parameter twice" if equals else "has no `=`")
            raise WorkflowError(Diagnostic("bad-setting", message, "write `--set NAME=VALUE`, once for each."))
        found[name] = value
    return found
