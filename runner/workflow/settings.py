"""`--set STEP.KEY=VALUE`: keys of `read` and `write` steps, given from outside the workflow."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import get_origin

from ...schemas.basics.diagnostics import Diagnostic, WorkflowError, quoted, suggest
from ...schemas.basics.model import parts_of
from ...steps.protocol import StandIn
from ...steps.registry import STEP_TYPES, step_named
from .document import parse
from .parameters import Tree, as_tree, holds, is_frame, parameter_in
from .substitution import Draft, Entry

_ONE_FILE_EACH = ("path", "crs")


def is_setting(name: str) -> bool:
    return "." in name


def is_settable(step_type: object) -> bool:
    """Steps that read or write a table are. A recipe's publisher answers for those that move coordinates."""
    return isinstance(step_type, str) and step_type in STEP_TYPES and step_named(step_type).table_file is not None


def with_settings(draft: Draft, given: Mapping[str, object]) -> Draft:
    """They join the arguments, so that the record holds them and a rerun gives them again."""
    values, missing, errors = dict(draft.arguments.values), dict(draft.arguments.missing), list(draft.errors)
    entries, displaced = list(_entries(draft)), set[str | None]()
    keys = {entry.site.number: entry.keys for entry, _ in entries}
    # What is said of one step overrules what is said of its type, and a part of a key the whole.
    for name in sorted(given, key=lambda name: (name.partition(".")[0] not in STEP_TYPES, name)):
        try:
            targets, trail = _addressed(name, entries)
            values[name] = _value(name, given[name], targets[0], trail[0])
        except WorkflowError as error:
            errors += error.diagnostics
            continue
        for entry in targets:
            keys[entry.site.number] = _with_value(keys[entry.site.number], trail, values[name])
            displaced.add(parameter_in(entry.written.get(trail[0])))
    if not holds(keys, lambda value: value is StandIn.UNSET):
        for name in displaced & missing.keys():
            del missing[name or ""], values[name or ""]
    arguments = replace(draft.arguments, values=values, missing=missing)
    return replace(_with_keys(draft, keys), arguments=arguments, errors=tuple(errors))


def _entries(draft: Draft, prefix: str = "") -> Iterator[tuple[Entry, set[str]]]:
    """Every step, included ones too, with the names that it answers to."""
    for entry in draft.entries:
        id = entry.keys.get("id")
        yield entry, {entry.site.number, str(entry.keys.get("type")), *([f"{prefix}{id}", str(id)] if id else [])}
        if entry.included:
            yield from _entries(entry.included, f"{prefix}{id}." if id else prefix)


def _addressed(name: str, entries: list[tuple[Entry, set[str]]]) -> tuple[list[Entry], list[str]]:
    parts = name.split(".")
    for cut in range(len(parts) - 1, 0, -1):
        step, trail = ".".join(parts[:cut]), parts[cut:]
        by_id = [entry for entry, _ in entries if entry.keys.get("id") == step]
        if targets := by_id or [entry for entry, names in entries if step in names]:
            break
    else:
        known = {
            n for entry, names in entries if is_settable(entry.keys.get("type")) for n in names - {entry.site.number}
        }
        raise _refusal(f"`--set {name}` names no step of this workflow", suggest(parts[0], sorted(known), "steps"))
    if not all(is_settable(entry.keys.get("type")) for entry in targets):
        raise _refusal(
            f"`--set {name}` would change a step that neither reads nor writes",
            "change a copy of the workflow; `datumflow init --recipe NAME` copies a recipe.",
        )
    if len(targets) > 1 and trail[0] in _ONE_FILE_EACH:
        each = [f"{entry.keys.get('id') or entry.site.number}.{trail[0]}" for entry in targets]
        raise _refusal(f"`--set {name}` fits {len(targets)} steps, each with its own file", f"set {quoted(each)}.")
    fields = step_named(targets[0].keys["type"]).schema.model_fields.keys() - {"id", "input"}
    if trail[0] not in fields:
        raise _refusal(f"`--set {name}`: `{trail[0]}` is not a key to set", suggest(trail[0], sorted(fields), "keys"))
    return targets, trail


def _value(name: str, given: object, entry: Entry, key: str) -> Tree:
    if is_frame(given):
        raise _refusal(f"`{name}` cannot be a frame", "give the frame for the parameter that names the file.")
    annotation = step_named(entry.keys["type"]).schema.model_fields[key].annotation
    nests = any(get_origin(part) in (list, dict) for part in parts_of(annotation))
    if nests and isinstance(given, str) and given.startswith(("[", "{")):
        given = parse(given, f"--set {name}").tree
    return as_tree(given, Path())


def _with_value(keys: Tree, trail: list[str], value: Tree) -> dict[str, Tree]:
    """A value of None takes the key away."""
    keys, (key, *rest) = dict(keys) if isinstance(keys, Mapping) else {}, trail
    keys[key] = _with_value(keys.get(key), rest, value) if rest else value
    # Two ways to say one thing: the caller's replaces the workflow's.
    for pair in (("columns", "layout"), ("epoch", "epoch_column")):
        if key in pair:
            keys.pop(pair[key == pair[0]], None)
    return {name: item for name, item in keys.items() if name != key or item is not None}


def _with_keys(draft: Draft, keys: Mapping[str, Mapping[str, Tree]]) -> Draft:
    entries = (
        replace(entry, keys=keys[entry.site.number], included=entry.included and _with_keys(entry.included, keys))
        for entry in draft.entries
    )
    return replace(draft, entries=tuple(entries))


def _refusal(message: str, help: str) -> WorkflowError:
    return WorkflowError(Diagnostic("bad-setting", message, help))
