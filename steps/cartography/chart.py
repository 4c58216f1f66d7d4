import math
from dataclasses import dataclass

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.points import Geographic, Projected
from ...geodesy.projections.mercator import Mercator
from ...geodesy.reference.crs import Crs
from ...schemas.basics.diagnostics import Invalid
from ...schemas.cartography import ChartStep
from ..protocol import Context, Planned, Step, Tally
from ..toolkit.columns import Added, Columns, Computation, adding
from ..toolkit.named_points import row_points

_MINUTE = math.radians(1 / 60)


def plan(spec: ChartStep, context: Context) -> Planned:
    table = context.located(spec.input)
    if 90 in (abs(spec.origin_latitude), abs(spec.reference_latitude)):
        raise Invalid("out-of-range", "a Mercator chart does not reach the poles", "give another latitude.")
    if spec.unit and spec.unit >= 1:
        raise Invalid("missing-unit", f"this chart unit is {spec.unit:g} metres", "write it as in `0.5 mm`.", "unit")
    ellipsoid = table.crs.ellipsoid
    size = spec.unit / (ellipsoid.a * _MINUTE) if spec.unit else 1 / (spec.scale or 1)
    chart = Mercator(
        ellipsoid=ellipsoid,
        central_meridian=spec.origin_longitude,
        reference_latitude=spec.reference_latitude,
        scale_factor=size * 1000,
    )
    origin = chart.forward(Geographic.at(spec.origin_latitude, spec.origin_longitude))
    unit = float(np.abs(chart.forward(Geographic.at(0, spec.origin_longitude + 1 / 60)).easting[0]))
    added = Added("chart_x_mm", "length"), Added("chart_y_mm", "length")
    return Planned(
        adding(context, table, added, spec.prefix, _Plot(table.crs, chart, origin)), {"chart_unit_mm": round(unit, 9)}
    )


@dataclass(frozen=True)
class _Plot(Computation):
    crs: Crs
    chart: Mercator
    origin: Projected

    def compute(self, batch: Batch, tally: Tally) -> Columns:
        place = self.crs.locate(row_points(batch))
        found = self.chart.forward(place)
        lost = place.defined() & ~found.defined()
        batch.reject_rows(lost, "outside-domain", lambda _: "a pole is on no Mercator chart", "remove the point.")
        return {"chart_x_mm": found.easting, "chart_y_mm": found.northing - self.origin.northing}


STEP = Step(ChartStep, plan)
