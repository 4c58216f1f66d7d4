"""A move from one datum to another by Helmert values."""

from dataclasses import dataclass
from typing import NamedTuple

from ...formats.table.batch import Batch
from ...geodesy.arrays import Floats
from ...geodesy.geocentric import to_geocentric
from ...geodesy.helmert import Helmert, Rates
from ...geodesy.points import Geocentric, Geographic, Points, at_height
from ...geodesy.reference import pipelines
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geocentric_of, geographic_of
from ...geodesy.reference.reference import Epoch, EpochColumn
from ..protocol import Context, Findings, Later, Link, Table, Tally
from ..toolkit.conversions import geographic_by_proj
from ..toolkit.epochs import required_epoch
from ..toolkit.moves import moved

# Between real datums, heights change by the difference of two geoid heights, which is seldom this much.
_SUSPECT_HEIGHT_CHANGE = 200.0


class Leg(NamedTuple):
    """One set of values, and the way that it is run."""

    values: Later[Helmert]
    inverse: bool
    rates: Rates | None = None

    def at(self, epoch: float | Floats) -> Helmert:
        return self.values.value.after(self.rates.yearly, epoch - self.rates.epoch) if self.rates else self.values.value


def by_helmert(context: Context, table: Table, datum: Crs, leg: Leg, listed: bool = False) -> Table:
    """`listed` says that the registry has settled which way the values run."""
    target = geocentric_of(datum) if table.crs.kind == "geocentric" else geographic_of(datum)
    flat = table.layout.is_flat and table.crs.kind != "geocentric"
    epoch = required_epoch(table, "this shift changes with time") if leg.rates else 0.0
    return moved(context, table, _Shift(table.crs, target, leg, flat, epoch, listed), isinstance(epoch, EpochColumn))


@dataclass(frozen=True, eq=False)
class _Shift(Link[Points, Points]):
    leg: Leg
    flat: bool  # whether the shift is computed at height 0, and leaves heights alone
    epoch: Epoch
    listed: bool

    def forward(self, points: Points, batch: Batch) -> Points:
        """With the heights that the shift gives; `inspect` notes them, and puts the table's own back."""
        return self._shifted(points, batch, undo=False)

    def backward(self, points: Points, batch: Batch) -> Points:
        return self._settled(self._shifted(points, batch, undo=True), points)

    def _shifted(self, points: Points, batch: Batch, undo: bool) -> Points:
        from ...formats.table.coordinates import epochs_of

        start, end = (self.target, self.source) if undo else (self.source, self.target)
        found = (
            points
            if isinstance(points, Geocentric)
            else to_geocentric(start.ellipsoid, self._grounded(start.locate(points)))
        )
        values = self.leg.at(epochs_of(batch, self.epoch))
        found = values.inverse(found) if self.leg.inverse != undo else values.forward(found)
        return found if isinstance(points, Geocentric) else end.locate(found)

    def _grounded(self, place: Geographic) -> Geographic:
        return place.with_height(0 * place.height) if self.flat else place

    def _settled(self, after: Points, before: Points) -> Points:
        return at_height(after, self.source.locate(before).height) if self.flat else after

    def drift(self, points: Geocentric) -> Floats | None:
        return self.leg.rates.yearly.drift(points) * (-1 if self.leg.inverse else 1) if self.leg.rates else None

    def inspect(self, batch: Batch, before: Points, after: Points, tally: Tally) -> None:
        height = self.target.locate(after).height
        tally.spread("height_change", batch, height if self.flat else height - self.source.locate(before).height)
        batch.points = self._settled(after, before)

    def finish(self, tally: Tally, findings: Findings) -> None:
        if found := tally.ranges.get("height_change"):
            findings.results["height_change"] = {"min": round(found[0], 4), "max": round(found[1], 4)}
            if abs(worst := max(found, key=abs)) > _SUSPECT_HEIGHT_CHANGE and not self.listed:
                message = f"this shift changes ellipsoidal heights by {worst:.0f} m, so its direction may be reversed"
                findings.warn("reversed-shift", message, "check which way the published values run, and `direction`.")

    def pipeline(self) -> list[str]:
        if isinstance(epoch := self.epoch, EpochColumn):
            return []
        values = self.leg.at(epoch)
        steps = [f"+inv {values.affine_step()}" if self.leg.inverse else values.proj_step()]
        if self.source.kind == "geographic":
            steps = [*pipelines.cartesian(self.source), *steps, *pipelines.inverted(pipelines.cartesian(self.target))]
        return pipelines.at_height_zero(steps) if self.flat else steps

    def peer(self, points: Points) -> Points | None:
        """From the values as given, so that none of our arithmetic takes part."""
        if isinstance(self.epoch, EpochColumn):
            return None
        steps = [pipelines.truly_inverted("+inv " * self.leg.inverse + self.leg.at(self.epoch).proj_step())]
        if not isinstance(points, Geographic):
            return pipelines.runner(steps, self.source, self.target)(points)
        there = pipelines.runner([*pipelines.cartesian(self.source), *steps], self.source, geocentric_of(self.target))
        return self._settled(geographic_by_proj(there(self._grounded(points)), self.target), points)
