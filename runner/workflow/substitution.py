"""Substitute: a workflow file and values for its parameters become a `Draft`."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...schemas.basics.diagnostics import Diagnostic, Place
from .document import Document, Trail
from .opening import WorkflowFile
from .parameters import Tree, Values


@dataclass(frozen=True)
class Site:
    """Where a step stands."""

    number: str
    document: Document
    trail: Trail
    is_shipped: bool = False  # in a recipe, where users cannot edit it

    def holds(self, place: Place | None) -> bool:
        found = (*self.document.values.items(), *self.document.keys.items()) if place else ()
        return any(own == place and trail[: len(self.trail)] == self.trail for trail, own in found)

    def locate(self, key: str | None) -> Place:
        """The keys of a mapping may have dots of their own, as those of `results` do."""
        first, _, rest = (key or "").partition(".")
        whole = (*self.trail, first, rest)
        return self.document.place(whole if whole in self.document.values else (*self.trail, first, *rest.split(".")))


@dataclass(frozen=True)
class Entry:
    """A step that has not been validated."""

    site: Site
    written: Mapping[str, Tree]
    keys: Mapping[str, Tree]  # with each parameter replaced
    included: "Draft | None" = None


@dataclass(frozen=True)
class Arguments:
    values: Mapping[str, Tree]
    defaulted: frozenset[str]
    missing: Mapping[str, Diagnostic]


@dataclass(frozen=True)
class Draft:
    file: WorkflowFile
    arguments: Arguments
    entries: tuple[Entry, ...]
    errors: tuple[Diagnostic, ...]


def substitute(file: WorkflowFile, given: Mapping[str, object], prefix: str = "") -> Draft:
    """`prefix` goes before each step's number."""
    values, entries = Values(file.model.params, given, file.document, file.folder), []
    for index, step in enumerate(file.model.steps):
        site = Site(f"{prefix}{index + 1}", file.document, ("steps", index), file.recipe is not None)
        written = step if isinstance(step, dict) and isinstance(step.get("type"), str) else {}
        entries.append(Entry(site, written, values.substitute(written, site.trail)))
    arguments = Arguments(values.values, frozenset(values.defaulted), values.missing)
    return Draft(file, arguments, tuple(entries), (*file.document.errors, *values.errors))
