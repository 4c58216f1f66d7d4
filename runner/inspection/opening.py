"""Opens each layer or sheet of a file, and finds its coordinates even where `read` would ask for a setting."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pydantic import ValidationError

from ...formats.field import LAYERS
from ...formats.geopackage.source import GeoPackageSource
from ...formats.registry import format_of, open_source
from ...formats.table.layout import ORDINATES, Layout
from ...formats.table.roles import coordinate_kind, spelled_as
from ...formats.table.source import Source
from ...geodesy.reference.crs import Kind
from ...geodesy.reference.reference import Reference
from ...schemas.basics.diagnostics import DataError, Diagnostic, Invalid, Place, WorkflowError, excerpt, suggest
from ...schemas.files import ReadStep
from ...steps.protocol import Context, Scope, Table
from ...steps.registry import step_named
from .findings import warning
from .guessing import has_minutes, is_latitude, numeric_columns, typical_size

# Under one of these, `read` parses a table's cells before its CRS is known. Headers may state feet.
_STAND_INS: dict[Kind, tuple[str, ...]] = {
    "projected": ("EPSG:3857", "EPSG:2263"),
    "geographic": ("EPSG:4326",),
    "geocentric": ("EPSG:4978",),
}


@dataclass(frozen=True)
class Part:
    """What one `read` takes: a layer, a sheet, or all the layers of a drawing."""

    name: str
    spec: ReadStep
    source: Source | None = None  # None if it cannot be opened
    choice: Mapping[str, object] = field(default_factory=dict)  # the settings that pick it
    is_optional: bool = False  # whether `read` takes it, with others, when given no choice
    reference: Reference | None = None  # the file's own, or the one that the settings state
    layout: Layout | None = None  # None if it has no coordinates
    guessed: tuple[str, ...] = ()  # the columns taken for X, Y and any height, if nothing says which is east
    warnings: tuple[Diagnostic, ...] = ()


def read_step(path: Path, settings: Mapping[str, object]) -> ReadStep:
    try:
        return ReadStep.model_validate({**{key: _as_written(value) for key, value in settings.items()}, "path": path})
    except ValidationError as error:
        item = error.errors()[0]
    key = str(next(iter(item["loc"]), ""))
    if isinstance(problem := item.get("ctx", {}).get("error"), Invalid):
        raise WorkflowError(Diagnostic(problem.code, problem.message, problem.help))
    if item["type"] == "extra_forbidden":
        help = suggest(key, ReadStep.model_fields, "keys")
        raise WorkflowError(Diagnostic("unknown-key", f"`{key}` is not a key of `read`", help))
    message = f"`{excerpt(item['input'])}` is not a value for `{key}`"
    raise WorkflowError(Diagnostic("bad-value", message, "`datumflow steps read` describes each key."))


def _as_written(value: object) -> object:
    """A workflow's positions and codes reach the schema as text."""
    if isinstance(value, Mapping):
        return {key: _as_written(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_written, value))
    return str(value) if type(value) is int else value


def open_parts(spec: ReadStep, name: str, choice: Mapping[str, object]) -> Iterator[Part]:
    if format_of(spec).is_field and not spec.layers:
        yield from _of_field_file(spec, choice)
        return
    try:
        source = open_source(spec)
    except Invalid as problem:
        if problem.code not in ("several-layers", "mixed-layers"):
            raise
        yield from _offered(problem, spec, choice)
        return
    names = source.layers if len(source.layers) > 1 and not source.columns else ()
    asked = {layer.casefold() for layer in spec.layers or ()}
    every = tuple(layer.name for layer in source.all_layers) if isinstance(source, GeoPackageSource) else ()
    if len(every) > 1 and not asked & set(map(str.casefold, every)):
        names = every  # with those that `read` leaves out by default
    if not names:
        own = source.layers[0] if len(source.layers) == 1 else source.detected().get("sheet")
        yield _understood(Part(str(own or name), spec, source, choice))
    for one in names:
        for part in _chosen(spec, choice, "layers", one, names):
            yield replace(part, is_optional=one in source.layers and not choice)


def _of_field_file(spec: ReadStep, choice: Mapping[str, object]) -> list[Part]:
    """Its layers, but for one that is empty."""
    parts = [part for layer in LAYERS for part in _chosen(spec, choice, "layers", layer, LAYERS)]
    codes = {warning.code for part in parts if part.source is None for warning in part.warnings}
    if not any(part.source for part in parts) and "missing-setup" not in codes:
        open_source(spec)  # which raises what is wrong with the whole file
    return [part for part in parts if not any(w.code in ("no-observations", "unknown-layer") for w in part.warnings)]


def _offered(refusal: Invalid, spec: ReadStep, choice: Mapping[str, object]) -> Iterator[Part]:
    """A source that will not choose names the setting in its help, and then the choices."""
    key = "sheet" if "`sheet`" in refusal.help.partition(" among ")[0] else "layers"
    names = re.findall(r"`(.+?)`(?=, `|\.?$| and [0-9]+ more)", re.split(r" among |: ", refusal.help, maxsplit=1)[-1])
    if not names or set(names) & {spec.sheet, *(spec.layers or ())}:
        raise refusal
    for one in names:
        yield from _chosen(spec, choice, key, one, names)
    if re.search(r"` and [0-9]+ more", refusal.help):
        message = f"only the first {len(names)} layers or sheets of {spec.path} are described"
        help = f"name another with `--set read.{key}=NAME`."
        yield Part("…", spec, warnings=(warning("many-layers", message, help),))


def _chosen(spec: ReadStep, choice: Mapping[str, object], key: str, name: str, among: Sequence[str]) -> list[Part]:
    # In an archive, `layers` names the file as well as its layer.
    outer = [layer for layer in spec.layers or () if layer.casefold() not in map(str.casefold, among)]
    picked = {key: [*outer, name] if key == "layers" else name}
    spec = spec.model_copy(update=picked)
    try:
        return list(open_parts(spec, name, {**choice, **picked}))
    except (Invalid, DataError) as problem:
        return [Part(name, spec, warnings=as_warnings(problem))]


def as_warnings(problem: Invalid | DataError) -> tuple[Diagnostic, ...]:
    found = (problem,) if isinstance(problem, Invalid) else problem.diagnostics
    return tuple(warning(one.code, one.message, one.help) for one in found)


def _understood(part: Part) -> Part:
    source, spec = part.source, part.spec
    assert source is not None
    stated = spec.crs and Scope().reference(spec.crs, "crs")
    part = replace(part, reference=stated or source.reference)
    if stated and source.reference and not spec.override_crs and not stated.crs.matches(source.reference.crs):
        message = f"{source.name} declares {source.reference.label}, and was inspected as {stated.label}"
        help = "if the file's is wrong, add `--set read.override_crs=true`."
        part = replace(part, warnings=(warning("crs-contradiction", message, help),))
    if source.geometry:
        ids = dict(zip(["id"], spelled_as(source.columns, "id"), strict=False))
        return replace(part, layout=Layout(source.columns, roles=ids, geometry=source.geometry))
    kind, guessed = _kind_of_table(part, source)
    if kind is None:
        return part
    codes = [*_STAND_INS[kind], *(_STAND_INS["geographic"] if guessed else ())]
    if guessed and has_minutes(source, guessed[0]):
        codes.reverse()
        if is_latitude(source, guessed[0]):
            guessed = guessed[1], guessed[0], *guessed[2:]
    if spec.crs and stated and (not guessed or stated.crs.kind != "geocentric") and stated.crs.kind == kind:
        codes.insert(0, spec.crs)
    problems = list[Diagnostic]()
    for code in codes:
        roles = ORDINATES[Scope().reference(code, "crs").crs.kind]
        columns = {**spec.columns, **dict(zip(roles, guessed, strict=False))}
        trial = spec.model_copy(update={"crs": code, "override_crs": True, "columns": columns, "area": "ignore"})
        context = Context("read", Scope(), lambda _: Place(str(spec.path)))
        try:
            table = step_named("read").plan(trial, context).result
        except Invalid as problem:
            problems += as_warnings(problem)
            continue
        if isinstance(table, Table) and not context.errors:
            return replace(part, source=table.source, layout=table.layout, guessed=guessed)
        problems += (warning(d.code, d.message, d.help) for error in context.errors for d in error.diagnostics)
    return replace(part, warnings=(*part.warnings, *problems[:1]))


def _kind_of_table(part: Part, source: Source) -> tuple[Kind | None, tuple[str, ...]]:
    """What its settings or headers say; and, where they leave the axes open, the columns to try."""
    given, columns = set(part.spec.mapping) - {"id", "height"}, source.columns
    for kind, roles in ORDINATES.items():
        if given & set(roles):
            return kind, ()
    kind = coordinate_kind(columns) or coordinate_kind(columns, loosely=True)
    if kind == "geocentric":
        x, y, z = (spelled_as(columns, role, loosely=True) for role in "xyz")
        if z and (part.reference.crs.kind == kind if part.reference else typical_size(source, z[0]) > 10_000):
            return kind, ()
        return "projected", tuple(
            columns[at] if columns.count(columns[at]) == 1 else str(at + 1) for at in (x[0], y[0])
        )
    if kind or given or spelled_as(columns, "geometry"):
        return kind or "projected", ()
    guessed = numeric_columns(source)
    return "projected" if guessed else None, guessed
