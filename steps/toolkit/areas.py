"""Notices points outside a CRS's area of use, and names the two usual causes."""

from dataclasses import dataclass, replace

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.arrays import Mask
from ...geodesy.points import Geographic, Points, Projected
from ...geodesy.projections.transverse_mercator import TransverseMercator
from ...geodesy.reference.area import Area
from ...geodesy.reference.crs import Crs
from ...schemas.basics.diagnostics import counted
from ..protocol import Context, Findings, Stage, Table, Tally
from .moves import describe

# In degrees. Real data often lies a little outside, where a swap that lands inside would be chance.
_FAR, _NEAR = 3.0, 1.0


def check_area(table: Table, crs: Crs, batch: Batch, points: Points, place: Geographic, tally: Tally) -> None:
    """`points` are the batch's, in the table's CRS, and `place` is where they are; the area is that of `crs`."""
    if table.area == "ignore":
        return
    outside = crs.area.excludes(place) if crs.area else np.zeros(len(place.height), bool)
    # An operation speaks for a datum, and not for one of its grids.
    for area in batch.vouched if crs.kind == "geographic" and outside.any() else ():
        outside &= area.excludes(place)
    if crs.area and (outside.any() or not place.complete()):
        _reject_swapped(table.crs, crs, batch, points, (outside & crs.area.excludes(place, _FAR)) | ~place.defined())
    if isinstance(points, Projected):
        _reject_other_zones(crs, batch, points, outside if crs.area else ~outside)
    if table.area == "error":
        batch.reject_points(
            outside,
            "outside-area",
            lambda i: f"{describe(table.crs, points, i)} is outside the area of {crs.label}: {crs.area}",
            "check the point and the CRS, or read with `area: warn`.",
        )
    tally.count_points("outside_area", batch, outside)


def warn_of_area(findings: Findings, table: Table, crs: Crs, tally: Tally) -> None:
    if count := tally.counts.get("outside_area"):
        findings.results["outside_area"] = count
        first = table.source.place(*tally.first["outside_area"])
        message = f"{counted(count, 'row')} outside the area of {crs.label}, {crs.area}; the first is {first}"
        findings.warn("outside-area", message, "check the CRS and the axes. If they are right, set `area: ignore`.")


def within(context: Context, table: Table, area: Area, name: str, only_warns: bool = False) -> Table:
    """The table, with its points held to the area in which a transformation is valid."""
    stage = _Within(replace(table, area="warn") if only_warns else table, area, name)
    return table if table.area == "ignore" else table.then(context.label, stage)


@dataclass(frozen=True)
class _Within(Stage):
    table: Table
    area: Area
    name: str
    help = "nothing vouches for the transformation there; check that it is the right one."

    @property
    def where(self) -> str:
        return f"outside {self.name}, {self.area}"

    def apply(self, batch: Batch, tally: Tally) -> None:
        outside = self.area.excludes(self.table.crs.locate(batch.placed))
        if self.table.area == "error":
            batch.reject_points(outside, "outside-area", lambda _: f"the point is {self.where}", self.help)
        tally.count_points("outside", batch, outside)

    def finish(self, tally: Tally, findings: Findings) -> None:
        if count := tally.counts.get("outside"):
            first = self.table.source.place(*tally.first["outside"])
            findings.warn("outside-area", f"{counted(count, 'row')} {self.where}; the first is {first}", self.help)


def _reject_swapped(own: Crs, crs: Crs, batch: Batch, points: Points, far: Mask) -> None:
    if own.kind == "geocentric" or not far.any() or crs.area is None:
        return
    first, second, third = points.ordinates()
    first, second = own.axes.from_file(*own.axes.to_file(first, second)[::-1])
    swapped = own.locate(own.points(first, second, third))
    fits = swapped.defined() & ~crs.area.excludes(swapped, _NEAR) & (np.abs(swapped.degrees()[0]) <= 90)
    batch.reject_points(
        far & fits,
        "swapped-axes",
        lambda i: (
            f"the axes look swapped: {describe(own, points, i)} is far outside the area of {crs.label}, "
            "and inside it with the two exchanged"
        ),
        "exchange the two names in `columns`. If the point is right, read with `area: ignore`.",
    )


def _reject_other_zones(crs: Crs, batch: Batch, points: Projected, outside: Mask) -> None:
    """For grids whose false easting is the zone's number followed by 500 000."""
    zone, rest = divmod(crs.projection.false_easting, 1e6)
    if zone < 1 or rest != 500_000 or not isinstance(crs.projection, TransverseMercator) or not outside.any():
        return
    prefix = np.floor(points.easting / 1e6)

    def reason(i: int) -> str:
        found = f"is in zone {prefix[i]:.0f}" if prefix[i] >= 1 else "has no zone's prefix"
        return f"easting {points.easting[i]:.12g} {found}, but {crs.label} is zone {zone:.0f}"

    help = "give the CRS of that zone, and check the order of the axes. If it is right, read with `area: ignore`."
    batch.reject_points(outside & np.isfinite(prefix) & (prefix != zone), "wrong-zone", reason, help)
