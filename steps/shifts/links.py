"""Moves from one datum to another: by Helmert values, by a PROJ pipeline, or in the plane."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.roles import find_column
from ...geodesy.geocentric import to_geocentric
from ...geodesy.helmert import Helmert
from ...geodesy.plane import Plane
from ...geodesy.points import Geocentric, Geographic, Points
from ...geodesy.reference import pipelines
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geocentric_of, geographic_of
from ...schemas.shifts import EPOCHS, DatedStep
from ..protocol.context import Context
from ..protocol.table import Link, Table
from ..protocol.tally import Tally
from ..toolkit.conversions import at_height_zero, refined
from ..toolkit.moves import moved

# Between real datums, heights change by the difference of two geoid heights, which is seldom this much.
_SUSPECT_HEIGHT_CHANGE = 200.0


@dataclass(frozen=True)
class Drift:
    rates: Helmert
    reference_epoch: float
    spec: DatedStep


def by_helmert(
    context: Context, table: Table, datum: Crs, helmert: Helmert, inverse: bool, drift: Drift | None = None
) -> Table:
    source, flat = table.crs, table.layout.heights != "ellipsoidal"
    target = geocentric_of(datum) if source.kind == "geocentric" else geographic_of(datum)
    if drift and drift.spec.epoch:
        helmert, drift = helmert.after(drift.rates, drift.spec.epoch - drift.reference_epoch), None
    years = drift and _years(context, table, drift)

    def move(points: Any, batch: Batch, start: Crs, end: Crs, undo: bool) -> Points:
        values = helmert.after(drift.rates, years(batch)) if drift and years else helmert
        shift = values.inverse if undo else values.forward
        if isinstance(points, Geocentric):
            return shift(points)
        given = points.with_height(0 * points.height) if table.layout.heights == "orthometric" else points
        return end.locate(shift(to_geocentric(start.ellipsoid, given)))

    def backward(points: Any, batch: Batch) -> Points:
        return settled(move(points, batch, target, source, not inverse), points)

    def settled(after: Points, before: Any) -> Points:
        return after.with_height(before.height) if flat and isinstance(after, Geographic) else after

    def inspect(batch: Batch, before: Points, tally: Tally) -> None:
        assert batch.points is not None
        start = 0 if table.layout.heights == "orthometric" else source.locate(before).height
        tally.spread("height_change", batch, target.locate(batch.points).height - start)
        batch.points = settled(batch.points, before)

    def finish(tally: Tally) -> None:
        if found := tally.ranges.get("height_change"):
            context.results["height_change"] = {"min": round(found[0], 4), "max": round(found[1], 4)}
            if abs(worst := max(found, key=abs)) > _SUSPECT_HEIGHT_CHANGE:
                message = f"this shift changes ellipsoidal heights by {worst:.0f} m, so its direction may be reversed"
                context.warn("reversed-shift", message, "check which way the published values run, and `direction`.")

    steps = [f"+inv {helmert.affine_step()}" if inverse else helmert.proj_step()]
    if source.kind == "geographic":
        steps = [*pipelines.cartesian(source), *steps, *pipelines.inverted(pipelines.cartesian(target))]
        steps = (
            ["+proj=push +v_3", *at_height_zero(table), *steps, *at_height_zero(table), "+proj=pop +v_3"]
            if flat
            else steps
        )
    peer = None if drift else _helmert_by_proj(helmert, inverse, source, target, flat)

    def forward(points: Any, batch: Batch) -> Points:
        return move(points, batch, source, target, inverse)

    link = Link(context.label, source, target, forward, backward, [] if drift else steps, peer)
    return moved(context, table, link, inspect=inspect, finish=finish, needs_cells=bool(drift))


def _years(context: Context, table: Table, drift: Drift) -> Callable[[Batch], Any]:
    with context.about_file():
        position = (
            find_column(table.layout.columns, drift.spec.epoch_column or "", "epoch_column") if table.is_open else 0
        )

    def years(batch: Batch) -> Any:
        from ...formats.table.cells import numbers

        epochs = numbers(batch, position, table.layout.notation)
        bad = ~((epochs >= EPOCHS[0]) & (epochs <= EPOCHS[1])) & ~batch.empty()
        batch.reject_rows(
            bad, "out-of-range", lambda i: f"the epoch {epochs[i]:g} is not a year", "write it as in 2018.5."
        )
        return batch.per_point(epochs - drift.reference_epoch)

    return years


def _helmert_by_proj(helmert: Helmert, inverse: bool, source: Crs, target: Crs, flat: bool) -> Callable[[Any], Points]:
    """From the values as given, so that none of our arithmetic takes part."""

    def peer(points: Any) -> Points:
        space = geocentric_of(source)
        start = points.with_height(0 * points.height) if flat and source.kind == "geographic" else points
        found: Any = (
            pipelines.runner(pipelines.cartesian(source), source, space)(start)
            if source.kind == "geographic"
            else start
        )
        shift = pipelines.runner([helmert.proj_step()], space, space)
        if inverse:  # PROJ's own inverse is approximate, so its forward step is solved instead
            aim = guess = np.array(found.ordinates())
            for _ in range(8):
                guess = guess + aim - shift(Geocentric(*guess)).ordinates()
            found = Geocentric(*guess)
        else:
            found = shift(found)
        if source.kind == "geographic":
            found = refined(pipelines.inverted(pipelines.cartesian(target)), space, target)(found)
        return found.with_height(points.height) if flat and source.kind == "geographic" else found

    return peer


def by_proj(context: Context, table: Table, datum: Crs, steps: list[str], domain: str) -> Table:
    """Of latitude and longitude."""
    source, target = table.crs, geographic_of(datum)
    there, back = pipelines.runner(steps, source, target), pipelines.runner(pipelines.inverted(steps), target, source)

    def only_heights_that_move(run: Any) -> Any:
        return lambda points, _: (
            run(points) if table.layout.heights == "ellipsoidal" else run(points).with_height(points.height)
        )

    link = Link(context.label, source, target, only_heights_that_move(there), only_heights_that_move(back), steps)
    return moved(context, table, link, domain)


def in_plane(context: Context, table: Table, target: Crs, plane: Plane, inverse: bool) -> Table:
    steps = [f"{'+inv ' * inverse}{plane.proj_step()}"]
    there, back = (plane.inverse, plane.forward) if inverse else (plane.forward, plane.inverse)
    moves = (lambda points, _: there(points)), (lambda points, _: back(points))
    return moved(
        context,
        table,
        Link(context.label, table.crs, target, *moves, steps, pipelines.runner(steps, table.crs, target)),
    )
