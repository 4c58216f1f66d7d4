from collections.abc import Callable
from typing import Any

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.layout import ORDINATES
from ...formats.table.roles import find_column
from ...geodesy.arrays import Floats
from ...geodesy.reference.crs import Crs
from ...schemas.basics.diagnostics import Invalid, suggest
from ...schemas.checks import CheckStep, Limits
from ..protocol.context import Context, Planned
from ..protocol.table import Stage, Table
from ..protocol.tally import Tally
from ..toolkit.moves import shift_between
from .control import ControlPoints
from .limits import Limit, Measure

SCHEMA = CheckStep
_UNIT_OF = {"length": "m", "angle": "°", "bearing": "°", "arcsec": "arcsec", "ratio": "ratio", "plain": ""}
_PLAIN_RESULTS = (
    *("points", "redundancy", "new_stations", "outside_area"),
    *("relative_precision", "blunders", "rows", "unmatched"),
)
# By the first ending that fits a result's name. Any other is a length.
_RESULT_UNITS = {
    **dict.fromkeys(("_arcsec", "rx", "ry", "rz", "rotation"), "arcsec"),
    **{"angle_distortion": "°", "_distortion": "ratio", "scale_error": "ratio", "_scale": "ratio", "scale": "ppm"},
}


def plan(spec: CheckStep, context: Context) -> Planned:
    control = context.located(spec.control.table, key="control.table") if spec.control else None
    table = context.table_besides(spec.input, control) if control else context.table(spec.input)
    measures = [_column(context, table, name, limits) for name, limits in spec.columns.items() if table.is_open]
    for name, measure in (("shift", _shift), ("round_trip", _round_trip)):
        if limits := getattr(spec, name):
            if not table.links:
                raise Invalid(
                    "nothing-to-check", f"no step has moved this table, so it has no `{name}`", "check after one.", name
                )
            limit = Limit.of(name, limits, "m", name)
            measures.append((limit, _of_vertices(measure(table), limit)))
    points = ControlPoints(context, table, control, spec.control) if control and spec.control else None
    counts = [Limit.of(name, limits, "", name) for name in ("rows", "rejected") if (limits := getattr(spec, name))]
    results = [_result(context, name, limits) for name, limits in spec.results.items()]
    measures += points.measures if points else []

    def apply(batch: Batch, tally: Tally) -> None:
        for limit, measure in measures:
            limit.apply(batch, tally, measure(batch), lambda i: _id(table, batch, i))
        tally.count_rows("rows", batch, batch.accepted())
        tally.count("rejected", len(batch.rejected))
        if points:
            points.note_found(batch, tally)

    def finish(tally: Tally) -> None:
        for limit, _ in measures:
            nearest = [
                (f"{f'layer {layer}, feature' if layer else 'row'} {row}{f' ({name})' if name else ''}", value)
                for _, layer, row, value, name in tally.kept.get(limit.name, [])
            ]
            compared, failures = (tally.counts.get(f"{limit.name} {what}", 0) for what in ("compared", "failed"))
            context.checks.append(limit.verdict(context.label, compared, failures, nearest))
        context.checks += [limit.on_one(context.label, tally.counts.get(limit.name, 0)) for limit in counts]
        context.checks += [points.all_found(tally)] if points else []

    def conclude() -> None:
        context.checks += [limit.on_one(context.label, value()) for limit, value in results]

    result = table.then(Stage(context.label, apply, finish, needs_cells=True))
    return Planned(result, action=points.load if points else None, conclude=conclude)


def _id(table: Table, batch: Batch, position: int) -> str:
    at = table.layout.roles.get("id")
    return "" if at is None else str(batch.cells.column(at)[position].as_py() or "")


def _column(context: Context, table: Table, name: str, limits: Limits) -> tuple[Limit, Measure]:
    layout = table.layout
    ordinates = ORDINATES[layout.crs.kind] if layout.crs else ()
    computed = ordinates if layout.heights_change else [role for role in ordinates if role != "height"]
    if name in computed:
        return _ordinate(table.crs, name, limits)
    key, is_height = f"columns.{name}", name == "height"
    with context.about_file():
        position = layout.roles[name] if is_height and name in layout.roles else find_column(layout.columns, name, key)
    if position in (at for role, at in layout.roles.items() if role != "id" and (role != "height" or role in computed)):
        message = f"`{name}` holds coordinates as they were read"
        raise Invalid("unknown-role", message, f"name one of {', '.join(ordinates)}.", key)
    header = layout.columns[position]
    if measure := layout.computed.get(header):
        unit, factor = _UNIT_OF[measure], layout.length_unit if measure == "length" else 1
    elif is_height:
        unit, factor = "m", layout.height_unit
    else:
        unit, factor = "arcsec" if header.endswith("_arcsec") else "", 1

    def cells(batch: Batch) -> Floats:
        from ...formats.table.cells import numbers

        return numbers(batch, position, layout.notation) * factor

    return Limit.of(name, limits, unit, key), cells


def _ordinate(crs: Crs, role: str, limits: Limits) -> tuple[Limit, Measure]:
    """In metres or degrees, along the CRS's own axes."""
    index = ORDINATES[crs.kind].index(role)
    unit = "°" if role in ("latitude", "longitude") else "m"

    def ordinate(batch: Batch) -> Floats:
        assert batch.points is not None
        first, second, third = batch.points.ordinates()
        return (*(values * crs.axes.unit for values in crs.axes.to_file(first, second)), third)[index]

    limit = Limit.of(role, limits, unit, f"columns.{role}")
    return limit, _of_vertices(ordinate, limit)


def _of_vertices(measure: Measure, limit: Limit) -> Measure:
    """For a row with geometry, the value of its worst vertex."""

    def worst(batch: Batch) -> Floats:
        from ...formats.geometry.envelopes import ranges

        values = measure(batch)
        if batch.shapes is None:
            return values
        low, high = ranges(batch.shapes, values, values).T
        return np.where(limit.excess(low) > limit.excess(high), low, high)

    return worst


def _shift(table: Table) -> Measure:
    def measure(batch: Any) -> Floats:
        return np.hypot(*shift_between(table.links[0].source, batch.origin, table.crs, batch.points))

    return measure


def _round_trip(table: Table) -> Measure:
    def measure(batch: Any) -> Floats:
        points = batch.points
        for link in reversed(table.links):
            points = link.backward(points, batch)
        east, north, up = table.links[0].source.offsets(batch.origin, points)
        gaps = np.linalg.norm([east, north, up * (table.layout.heights == "ellipsoidal")], axis=0)
        return np.where(np.isnan(gaps) & batch.points.defined(), 1e9, gaps)  # one that cannot come back has failed

    return measure


def _result(context: Context, name: str, limits: Limits) -> tuple[Limit, Callable[[], float | None]]:
    reports, key = context.scope.reports, f"results.{name}"
    step = max((known for known in reports if name.startswith(f"{known}.")), key=len, default=None)
    if step is None:
        help = suggest(name.partition(".")[0], reports, "steps") + " Write `step.result`."
        raise Invalid("unknown-id", f"`{name}` names no earlier step's result", help, key)
    trail, report = name[len(step) + 1 :].split("."), reports[step]

    def value() -> float | None:
        found: Any = report
        for part in trail:
            if not isinstance(found, dict) or part not in found:
                context.warn("no-result", f"`{step}` has no result `{part}`", suggest(part, report, "results"))
                return None
            found = found[part]
        return len(found) if isinstance(found, list) else found if isinstance(found, int | float) else None

    return Limit.of(name, limits, _result_unit(trail), key), value


def _result_unit(trail: list[str]) -> str:
    if trail[0] in _PLAIN_RESULTS:
        return ""
    return next((unit for ending, unit in _RESULT_UNITS.items() if trail[-1].endswith(ending)), "m")
