"""From a file or a recipe's name to a list of validated steps."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...schemas.basics.diagnostics import Diagnostic, Place, WorkflowError, excerpt, suggest
from ...schemas.basics.model import StepSpec
from ...schemas.basics.quantities import Text, local_path
from ...schemas.definitions import IncludeStep
from ...schemas.workflow import FORMAT_VERSION, Workflow
from ...steps.protocol.context import StandIn
from ...steps.registry import STEP_TYPES, step_module
from ...workflows import recipe_names, recipe_path
from .document import MAX_BYTES, Document, Trail, decode, parse
from .parameters import Values, holds, is_frame, parameter_in
from .validation import validated

MAX_INCLUDE_DEPTH, MAX_STEPS = 16, 2000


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


@dataclass
class Node:
    """One step. `spec` is None if it is invalid, or waits for a parameter."""

    number: str
    document: Document
    trail: Trail
    type: str = ""
    id: str | None = None
    spec: StepSpec | None = None
    stand_in: Any = None
    kept: dict[str, Any] = field(default_factory=dict)
    children: "list[Node] | None" = None  # the steps that it includes

    @property
    def label(self) -> str:
        return f"step {self.number} ({self.type}{f' {self.id}' if self.id else ''})"

    def locate(self, key: str | None) -> Place:
        return self.document.place((*self.trail, *(key or "").split(".")))


@dataclass
class Job:
    """A workflow with values for its parameters."""

    file: WorkflowFile
    values: Values
    nodes: list[Node]
    errors: list[Diagnostic]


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


def load(workflow: str | Mapping[str, Any], given: Mapping[str, Any]) -> Job:
    given = {
        name: value.to_frame() if hasattr(value, "to_frame") else value for name, value in given.items()
    }  # a GeoSeries
    return _Loader(any(map(is_frame, given.values()))).job((open_workflow(workflow),), given, "")


@dataclass
class _Loader:
    in_memory: bool
    steps: int = 0

    def job(self, files: tuple[WorkflowFile, ...], given: Mapping[str, Any], prefix: str) -> Job:
        """Of the last of these files, each of which includes the next."""
        file = files[-1]
        values = Values(file.model.params, given, file.document, file.folder)
        job = Job(file, values, [], list(file.document.errors))
        self.steps += len(file.model.steps)
        for index, raw in enumerate(file.model.steps):
            node = Node(f"{prefix}{index + 1}", file.document, ("steps", index))
            try:
                _fill(node, raw, values, self.in_memory)
                if isinstance(spec := node.spec, IncludeStep):
                    node.spec = None  # until its file has been read
                    job.errors += self._include(node, spec, files, values.substitute(raw["workflow"], node.trail))
            except WorkflowError as error:
                job.errors += [d if d.place else replace(d, place=node.locate("workflow")) for d in error.diagnostics]
            job.nodes.append(node)
        job.errors += values.errors
        return job

    def _include(self, node: Node, spec: IncludeStep, files: tuple[WorkflowFile, ...], name: Text) -> list[Diagnostic]:
        # A shipped recipe never picks up a file that happens to lie in the working directory.
        is_file = not files[-1].recipe and name.as_path().is_file()
        file = open_workflow(str(local_path(name))) if is_file else open_recipe(name, "is neither a file nor a recipe")
        if any((other.sha256, other.folder.resolve()) == (file.sha256, file.folder.resolve()) for other in files):
            chain = " → ".join(other.document.name for other in (*files, file))
            raise WorkflowError(
                Diagnostic("include-cycle", f"a workflow includes itself: {chain}", "remove one `include`.")
            )
        if len(files) > MAX_INCLUDE_DEPTH or self.steps > MAX_STEPS:
            message = f"includes go more than {MAX_INCLUDE_DEPTH} deep, or make more than {MAX_STEPS:,} steps"
            raise WorkflowError(Diagnostic("too-deep", message, "flatten the workflow."))
        inner = self.job((*files, file), spec.params, f"{node.number}.")
        node.spec, node.children, node.kept["file"] = spec, inner.nodes, file
        missing = [replace(d, place=None, help="give it under this step's `params`.") for d in inner.values.missing]
        return [d if d.place else replace(d, place=node.locate("params")) for d in inner.errors + missing]


def _fill(node: Node, raw: Any, values: Values, in_memory: bool) -> None:
    if not isinstance(raw, dict) or not isinstance(raw.get("type"), str):
        help = "start it as in `- type: read`; `datumflow steps` lists the types."
        raise WorkflowError(Diagnostic("missing-key", "this step has no `type`", help, node.locate(None)))
    keys = values.substitute(raw, node.trail)
    node.id = keys["id"] if isinstance(keys.get("id"), str) else None
    if (step_type := keys.pop("type", "")) is StandIn.UNSET:
        return
    if not isinstance(step_type, str) or step_type not in STEP_TYPES:
        help = suggest(str(step_type), STEP_TYPES, "types")
        raise WorkflowError(
            Diagnostic("unknown-step", f"`{step_type}` is not a type of step", help, node.locate("type"))
        )
    node.type = str(step_type)
    if name := parameter_in(raw.get("path")):
        # With frames going in, a result comes back as one unless the caller names a file for it.
        path, unnamed = keys.get("path"), name in values.defaulted or keys.get("path") is StandIn.UNSET
        if node.type == "write" and (path is None or (in_memory and unnamed)):
            node.stand_in = StandIn.MEMORY
            values.missing = [d for d in values.missing if f"`{name}`" not in d.message]
        elif path is StandIn.UNSET or (node.type == "read" and is_frame(path)):
            node.stand_in = path
        if node.stand_in is not None:
            keys["path"] = f"<{name}>"
    for key in (key for key, value in keys.items() if value is None):
        help = "give it a value, or remove the key."
        raise WorkflowError(
            Diagnostic("bad-value", f"`{key}` has no value", help, node.document.place((*node.trail, key), True))
        )
    own = {key: value for key, value in keys.items() if (node.type, key) != ("include", "params")}
    if not holds(own, lambda value: value is StandIn.UNSET):
        node.spec = validated(step_module(node.type).SCHEMA, keys, node.document, node.trail)
