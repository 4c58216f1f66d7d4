import os
import re
from pathlib import Path

from ...geodesy.reference import pipelines
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geographic_of
from ...geodesy.reference.operations import Operation, candidates, operations
from ...geodesy.reference.proj import ProjError, Transformer
from ...schemas.basics.diagnostics import Invalid, data_error
from ...schemas.shifts import TransformStep
from ..protocol import Context, Later, Planned, Step
from ..toolkit.areas import within
from ..toolkit.conversions import Project, Relabel, Unproject, geocentric, geographic
from ..toolkit.moves import moved
from .grids import quoted_grid
from .links import by_helmert, by_proj

_MOST_LISTED = 40


def plan(spec: TransformStep, context: Context) -> Planned:
    target, table = context.scope.crs(spec.crs, "crs"), context.located(spec.input)
    engines = {crs.projection.engine for crs in (table.crs, target) if crs.kind == "projected"}
    if target.is_3d and table.crs.vertical and target.kind != "geocentric":
        message = f"the table's heights are {table.crs.vertical.name}, and those of {target.label} are ellipsoidal"
        raise Invalid("vertical-mismatch", message, "convert them with `geoid` first, or name the 2D CRS.", "crs")
    chain = _chain(spec, table.crs, target)
    if table.crs.kind == "projected":
        table = moved(context, table, Unproject(table.crs, geographic_of(table.crs), table.crs.projection))
    elif table.crs.kind == "geocentric":
        table = geographic(context, table)
    grids: list[Path] = []
    for operation, inverse in chain:
        end = operation.source if inverse else operation.target
        if operation.area:
            table = within(context, table, Later(operation.area), f"the area of {operation.code}")
        if found := operation.helmert():
            values, rates, epoch = found
            if rates and not spec.given("epoch", "epoch_column"):
                help = "add the coordinates' `epoch`, or `epoch_column`."
                raise Invalid("missing-key", f"{operation.code} changes with time", help, "operation")
            table = by_helmert(context, table, end, values, inverse, rates and (rates, epoch, spec))
        else:
            engines.add("proj")
            steps = _proj_steps(spec, operation, grids)
            try:
                Transformer.from_pipeline(pipelines.joined(steps))
            except ProjError:
                raise data_error(
                    "cannot-read", f"PROJ cannot set up {operation.code}", "check its grid files."
                ) from None
            table = by_proj(
                context, table, end, pipelines.inverted(steps) if inverse else steps, f"outside {operation.code}"
            )
    if target.kind == "projected":
        table = moved(context, table, Project(table.crs, target, target.projection, table))
    elif target.kind == "geocentric":
        table = geocentric(context, table)
    else:
        table = moved(context, table, Relabel(table.crs, target))
    used = [operation.described() | {"direction": "inverse" if inverse else "forward"} for operation, inverse in chain]
    return Planned(table, {"operations": used}, "proj" if "proj" in engines else "native", grids=tuple(grids))


def _chain(spec: TransformStep, source: Crs, target: Crs) -> list[tuple[Operation, bool]]:
    """Each operation, and whether it runs backward."""
    chain, datum = [], source.datum
    for code in spec.operation:
        try:
            parts = operations(code)
        except ValueError as reason:
            raise Invalid(
                "bad-operation", f"`{code}` cannot be used: {reason}", _listing(source, target), "operation"
            ) from None
        first = parts[0]
        for part in parts if datum.matches(first.source.datum) or datum.matches(first.target.datum) else parts[::-1]:
            inverse = not datum.matches(part.source.datum)
            if inverse and not datum.matches(part.target.datum):
                ends = f"{part.source.datum.label} and {part.target.datum.label}"
                message = f"{part.code} joins {ends}, but the table is on {datum.label}"
                raise Invalid("datum-mismatch", message, _listing(source, target), "operation")
            chain.append((part, inverse))
            datum = (part.source if inverse else part.target).datum
    if not datum.matches(target.datum):
        message = f"no operation is named from {datum.label} to {target.datum.label}, and none is ever chosen for you"
        raise Invalid("missing-operation", message, _listing(source, target), "operation" if chain else "crs")
    return chain


def _listing(source: Crs, target: Crs) -> str:
    lines = candidates(source, target)
    if not lines:
        return "the registry has none between these datums. Give the values in a `helmert` step."
    more = [f"and {len(lines) - _MOST_LISTED} more"] * (len(lines) > _MOST_LISTED)
    return "\n  ".join(["set `operation` to one of:", *lines[:_MOST_LISTED], *more])


def _proj_steps(spec: TransformStep, operation: Operation, grids: list[Path]) -> list[str]:
    ends, text = (operation.source, operation.target), operation.definition.to_proj4() or ""
    if (
        not text
        or "Time-" in operation.definition.method_name
        or any(end.kind != "geographic" or end.vertical for end in ends)
    ):
        message = f"the method of {operation.code}, {operation.definition.method_name}, is not supported here"
        raise Invalid(
            "bad-operation", message, "use `helmert`, `plane_transform`, `grid_shift` or `geoid`.", "operation"
        )
    originals = [p.value for p in operation.definition.params if isinstance(p.value, str)]
    names = re.findall(r"\+grids=(\S+)", text)
    for name in names:  # PROJ's name for its own copy, or the registry's for the original
        grids.append(_find_grid(spec, operation, [name, *(originals if len(originals) == len(names) == 1 else ())]))
        text = text.replace(f"+grids={name}", f"+grids={quoted_grid(grids[-1])}")
    if len(names) < len(operation.definition.grids):
        raise Invalid(
            "bad-operation", f"{operation.code} needs a model that is not a grid", "choose another.", "operation"
        )
    # The registry's operations work in their own CRSs' units and order of axes.
    into, out = (
        ["+proj=axisswap +order=2,1"] * (end.horizontal.axis_info[0].direction == "north")
        + pipelines.from_file_units(end)
        for end in ends
    )
    own = [step.strip() for step in re.split(r"\+proj=pipeline| \+step ", text) if step.strip()]
    return [*pipelines.inverted(into), *own, *out]


def _find_grid(spec: TransformStep, operation: Operation, names: list[str]) -> Path:
    from pyproj import datadir

    own = [*datadir.get_data_dir().split(os.pathsep), datadir.get_user_data_dir()]  # pyright: ignore
    folders = [*filter(None, [spec.grids]), *map(Path, own)]
    for path in (folder / name for folder in folders for name in names):
        if path.is_file():
            return path
    message = f"{operation.code} needs the grid {' or '.join(dict.fromkeys(names))}, which is not here"
    raise data_error(
        "missing-grid", message, "download it, and name its folder with `grids`. Nothing is used in its place."
    )


STEP = Step(TransformStep, plan)
