import numpy as np

from ..formats.table import Batch
from ..geodesy.definitions import geocentric_of, geographic_of
from ..geodesy.geocentric import to_geocentric
from ..geodesy.helmert import Helmert
from ..geodesy.points import Geographic, Points
from ..schemas.helmert import HelmertStep
from .context import Context, Planned
from .moves import moved
from .tally import Tally

SCHEMA = HelmertStep
# Between real datums, heights change by the difference of two geoid heights, which is seldom this much.
_SUSPECT_HEIGHT_CHANGE = 200.0


def plan(spec: HelmertStep, context: Context) -> Planned:
    named = context.crs(spec.target, "target")
    table = context.located(spec.input, "geographic", "geocentric")
    source = table.crs
    target = geocentric_of(named) if source.kind == "geocentric" else geographic_of(named)
    helmert = Helmert(
        (spec.tx, spec.ty, spec.tz),
        (spec.rx, spec.ry, spec.rz),
        spec.scale,
        spec.convention or "position_vector",
        spec.rotation == "exact",
        spec.pivot or (0.0, 0.0, 0.0),
    )
    shift = helmert.forward if spec.direction == "forward" else helmert.inverse

    def move(points: Points) -> Points:
        if isinstance(points, Geographic):
            return target.locate(shift(to_geocentric(source.ellipsoid, points)))
        return shift(points)  # pyright: ignore[reportArgumentType]

    def inspect(batch: Batch, before: Points, tally: Tally) -> None:
        after = batch.points
        assert after is not None
        tally.spread("height_change", batch, target.locate(after).height - source.locate(before).height)
        if isinstance(after, Geographic) and table.layout.heights != "ellipsoidal":
            batch.points = after.with_height(np.zeros_like(after.height))

    def finish(tally: Tally) -> None:
        if found := tally.ranges.get("height_change"):
            context.results["height_change"] = {"min": round(found[0], 4), "max": round(found[1], 4)}
            if abs(worst := max(found, key=abs)) > _SUSPECT_HEIGHT_CHANGE:
                context.warn(
                    "reversed-shift",
                    f"this shift changes ellipsoidal heights by {worst:.0f} m, so its direction may be reversed",
                    "check which way the published values run, and set `direction` to match.",
                )

    return Planned(moved(context, table, target, move, inspect=inspect, finish=finish), engine="native")
