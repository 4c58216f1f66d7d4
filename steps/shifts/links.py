"""Moves from one datum to another: by Helmert values, by a PROJ pipeline, or in the plane."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.notation import Notation
from ...formats.table.roles import find_column
from ...geodesy.arrays import Floats
from ...geodesy.geocentric import to_geocentric
from ...geodesy.helmert import Helmert
from ...geodesy.plane import Plane
from ...geodesy.points import Geocentric, Geographic, Points, Projected
from ...geodesy.reference import pipelines
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geocentric_of, geographic_of
from ...geodesy.reference.pipelines import AT_HEIGHT_ZERO
from ...schemas.shifts import EPOCHS, DatedStep
from ..protocol import Context, Findings, Later, Link, Table, Tally
from ..toolkit.conversions import geographic_by_proj
from ..toolkit.moves import moved

# Between real datums, heights change by the difference of two geoid heights, which is seldom this much.
_SUSPECT_HEIGHT_CHANGE = 200.0


@dataclass(frozen=True)
class Drift:
    """How Helmert values change with time, and the column that holds each row's epoch."""

    rates: Helmert
    reference_epoch: float
    column: int
    notation: Notation

    def years(self, batch: Batch) -> Floats:
        from ...formats.table.cells import numbers

        epochs = numbers(batch, self.column, self.notation)
        bad = ~((epochs >= EPOCHS[0]) & (epochs <= EPOCHS[1])) & ~batch.empty()
        batch.reject_rows(
            bad, "out-of-range", lambda i: f"the epoch {epochs[i]:g} is not a year", "write it as in 2018.5."
        )
        return batch.per_point(epochs - self.reference_epoch)


def by_helmert(
    context: Context,
    table: Table,
    datum: Crs,
    helmert: Helmert,
    inverse: bool,
    rates: tuple[Helmert, float, DatedStep] | None = None,
) -> Table:
    drift = None
    if rates and rates[2].epoch:
        helmert = helmert.after(rates[0], rates[2].epoch - rates[1])
    elif rates:
        with context.about_file():
            column = (
                find_column(table.layout.columns, rates[2].epoch_column or "", "epoch_column") if table.is_open else 0
            )
        drift = Drift(*rates[:2], column, table.layout.notation)
    return moved(context, table, HelmertShift.of(table, datum, Later(helmert), inverse, drift), needs_cells=bool(drift))


@dataclass(frozen=True, eq=False)
class HelmertShift(Link[Points, Points]):
    values: Later[Helmert]
    inverse: bool
    drift: Drift | None
    flat: bool  # whether the shift is computed at height 0, and leaves heights alone

    @classmethod
    def of(cls, table: Table, datum: Crs, values: Later[Helmert], inverse: bool, drift: Drift | None = None) -> Self:
        target = geocentric_of(datum) if table.crs.kind == "geocentric" else geographic_of(datum)
        flat = table.layout.heights != "ellipsoidal" and table.crs.kind != "geocentric"
        return cls(table.crs, target, values, inverse, drift, flat)

    def forward(self, points: Points, batch: Batch) -> Points:
        """With the heights that the shift gives; `inspect` notes them, and puts the table's own back."""
        return self._shifted(points, batch, self.source, self.target, self.inverse)

    def backward(self, points: Points, batch: Batch) -> Points:
        return self._settled(self._shifted(points, batch, self.target, self.source, not self.inverse), points)

    def _shifted(self, points: Points, batch: Batch, start: Crs, end: Crs, undo: bool) -> Points:
        values = self.values.value.after(self.drift.rates, self.drift.years(batch)) if self.drift else self.values.value
        shift = values.inverse if undo else values.forward
        if isinstance(points, Geocentric):
            return shift(points)
        return end.locate(shift(to_geocentric(start.ellipsoid, self._grounded(start.locate(points)))))

    def _grounded(self, place: Geographic) -> Geographic:
        return place.with_height(0 * place.height) if self.flat else place

    def _settled(self, after: Points, before: Points) -> Points:
        return self.target.locate(after).with_height(self.source.locate(before).height) if self.flat else after

    def inspect(self, batch: Batch, before: Points, after: Points, tally: Tally) -> None:
        start = 0 if self.flat else self.source.locate(before).height
        tally.spread("height_change", batch, self.target.locate(after).height - start)
        batch.points = self._settled(after, before)

    def finish(self, tally: Tally, findings: Findings) -> None:
        if found := tally.ranges.get("height_change"):
            findings.results["height_change"] = {"min": round(found[0], 4), "max": round(found[1], 4)}
            if abs(worst := max(found, key=abs)) > _SUSPECT_HEIGHT_CHANGE:
                message = f"this shift changes ellipsoidal heights by {worst:.0f} m, so its direction may be reversed"
                findings.warn("reversed-shift", message, "check which way the published values run, and `direction`.")

    def pipeline(self) -> list[str]:
        if self.drift:
            return []
        steps = [f"+inv {self.values.value.affine_step()}" if self.inverse else self.values.value.proj_step()]
        if self.source.kind == "geographic":
            steps = [*pipelines.cartesian(self.source), *steps, *pipelines.inverted(pipelines.cartesian(self.target))]
        return ["+proj=push +v_3", AT_HEIGHT_ZERO, *steps, AT_HEIGHT_ZERO, "+proj=pop +v_3"] if self.flat else steps

    def peer(self, points: Points) -> Points | None:
        """From the values as given, so that none of our arithmetic takes part."""
        if self.drift:
            return None
        space, found = geocentric_of(self.source), points
        if isinstance(points, Geographic):
            found = pipelines.runner(pipelines.cartesian(self.source), self.source, space)(self._grounded(points))
        shift = pipelines.runner([self.values.value.proj_step()], space, space)
        if self.inverse:  # PROJ's own inverse is approximate, so its forward step is solved instead
            aim = guess = np.array(found.ordinates())
            for _ in range(8):
                guess = guess + aim - shift(Geocentric(*guess)).ordinates()
            found = Geocentric(*guess)
        else:
            found = Geocentric(*shift(found).ordinates())
        return (
            self._settled(geographic_by_proj(found, self.target), points) if isinstance(points, Geographic) else found
        )


@dataclass(frozen=True, eq=False)
class ProjShift(Link[Points, Points]):
    """Of latitude and longitude."""

    steps: list[str]
    flat: bool
    beyond: str  # where a point is that PROJ refuses

    def forward(self, points: Points, batch: Batch) -> Points:
        return self._settled(self._there(points), points)

    def backward(self, points: Points, batch: Batch) -> Points:
        return self._settled(self._back(points), points)

    @cached_property
    def _there(self) -> Callable[[Points], Points]:
        return pipelines.runner(self.steps, self.source, self.target)

    @cached_property
    def _back(self) -> Callable[[Points], Points]:
        return pipelines.runner(pipelines.inverted(self.steps), self.target, self.source)

    def _settled(self, after: Points, before: Points) -> Points:
        return self.target.locate(after).with_height(self.source.locate(before).height) if self.flat else after

    def pipeline(self) -> list[str]:
        return self.steps

    @property
    def domain(self) -> str:
        return self.beyond


def by_proj(context: Context, table: Table, datum: Crs, steps: list[str], beyond: str) -> Table:
    flat = table.layout.heights != "ellipsoidal"
    return moved(context, table, ProjShift(table.crs, geographic_of(datum), steps, flat, beyond))


@dataclass(frozen=True, eq=False)
class PlaneShift(Link[Projected, Projected]):
    values: Later[Plane]
    inverse: bool

    def forward(self, points: Projected, batch: Batch) -> Projected:
        return (self.values.value.inverse if self.inverse else self.values.value.forward)(points)

    def backward(self, points: Projected, batch: Batch) -> Projected:
        return (self.values.value.forward if self.inverse else self.values.value.inverse)(points)

    def pipeline(self) -> list[str]:
        return ["+inv " * self.inverse + self.values.value.proj_step()]

    def peer(self, points: Projected) -> Points:
        return pipelines.runner(self.pipeline(), self.source, self.target)(points)
