import numpy as np

from ..geodesy.definitions import geographic_of
from ..geodesy.geocentric import to_geographic
from ..geodesy.points import Geocentric, Geographic
from ..schemas.conversions import ToGeographicStep
from .context import Context, Planned
from .moves import moved

SCHEMA = ToGeographicStep


def plan(spec: ToGeographicStep, context: Context) -> Planned:
    table = context.located(spec.input, "geocentric")

    def convert(points: Geocentric) -> Geographic:
        found = to_geographic(table.crs.ellipsoid, points)
        return found if table.layout.heights == "ellipsoidal" else found.with_height(np.zeros_like(found.height))

    return Planned(moved(context, table, geographic_of(table.crs), convert), engine="native")
