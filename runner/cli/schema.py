import json
from typing import Annotated

import typer

from .terminal import show


def schema(record: Annotated[bool, typer.Option("--record", help="That of run records instead.")] = False) -> None:
    """Print the JSON Schema of workflow files, for editors."""
    from ..workflow.reference import record_schema, workflow_schema

    show(json.dumps(record_schema() if record else workflow_schema(), indent=2))
