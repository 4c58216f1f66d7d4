from typing import Annotated

import typer

from ...schemas.basics.diagnostics import Diagnostic, WorkflowError, suggest
from .terminal import show_as_is, translated


def steps(
    step_type: Annotated[str | None, typer.Argument(metavar="[TYPE]", help="Show this step's keys.")] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the whole reference.")] = False,
) -> None:
    """List the types of step, or describe one."""
    from ...steps.registry import STEP_TYPES
    from ..workflow import reference

    if markdown:
        show_as_is(reference.markdown().rstrip())
    elif step_type is None:
        show_as_is("\n".join(f"{name:22}{translated(reference.summary(name))}".replace("`", "") for name in STEP_TYPES))
    elif step_type in STEP_TYPES:
        show_as_is(reference.plain_text(step_type, translated))
    else:
        raise WorkflowError(
            Diagnostic("unknown-step", f"`{step_type}` is not a type of step", suggest(step_type, STEP_TYPES))
        )
