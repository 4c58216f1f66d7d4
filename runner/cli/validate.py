from ...schemas.basics.diagnostics import counted
from .options import Settings, WorkflowName, parameters_of
from .terminal import report, say


def validate(workflow: WorkflowName, settings: Settings = None) -> None:
    """Check a workflow without reading its rows."""
    from ..workflow.loading import preview

    plan, notes = preview(workflow, parameters_of(settings))
    report(notes)
    say(f"{workflow} is valid: {counted(len(plan.steps), 'step')}", "green")
