"""A workflow's parameters: their values, and their replacement inside the steps."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

from ...schemas.basics.diagnostics import Diagnostic, Place, WorkflowError, excerpt, quoted, suggest
from ...schemas.basics.quantities import Text
from ...schemas.workflow import Parameter
from ...steps.protocol import StandIn
from .document import MAX_BYTES, Document, Trail, parse

if TYPE_CHECKING:
    from pandas import DataFrame

Tree: TypeAlias = Any  # text, lists and mappings, as YAML gives them; with frames and stand-ins among the leaves
_REFERENCE = re.compile(r"\$\{([^{}]*)\}")
_PATTERNS = {
    "integer": r"[-+]?[0-9]+",
    "number": r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?",
    "boolean": "true|false",
}


def is_frame(value: object) -> TypeGuard["DataFrame"]:
    return hasattr(value, "iloc") and hasattr(value, "columns")


def as_tree(value: Tree, base: Path | None) -> Tree:
    """A value from Python or YAML as lists, mappings and text whose paths start from `base`."""
    if value is None or isinstance(value, StandIn) or is_frame(value) or getattr(value, "base", None):
        return value
    if isinstance(value, Mapping):
        return {str(key): as_tree(item, base) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_tree(item, base) for item in value]
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    return Text(str(text).lower() if isinstance(text, bool) else text).starting_from(base)


class Values:
    """The value of each parameter of one workflow file. Faults are added to `errors`."""

    def __init__(
        self, declared: Mapping[str, Parameter], given: Mapping[str, object], document: Document, folder: Path
    ) -> None:
        self.declared, self.document, self.folder = declared, document, folder
        self.errors: list[Diagnostic] = []
        self.missing: dict[str, Diagnostic] = {}
        self.values: dict[str, Tree] = {}
        self.chosen: dict[str, Tree] = {}  # the fields of each parameter's choice
        self.defaulted: set[str] = set()
        for name in sorted(given.keys() - declared.keys()):
            message = f"{document.name} has no parameter `{name}`"
            self.errors.append(Diagnostic("unknown-parameter", message, suggest(name, declared, "parameters")))
        for name, parameter in declared.items():
            place = document.place(("params", name), of_key=True)
            if name in given:
                self.values[name] = self._typed(name, as_tree(given[name], Path()), place)
            elif parameter.required:
                help = f"add `--set {name}={'|'.join(parameter.choices or '…')}`. {parameter.description}".strip()
                self.missing[name] = Diagnostic(
                    "missing-parameter", f"the parameter `{name}` has no value", help, place
                )
                # Tree choice lets the rest of the workflow be checked.
                self.values[name] = as_tree(next(iter(parameter.choices or ()), StandIn.UNSET), folder)
            else:
                default = self._replaced(as_tree(parameter.default, folder), ("params", name, "default"))
                self.values[name] = self._typed(name, default, place)
                self.defaulted.add(name)
            if isinstance(choices := parameter.choices, dict) and isinstance(choice := self.values[name], str):
                fields = as_tree(choices[choice], folder)
                self.chosen[name] = self._replaced(fields, ("params", name, "choices", choice))

    def _typed(self, name: str, value: Tree, place: Place) -> Tree:
        parameter = self.declared[name]
        if value is None or value is StandIn.UNSET:
            return value
        if parameter.type in ("list", "mapping") and isinstance(value, str):
            try:  # it came from the command line, as YAML text
                value = as_tree(parse(value, f"--set {name}").tree, getattr(value, "base", None))
            except WorkflowError as error:
                self.errors += error.diagnostics
                return StandIn.UNSET
        pattern = _PATTERNS.get(parameter.type)
        if parameter.choices is not None and not (isinstance(value, str) and value in parameter.choices):
            rule, help = "one of its choices", f"the choices are {quoted(parameter.choices)}."
        elif pattern and not (isinstance(value, str) and re.fullmatch(pattern, value)):
            rule, help = f"of its type, {parameter.type}", parameter.description or "correct the value."
        else:
            return value
        self.errors.append(Diagnostic("bad-value", f"`{name}` is `{excerpt(value)}`, which is not {rule}", help, place))
        return StandIn.UNSET

    def substitute(self, tree: Tree, trail: Trail) -> Tree:
        """A step with each ${name} replaced. What replaces it is never looked into again."""
        return self._replaced(as_tree(tree, self.folder), trail)

    def _replaced(self, tree: Tree, trail: Trail) -> Tree:
        if isinstance(tree, dict):
            pairs = ((key, raw, self._replaced(raw, (*trail, key))) for key, raw in tree.items())
            return {key: value for key, raw, value in pairs if value is not None or raw is None}
        if isinstance(tree, list):
            return [self._replaced(item, (*trail, i)) for i, item in enumerate(tree)]
        if not isinstance(tree, Text) or not (references := list(_REFERENCE.finditer(tree))):
            return tree
        found = {match[1]: self._value_of(match[1], trail) for match in references}
        if references[0][0] == tree:
            return found[references[0][1]]
        if any(value is StandIn.UNSET for value in found.values()):
            return StandIn.UNSET
        if not all(isinstance(value, str) for value in found.values()):
            return self._fault("bad-value", "only text can stand inside a longer value", "use it alone.", trail)
        if sum(len(found[match[1]]) for match in references) > MAX_BYTES:
            return self._fault("too-large", "this value grows past 1 MB", "repeat fewer parameters in it.", trail)
        result = Text(_REFERENCE.sub(lambda match: found[match[1]], tree))
        result.start = found[references[0][1]] if references[0].start() == 0 else None
        return result.starting_from((tree if result.start is None else result.start).base)  # where its first part does

    def _value_of(self, name: str, trail: Trail) -> Tree:
        owner, _, field = name.partition(".")
        if field and owner in self.values and isinstance(choices := self.declared[owner].choices, dict):
            if (chosen := self.values[owner]) is None or chosen is StandIn.UNSET:
                return chosen
            if owner in self.chosen and field in choices[chosen]:
                return self.chosen[owner].get(field)
        if name not in self.values:
            help = suggest(name, self.values, "parameters") + " Declare new ones under `params`."
            return self._fault("unknown-parameter", f"`${{{name}}}` is not a declared parameter", help, trail)
        return self.values[name]

    def _fault(self, code: str, message: str, help: str, trail: Trail) -> StandIn:
        self.errors.append(Diagnostic(code, message, help, self.document.place(trail)))
        return StandIn.UNSET


def parameter_in(value: Tree) -> str | None:
    """The name of the parameter that a value starts with."""
    found = _REFERENCE.match(value) if isinstance(value, str) else None
    return found[1] if found else None


def holds(tree: Tree, test: Callable[[Tree], bool]) -> bool:
    items = tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else None
    return test(tree) if items is None else any(holds(item, test) for item in items)
