"""What the steps that move coordinates have in common."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.layout import ORDINATES
from ...geodesy.arrays import Floats
from ...geodesy.points import Points
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geographic_of
from ...schemas.basics.diagnostics import Invalid
from ..protocol import Context, Findings, Link, Stage, Table, Tally
from .cross_check import cross_check


def moved(context: Context, table: Table, link: Link, needs_cells: bool = False) -> Table:
    """The table in the link's target. A point that it cannot place rejects its row."""
    layout = replace(table.layout, crs=_with_heights_of(context, table, link.target))
    stage = _Move(link, not link.source.datum.matches(link.target.datum), needs_cells)
    return replace(table.then(context.label, stage, layout), links=(*table.links, link))


@dataclass(frozen=True)
class _Move(Stage):
    link: Link
    changes_datum: bool
    needs_cells: bool = False

    def apply(self, batch: Batch, tally: Tally) -> None:
        link, before = self.link, batch.placed
        batch.origin, batch.points = batch.origin or before, link.forward(before, batch)
        reject_lost(batch, link.source, before, batch.placed, link.domain)
        link.inspect(batch, before, batch.placed, tally)
        if tally.wanted.cross_check or (tally.wanted.pictures and self.changes_datum):
            tally.sample(batch, before, batch.placed)

    def finish(self, tally: Tally, findings: Findings) -> None:
        link = self.link
        link.finish(tally, findings)
        values = np.array([entry[1:] for entry in tally.kept.get("sample", [])], float).reshape(-1, 6).T
        before, after = link.source.points(*values[:3]), link.target.points(*values[3:])
        if tally.wanted.cross_check:
            cross_check(findings, link, before, after)
        if self.changes_datum and values.size:
            findings.pictures["shift"] = partial(_draw_shift, link, before, after)


def shift_between(source: Crs, before: Points, target: Crs, after: Points) -> tuple[Floats, Floats]:
    """How far latitude and longitude have changed, in metres east and north."""
    return geographic_of(target).offsets(source.locate(before), target.locate(after))[:2]


def _draw_shift(link: Link, before: Points, after: Points, suffix: str) -> bytes:
    from ...formats.pictures.charts import arrows

    return arrows(link.source.locate(before), *shift_between(link.source, before, link.target, after), [], suffix)


def reject_lost(batch: Batch, crs: Crs, before: Points, after: Points, domain: str) -> None:
    if not after.complete():
        batch.reject_points(
            ~after.defined() & before.defined(),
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


def require_same_datum(context: Context, table: Table, target: Crs, key: str = "crs") -> None:
    have, want = table.crs.datum, target.datum
    if have.matches(want):
        return
    help = "add a `helmert` or `transform` step that names the shift; none is ever assumed."
    if have.ellipsoid.matches(want.ellipsoid) and None in (have.name, want.name):
        help += "\nIf they are one datum, define the unnamed CRS in a `crs` step with `base`."
    message = f"the table is on {have.label}, but {target.label} is on {want.label}"
    context.report(Invalid("datum-mismatch", message, help, key))
