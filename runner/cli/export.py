from typing import Annotated

import typer

from .options import Settings, WorkflowName, parameters_of
from .terminal import show


def export(
    workflow: WorkflowName,
    settings: Settings = None,
    step: Annotated[str | None, typer.Option(help="The id of the table to export; the last one by default.")] = None,
) -> None:
    """Print a workflow's coordinate chain as a PROJ pipeline: east first, in each CRS's own units."""
    from ..workflow.exporting import pipeline
    from ..workflow.loading import preview

    plan, _ = preview(workflow, parameters_of(settings))
    show(pipeline(plan, step))
