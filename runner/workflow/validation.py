"""Validates a part of a document, and words pydantic's findings as diagnostics."""

import re
import typing
from collections.abc import Iterator
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ...schemas.basics.diagnostics import Diagnostic, Invalid, WorkflowError, excerpt, suggest
from ...schemas.basics.model import parts_of
from .document import Document, Trail

M = TypeVar("M", bound=BaseModel)
_EXPECTED = {
    "string_type": "text",
    "bool": "`true` or `false`",
    "int": "a whole number",
    "list_type": "a list",
    "tuple_type": "a list",
    "dict_type": "a mapping of keys to values",
    "model": "a mapping of keys to values",
}


def validated(model: type[M], data: Any, document: Document, trail: Trail) -> M:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        found = [_diagnostic(model, item, document, trail) for item in error.errors(include_url=False)]
    # A mistyped key is also a missing one; say it once.
    suggested = {match[1] for d in found if (match := re.match(r"did you mean (`\w+`)", d.help))}
    raise WorkflowError(*(d for d in found if d.code != "missing-key" or not any(s in d.message for s in suggested)))


def _diagnostic(model: type[BaseModel], item: Any, document: Document, trail: Trail) -> Diagnostic:
    kind, location, context = item["type"], item["loc"], item.get("ctx", {})
    key = next((str(part) for part in reversed(location) if isinstance(part, str) and part != "[key]"), "")
    given = excerpt(item["input"]) if item["input"] is not None else "nothing"
    of_key = kind == "extra_forbidden" or "[key]" in location
    place = document.place((*trail, *location), of_key)
    if isinstance(problem := context.get("error"), Invalid):
        place = document.place((*trail, *location, problem.key or ""))
        return Diagnostic(problem.code, problem.message, problem.help, place)
    if kind == "extra_forbidden":
        help = suggest(key, _model_at(model, location[:-1]).model_fields, "keys")
        if key.isdecimal():
            help = "inside {…} a comma separates keys. Write numbers with a decimal point."
        return Diagnostic("unknown-key", f"`{key}` is not a key here", help, place)
    if kind == "missing" and isinstance(location[-1], str):
        help = f"add `{key}`. {_model_at(model, location[:-1]).model_fields[key].description or ''}"
        return Diagnostic("missing-key", f"the key `{key}` is missing", help.strip(), place)
    if kind == "union_tag_not_found":
        return Diagnostic("missing-key", f"`{key}` has no `method`", "`datumflow steps crs` lists them.", place)
    if kind in ("literal_error", "union_tag_invalid"):
        given = context.get("tag", given)
        choices = re.findall(r"'([^']*)'", context.get("expected") or context["expected_tags"])
        noun = "a role" if of_key else "a method" if "tag" in context else f"a choice for `{key}`"
        return Diagnostic("bad-value", f"`{given}` is not {noun}", suggest(given, choices), place)
    if kind in ("missing", "too_long", "too_short"):
        return Diagnostic("bad-value", f"`{key}` has the wrong number of items", _help_for(model, location), place)
    wanted = next((text for prefix, text in _EXPECTED.items() if kind.startswith(prefix)), None)
    rule = f"must be {wanted}" if wanted else item["msg"].replace("Input should", "must")
    subject = f"`{key}`" if key else "this"
    return Diagnostic("bad-value", f"{subject} {rule}, not `{given}`", _help_for(model, location), place)


def _help_for(model: type[BaseModel], location: Trail) -> str:
    for depth in range(len(location), 0, -1):
        field = _model_at(model, location[: depth - 1]).model_fields.get(str(location[depth - 1]))
        if field and field.description:
            return field.description
    return "`datumflow init` writes a workflow to start from."


def _model_at(model: type[BaseModel], location: Trail) -> type[BaseModel]:
    """The model that validates the mapping at this location."""
    candidates = [model]
    for part in location:
        tagged = [
            m
            for m in candidates
            if "method" in m.model_fields and part in typing.get_args(m.model_fields["method"].annotation)
        ]
        field = candidates[0].model_fields.get(str(part))
        candidates = tagged or (field and list(models_in(field.annotation))) or candidates
    return candidates[0]


def models_in(annotation: object) -> Iterator[type[BaseModel]]:
    return (part for part in parts_of(annotation) if isinstance(part, type) and issubclass(part, BaseModel))
