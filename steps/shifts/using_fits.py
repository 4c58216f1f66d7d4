"""A fit as a move of a table, one way or the other, and the watch on points beyond its common ones."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import cast

from ...formats.table.batch import Batch
from ...geodesy.fitting.fit import Fit
from ...geodesy.fitting.rigid import PlaneFit, SpatialFit
from ...geodesy.points import Points, at_height
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.reference import EpochColumn, epoch_words, same_epoch
from ...schemas.basics.diagnostics import Invalid, counted
from ...schemas.files import AreaPolicy
from ..protocol import Context, Findings, Later, Link, Stage, Table, Tally, Transformation
from ..toolkit.heights import leaves_heights_behind, travelling, warn_of_heights_left
from ..toolkit.moves import moved, with_override
from .helmert_link import Leg, by_helmert
from .lifts import require_z
from .links import PlaneShift


@dataclass(frozen=True)
class Use:
    context: Context
    fit: Transformation
    inverse: bool
    key: str  # that names the fit

    @property
    def start(self) -> Crs:
        return self.fit.target if self.inverse else self.fit.source

    @property
    def end(self) -> Crs:
        return self.fit.source if self.inverse else self.fit.target

    def require_start(self, table: Table) -> None:
        if not table.crs.matches(self.start):
            message = f"the table is in {table.crs.label}, but this fit starts from {self.start.label}"
            help = "check `input` and `direction`."
            if self.start.is_local and table.crs.shares_datum(self.start):
                help += "\nIf they are one site, and the table's unit is right, `transform` it to the fit's CRS first."
            self.context.report(Invalid("crs-contradiction", message, with_override(help, table.crs), self.key))

    def applied(self, table: Table, policy: AreaPolicy) -> Table:
        """The table must be on the datum that it starts from; and in that very CRS, unless the fit is in space."""
        if self.inverse:
            return self._at_epoch(self._watched(self._moved(table), policy))
        return self._at_epoch(self._moved(self._watched(table, policy)))

    def _moved(self, table: Table) -> Table:
        context, model = self.context, self.fit.model
        if self.fit.kind == "spatial":
            if self.fit.at_height_zero and leaves_heights_behind(table, self.end):
                message = f"this fit had no heights, so it does not give ellipsoidal heights on {self.end.datum_label}"
                help = "they may be many metres out. Fit points that have them, or read with `heights: keep`."
                context.warn("heights-not-fitted", message, help)
            values = model.then(lambda fit: cast(SpatialFit, fit).values)
            return by_helmert(context, table, self.end, Leg(values, self.inverse))
        if self.fit.heights:
            return moved(context, travelling(context, table), _Lift(table.crs, table.crs, model, self.inverse))
        warn_of_heights_left(context, table, self.end)
        if self.fit.kind == "plane":
            plane = model.then(lambda fit: cast(PlaneFit, fit).values)
            return moved(context, table, PlaneShift(table.crs, self.end, plane, self.inverse))
        return moved(context, table, _Bend(table.crs, self.end, model, self.inverse))

    def _watched(self, table: Table, policy: AreaPolicy) -> Table:
        return table if policy == "ignore" else table.then(self.context.label, _Beyond(table, self.fit.model, policy))

    def _at_epoch(self, table: Table) -> Table:
        """A fit takes in whatever the ground did between its two sets of points, so it ends at the second's epoch."""
        if self.fit.heights:  # an epoch dates the positions, which stay
            return table
        own, start, end = table.reference.epoch, self.fit.epochs[self.inverse], self.fit.epochs[not self.inverse]
        if own and start and not same_epoch(own, start):
            message = f"the table is at {epoch_words(own)}, but this fit starts from points at {epoch_words(start)}"
            help = "`propagate` the table to that epoch first."
            self.context.report(Invalid("epoch-contradiction", message, help, self.key))
        if isinstance(own, EpochColumn):
            message = f"the column `{own.name}` still has the epochs before the fit"
            self.context.warn("stale-epochs", message, "do not read it as the result's.")
        return table.meaning(self.context.label, replace(table.reference, epoch=end))


def at_source(fit: Fit, crs: Crs, points: Points) -> Points:
    """Points of any CRS on the datum of the fit's source, in that CRS."""
    if crs.kind == fit.source.kind and (crs.kind != "projected" or crs.is_local or _same_grid(crs, fit.source)):
        return points
    place = crs.locate(points)
    if fit.source.kind == "projected":
        return replace(fit.source.projection.forward(place), unprojected=place)
    return place


@lru_cache(maxsize=16)
def _same_grid(one: Crs, other: Crs) -> bool:
    return one.matches(other)


@dataclass(frozen=True, eq=False)
class _Bend(Link[Points, Points]):
    model: Later[Fit]
    inverse: bool

    def forward(self, points: Points, batch: Batch) -> Points:
        return (self.model.value.backward if self.inverse else self.model.value.forward)(points)

    def backward(self, points: Points, batch: Batch) -> Points:
        return (self.model.value.forward if self.inverse else self.model.value.backward)(points)

    def pipeline(self) -> list[str]:
        return []

    @property
    def domain(self) -> str:
        return "outside its CRS, or where the fit folds and so has no inverse"


class _Lift(_Bend):
    """The table may be in any CRS on the datum of the fit's points."""

    def forward(self, points: Points, batch: Batch) -> Points:
        require_z(batch)
        return self._lifted(points, super().forward(at_source(self.model.value, self.source, points), batch))

    def backward(self, points: Points, batch: Batch) -> Points:
        return self._lifted(points, super().backward(at_source(self.model.value, self.source, points), batch))

    def _lifted(self, points: Points, found: Points) -> Points:
        return at_height(points, found.ordinates()[2])


@dataclass(frozen=True)
class _Beyond(Stage):
    table: Table
    model: Later[Fit]
    policy: AreaPolicy
    help = "nothing vouches for the transformation there; check that it is the right one."

    @property
    def where(self) -> str:
        fit = self.model.value
        return (
            "beyond the common points" if fit.outline else f"outside the surroundings of the common points, {fit.area}"
        )

    def apply(self, batch: Batch, tally: Tally) -> None:
        fit = self.model.value
        outside = fit.beyond(at_source(fit, self.table.crs, batch.placed))
        if self.policy == "error":
            batch.reject_points(outside, "outside-area", lambda _: f"the point is {self.where}", self.help)
        tally.count_points("outside", batch, outside)

    def finish(self, tally: Tally, findings: Findings) -> None:
        findings.results["outside_area"] = count = tally.counts.get("outside", 0)
        if count:
            first = self.table.source.place(*tally.first["outside"])
            findings.warn("outside-area", f"{counted(count, 'row')} {self.where}; the first is {first}", self.help)
