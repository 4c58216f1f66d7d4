"""What the steps that move coordinates have in common."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..formats.table import ORDINATES, Batch
from ..geodesy.crs import Crs
from ..geodesy.points import Points
from ..schemas.diagnostics import Invalid
from .context import Context
from .table import Stage, Table
from .tally import Tally


def moved(
    context: Context,
    table: Table,
    target: Crs,
    move: Callable[[Any], Points],
    domain: str = "outside the range in which this step can be computed",
    inspect: Callable[[Batch, Any, Tally], None] | None = None,
    finish: Callable[[Tally], None] | None = None,
) -> Table:
    """The table in `target`. A point that `move` cannot place rejects its row.

    `inspect` sees each batch after the move, with the points as they were before.
    """
    source = table.crs

    def apply(batch: Batch, tally: Tally) -> None:
        before = batch.points
        assert before is not None
        batch.points = move(before)
        reject_lost(batch, source, before, batch.points, domain)
        if inspect:
            inspect(batch, before, tally)

    return table.then(Stage(context.label, apply, finish), crs=_with_heights_of(context, table, target))


def reject_lost(batch: Batch, crs: Crs, before: Points, after: Points, domain: str) -> None:
    if not (defined := after.defined()).all():
        batch.reject_points(
            ~defined & before.defined(),
            "outside-domain",
            lambda i: f"{describe(crs, before, i)} is {domain}",
            "check the point, the CRS and the order of the axes.",
        )


def describe(crs: Crs, points: Points, index: int) -> str:
    """One point, in the CRS's own units."""
    first, second, third = (values[index : index + 1] for values in points.ordinates())
    values = [*crs.axes.to_file(first, second), third][: 3 if crs.kind == "geocentric" else 2]
    named = [f"{role} {value[0]:.12g}" for role, value in zip(ORDINATES[crs.kind], values, strict=False)]
    return ", ".join(named[::-1] if crs.kind == "geographic" else named)


def _with_heights_of(context: Context, table: Table, target: Crs) -> Crs:
    """Heights are not what this step changes, so they keep their vertical CRS, or their lack of one."""
    heights, vertical = table.layout.heights, table.crs.vertical
    if target.vertical and vertical != target.vertical and (vertical or heights == "ellipsoidal"):
        message = f"the table's heights are not {target.vertical.name}, and this step does not change them"
        context.report(Invalid("vertical-mismatch", message, "name the horizontal CRS alone."))
    if target.is_3d and target.kind != "geocentric" and heights == "keep":
        return replace(target, horizontal=target.horizontal.to_2d(), vertical=vertical)
    return target if vertical is None or vertical == target.vertical else replace(target, vertical=vertical)


def require_same_datum(context: Context, table: Table, target: Crs) -> None:
    have, want = table.crs.datum, target.datum
    if have.matches(want):
        return
    help = "add a `helmert` step that names the shift; none is ever assumed."
    if have.ellipsoid.matches(want.ellipsoid) and None in (have.name, want.name):
        help += "\nIf they are one datum, define the unnamed CRS in a `crs` step with `base`."
    message = f"the table is on {have.label}, but {target.label} is on {want.label}"
    context.report(Invalid("datum-mismatch", message, help, "crs"))
