"""The runner loads the included steps and plans them after this one, which only says where they came from."""

from ...schemas.definitions import IncludeStep
from ..protocol.context import Context, Planned

SCHEMA = IncludeStep


def plan(spec: IncludeStep, context: Context) -> Planned:
    file = context.kept["file"]
    about = file.model.about and file.model.about.model_dump(exclude_none=True)
    resolved = {"name": file.model.name, "about": about, "sha256": file.sha256, "params": None}
    return Planned(
        None, resolved | {"workflow": file.recipe or file.path.name}, inputs=(file.path,) if file.path else ()
    )
