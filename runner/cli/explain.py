from functools import partial

from .options import Settings, WorkflowName, parameters_of
from .terminal import report, show_as_is, translated


def explain(workflow: WorkflowName, settings: Settings = None) -> None:
    """Show each step with its resolved values, and the CRS between steps."""
    from ..workflow.explaining import in_words
    from ..workflow.loading import preview

    plan, notes = preview(workflow, parameters_of(settings))
    report(notes)
    show_as_is("\n".join(in_words(plan, translated, partial(translated, whole=True))))
