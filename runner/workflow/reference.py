"""The step reference and the JSON Schema, both generated from the models."""

import inspect
import json
from collections.abc import Callable, Iterator
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from ...formats.registry import FORMATS
from ...formats.table.fields import KIND_WORDS
from ...schemas.basics.diagnostics import shown
from ...schemas.record import Record
from ...schemas.workflow import Workflow
from ...steps.registry import STEP_TYPES, step_named
from .validation import models_in

_PARAMETER = {"type": "string", "pattern": r"\$\{.+\}"}
_WORDS = {"string": "text", "integer": "whole number", "boolean": "true or false", "object": "mapping"}
# In the order in which a new user needs them.
_FAMILIES = {
    "files": "Files",
    "conversions": "Conversions",
    "shifts": "Shifts",
    "fits": "Fits",
    "checks": "Checks",
    "definitions": "Definitions",
    "cartography": "Cartography",
    "survey": "Surveying",
}


def summary(step_type: str) -> str:
    return (inspect.getdoc(step_named(step_type).schema) or "").split("\n")[0]


def record_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **Record.model_json_schema()}


def workflow_schema() -> dict[str, Any]:
    models = {name: step_named(name).schema for name in STEP_TYPES}
    _, schema = models_json_schema([(model, "validation") for model in (Workflow, *models.values())])
    definitions = schema["$defs"]
    root = definitions.pop(Workflow.__name__)
    for definition in definitions.values():
        for key, value in definition.get("properties", {}).items():
            notes = {note: value.pop(note) for note in ("description", "default") if note in value}
            # An editor's YAML reads 045 as a number; and any value may be a ${parameter}.
            text = [{"type": "number"}] if {"type": "string"} in value.get("anyOf", [value]) else []
            lists = [option for option in value.get("anyOf", [value]) if "items" in option]
            single = [option["items"] for option in lists]  # one item may stand for a list
            definition["properties"][key] = notes | {"anyOf": [value, _PARAMETER, *text, *single]}
    choices = []
    for name, model in models.items():
        definitions[model.__name__]["properties"]["type"] = {"const": name}
        choices.append({"if": {"properties": {"type": {"const": name}}}, "then": {"$ref": f"#/$defs/{model.__name__}"}})
    types = {"type": {"enum": list(STEP_TYPES)}}
    root["properties"]["steps"]["items"] = {
        "type": "object",
        "required": ["type"],
        "properties": types,
        "allOf": choices,
    }
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **root, "$defs": definitions}


def markdown() -> str:
    lines = [
        "# Step reference",
        "",
        "Generated from the schemas by `make docs`. Every step may have an `id`, by which later steps use its result.",
        "A step that takes a table takes the latest one, or the one that `input` names.",
        "[The workflow file](workflow.md) says how lengths, angles and CRSs are written.",
        "",
        "| Family | Steps |",
        "|---|---|",
    ]
    families: dict[str, list[str]] = {title: [] for title in _FAMILIES.values()}
    for name, family in STEP_TYPES.items():
        families[_FAMILIES[family]].append(name)
    for title, names in families.items():
        lines.append(f"| {title} | {', '.join(f'[`{name}`](#{name})' for name in names)} |")
    for title, names in families.items():
        lines += ["", f"## {title}", *(line for name in names for line in _step_markdown(name))]
    return "\n".join(lines) + "\n"


def _step_markdown(step_type: str) -> Iterator[str]:
    for depth, (title, model) in enumerate(_sections(step_type)):
        yield from ["", f"{'####' if depth else '###'} {title}", "", inspect.getdoc(model) or ""]
        if rows := list(_keys(model)):
            yield from ["", "| Key | Value | Default | Meaning |", "|---|---|---|---|"]
            yield from (f"| `{key}` | {' | '.join(rest)} |" for key, *rest in rows)


def plain_text(step_type: str, translated: Callable[[str], str] = str) -> str:
    lines = []
    for title, model in _sections(step_type):
        lines += [f"{translated(title)}: {translated(inspect.getdoc(model) or '')}", ""]
        for key, value, default, meaning in _keys(model):
            lines.append(f"  {key} ({translated(value)}{f'; {translated(default)}' if default else ''})")
            lines += [f"      {translated(meaning)}"] * bool(meaning)
        lines.append("")
    return "\n".join(lines).replace("`", "").rstrip()


def _sections(step_type: str) -> Iterator[tuple[str, type[BaseModel]]]:
    model = step_named(step_type).schema
    yield f"`{step_type}`", model
    seen = set()
    for key, field in model.model_fields.items():
        for nested in (nested for nested in models_in(field.annotation) if nested not in seen):
            seen.add(nested)
            method = nested.model_json_schema()["properties"].get("method")
            yield (f"`{key}`, method {_value(method)}" if method else nested.__name__), nested


def _keys(model: type[BaseModel]) -> Iterator[tuple[str, str, str, str]]:
    properties = model.model_json_schema()["properties"]
    for key, field in model.model_fields.items():
        if key not in ("id", "input") and not (key == "method" and field.is_required()):
            default = (
                "required"
                if field.is_required()
                else ""
                if field.default in (None, {}, [])
                else f"`{shown(field.default)}`"
            )
            yield key, _value(properties[key]), default, field.description or ""


def _value(schema: dict[str, Any]) -> str:
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(dict.fromkeys(_value(option) for option in options if option.get("type") != "null"))
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{choice}`" for choice in schema.get("enum") or [schema["const"]])
    if schema.get("type") == "array":
        return f"list of {len(schema['prefixItems'])}" if "prefixItems" in schema else "list"
    return schema.get("format") or _WORDS.get(json.dumps(schema.get("type", "object")).strip('"'), "number")


def formats_markdown() -> str:
    lines = [
        "# What each format holds",
        "",
        "Generated by `make docs`. A field of a kind in the last column is written as text, and that is a",
        "[named loss](files.md#losses). Curves or M values that a format cannot hold stop the run.",
        "",
        "| Format | Reads | Writes | Curves | M | Epoch | Layers | Kinds of field that it lacks |",
        "|---|---|---|---|---|---|---|---|",
    ]
    for entry in FORMATS:
        held = entry.capacity
        marks = ["yes" if has else "no" for has in (held.curves, held.measures, held.epoch)]
        lacks = ", ".join(words for kind, words in KIND_WORDS.items() if kind not in held.kinds | held.spelled)
        cells = [entry.name, *(f"`{names}`" if names else "" for names in (entry.reads, entry.writes)), *marks]
        lines += [f"| {' | '.join([*cells, 'several' if held.layers else 'one', lacks])} |"] * bool(entry.reads)
    return "\n".join(lines) + "\n"
