"""Parse: a file, a recipe's name or a mapping becomes a `WorkflowFile`."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...schemas.basics.diagnostics import Diagnostic, WorkflowError, excerpt, suggest
from ...schemas.workflow import FORMAT_VERSION, Workflow
from ...workflows import recipe_names, recipe_path
from .document import MAX_BYTES, Document, decode, parse
from .parameters import holds, is_frame
from .validation import validated


@dataclass(frozen=True)
class WorkflowFile:
    document: Document
    model: Workflow
    sha256: str
    path: Path | None  # None for a recipe, or for a workflow given in Python
    recipe: str | None = None

    @property
    def folder(self) -> Path:
        """Where its relative paths start."""
        return self.path.parent if self.path else Path()


def open_workflow(workflow: str | Mapping[str, Any]) -> WorkflowFile:
    if isinstance(workflow, Mapping):
        return _opened(_as_yaml(workflow), "<workflow>")
    if not Path(workflow).is_file():
        return open_recipe(workflow, "is neither a file nor a recipe")
    with Path(workflow).open("rb") as file:
        return _opened(file.read(MAX_BYTES + 1), workflow, path=Path(workflow))


def open_recipe(name: str, complaint: str = "is not a recipe") -> WorkflowFile:
    if name not in recipe_names() + recipe_names("parts/"):
        help = suggest(name, recipe_names(), "recipes")
        raise WorkflowError(Diagnostic("no-workflow", f"`{name}` {complaint}", help))
    return _opened(recipe_path(name).read_bytes(), name, recipe=name)


def _opened(data: bytes, name: str, path: Path | None = None, recipe: str | None = None) -> WorkflowFile:
    document = parse(decode(data, name), name)
    _check_version(document)
    model = validated(Workflow, document.tree, document, ())
    return WorkflowFile(document, model, hashlib.sha256(data).hexdigest(), path, recipe)


def _as_yaml(workflow: Mapping[str, Any]) -> bytes:
    import json

    import yaml

    if holds(dict(workflow), is_frame):
        message = "a frame cannot stand inside a workflow"
        raise WorkflowError(Diagnostic("bad-value", message, "declare a parameter, and give the frame in `params`."))
    plain = json.loads(json.dumps(dict(workflow), default=str))
    return yaml.safe_dump(plain, sort_keys=False, allow_unicode=True).encode()


def _check_version(document: Document) -> None:
    if not isinstance(document.tree, dict):
        help = "a workflow has `version: 1` and `steps`; `datumflow init` writes one to start from."
        raise WorkflowError(
            Diagnostic("not-a-workflow", f"{document.name} is not a workflow", help, document.place(()))
        )
    version = document.tree.get("version", str(FORMAT_VERSION))
    if version != str(FORMAT_VERSION):
        message = f"this datumflow reads version {FORMAT_VERSION} of the format, not `{excerpt(version)}`"
        help = "upgrade datumflow, or correct the number."
        raise WorkflowError(Diagnostic("unknown-version", message, help, document.place(("version",))))
