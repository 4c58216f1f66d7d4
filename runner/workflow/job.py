"""Validate: a `Draft` becomes a `Job`, each of whose steps has its model."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...schemas.basics.diagnostics import Diagnostic, WorkflowError, placed, suggest
from ...schemas.basics.model import StepSpec
from ...schemas.definitions import IncludeStep
from ...steps.protocol import StandIn, Step
from ...steps.registry import STEP_TYPES, step_named
from .opening import WorkflowFile
from .parameters import Tree, holds, is_frame, parameter_in
from .substitution import Arguments, Draft, Entry, Site
from .validation import validated

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Node:
    """One step. `spec` is None if it is invalid, or waits for a parameter."""

    site: Site
    type: str = ""
    id: str | None = None
    spec: StepSpec | None = None
    stand_in: "StandIn | DataFrame | None" = None
    included: "Job | None" = None

    @property
    def label(self) -> str:
        return f"step {self.site.number} ({self.type}{f' {self.id}' if self.id else ''})"

    @property
    def step(self) -> Step | None:
        return step_named(self.type) if self.type else None

    def files(self, keys: Iterable[str]) -> list[Path]:
        """Those that these of its keys name."""
        named = (getattr(self.spec, key, None) for key in keys if self.stand_in is None)
        return [path for path in named if path]


@dataclass(frozen=True)
class Job:
    """A workflow with values for its parameters."""

    file: WorkflowFile
    arguments: Arguments
    nodes: tuple[Node, ...]
    errors: tuple[Diagnostic, ...]


def validate(draft: Draft, in_memory: bool) -> Job:
    """With `in_memory`, frames go in; so a result comes back as one unless the caller names a file for it."""
    nodes, errors, missing = [], list(draft.errors), dict(draft.arguments.missing)
    for entry in draft.entries:
        node = Node(entry.site, id=name if isinstance(name := entry.keys.get("id"), str) else None)
        try:
            if step_type := _type_of(entry):
                node, keys = _with_stand_in(replace(node, type=step_type), entry, draft.arguments, in_memory)
                if node.stand_in is StandIn.MEMORY:
                    missing.pop(_table_parameter(entry, step_type) or "", None)
                node = replace(node, spec=_spec(node, keys))
        except WorkflowError as error:
            errors += error.diagnostics
        if isinstance(node.spec, IncludeStep):
            inner = entry.included and validate(entry.included, in_memory)
            node = replace(node, included=inner) if inner else replace(node, spec=None)
            errors += placed(_faults(inner), entry.site.locate("params")) if inner else []
        nodes.append(node)
    return Job(draft.file, replace(draft.arguments, missing=missing), tuple(nodes), tuple(errors))


def _type_of(entry: Entry) -> str | None:
    if not entry.written:
        help = "start it as in `- type: read`; `datumflow steps` lists the types."
        raise WorkflowError(Diagnostic("missing-key", "this step has no `type`", help, entry.site.locate(None)))
    if (step_type := entry.keys.get("type", "")) is StandIn.UNSET:
        return None
    if not isinstance(step_type, str) or step_type not in STEP_TYPES:
        help = suggest(str(step_type), STEP_TYPES, "types")
        raise WorkflowError(
            Diagnostic("unknown-step", f"`{step_type}` is not a type of step", help, entry.site.locate("type"))
        )
    return str(step_type)


def _table_parameter(entry: Entry, step_type: str) -> str | None:
    return parameter_in(entry.written.get(step_named(step_type).table_file or ""))


def _with_stand_in(node: Node, entry: Entry, arguments: Arguments, in_memory: bool) -> tuple[Node, dict[str, Tree]]:
    """The node, told what takes the place of its table's file; and its keys, with a name for that."""
    step, keys = step_named(node.type), {key: value for key, value in entry.keys.items() if key != "type"}
    if not step.table_file or not (name := _table_parameter(entry, node.type)):
        return node, keys
    path = keys.get(step.table_file)
    if step.writes_table and (path is None or (in_memory and (name in arguments.defaulted or path is StandIn.UNSET))):
        path = StandIn.MEMORY
    if isinstance(path, StandIn) or (step.reads_table and is_frame(path)):
        return replace(node, stand_in=path), keys | {step.table_file: f"<{name}>"}
    return node, keys


def _spec(node: Node, keys: Mapping[str, Tree]) -> StepSpec | None:
    site, schema = node.site, step_named(node.type).schema
    for key in (key for key, value in keys.items() if value is None):
        place = site.document.place((*site.trail, key), True)
        raise WorkflowError(
            Diagnostic("bad-value", f"`{key}` has no value", "give it a value, or remove the key.", place)
        )
    # An included workflow is checked as far as it can be, whatever its parameters wait for.
    own = {key: value for key, value in keys.items() if (schema, key) != (IncludeStep, "params")}
    return (
        None if holds(own, lambda value: value is StandIn.UNSET) else validated(schema, keys, site.document, site.trail)
    )


def _faults(included: Job) -> list[Diagnostic]:
    help = "give it under this step's `params`."
    return [*included.errors, *(replace(d, place=None, help=help) for d in included.arguments.missing.values())]
