"""What the steps that move coordinates have in common."""

from dataclasses import dataclass, replace
from functools import partial

from ...formats.table.batch import Batch
from ...formats.table.layout import ORDINATES
from ...geodesy.arrays import Floats
from ...geodesy.points import Points
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geographic_of
from ...geodesy.reference.labels import is_doubted
from ...geodesy.reference.pipelines import NO_CHANGE
from ...schemas.basics.diagnostics import Invalid
from ..protocol import Context, Findings, Link, Stage, Table, Tally
from .cross_check import cross_check
from .velocities import carried


def moved(context: Context, table: Table, link: Link, needs_cells: bool = False) -> Table:
    """The table in the link's target, with its own heights and epoch. A point that it cannot place rejects its row."""
    changes_datum, heights = not link.source.shares_datum(link.target), table.reference.heights
    if changes_datum and table.layout.heights_in == "file" and heights and heights.kind == "ellipsoidal":
        heights = replace(heights, kind="unnamed", in_3d=False)  # they are above the old ellipsoid
    layout = replace(table.layout, reference=replace(table.reference, crs=link.target, heights=heights))
    table = replace(
        table.then(context.label, Move(link, changes_datum, needs_cells), layout), links=(*table.links, link)
    )
    return carried(context, table, [link])


@dataclass(frozen=True)
class Move(Stage):
    link: Link
    changes_datum: bool
    needs_cells: bool = False
    has_peer: bool = True  # False inside an operation that is checked as a whole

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
        before, after = tally.sampled(link.source, link.target)
        if tally.wanted.cross_check and self.has_peer and link.pipeline() != NO_CHANGE:
            cross_check(findings, f"{link.source.kind} to {link.target.kind}", link.peer, link.target, before, after)
        on_earth = not (link.source.is_local or link.target.is_local)
        if self.changes_datum and on_earth and len(before.defined()):
            findings.pictures["shift"] = partial(_draw_shift, link, before, after)


def shift_between(source: Crs, before: Points, target: Crs, after: Points) -> tuple[Floats, Floats]:
    """How far latitude and longitude have changed, in metres east and north. In a site grid, its own coordinates."""
    if source.is_local and target.is_local:
        return target.offsets(before, after)[:2]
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


def require_same_datum(context: Context, table: Table, target: Crs, key: str = "crs") -> None:
    have, want = table.crs.datum, target.datum
    if have.matches(want):
        return
    help = "add a `helmert` or `transform` step that names the shift; none is ever assumed."
    if have.ellipsoid.matches(want.ellipsoid) and None in (have.name, want.name):
        help += "\nIf they are one datum, define the unnamed CRS in a `crs` step with `base`."
    message = f"the table is on {have.label}, but {target.label} is on {want.label}"
    context.report(Invalid("datum-mismatch", message, with_override(help, table.crs), key))


def with_override(help: str, crs: Crs) -> str:
    """The help for a table that is refused, perhaps only because its label was doubted."""
    if is_doubted(crs):
        return (
            help + "\nIf the code in the table's file is right, give it as `crs` in `read`, with `override_crs: true`."
        )
    return help
