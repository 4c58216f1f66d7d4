from functools import partial

from ..geodesy.definitions import geocentric_of
from ..geodesy.geocentric import to_geocentric
from ..schemas.conversions import ToGeocentricStep
from .context import Context, Planned
from .moves import moved

SCHEMA = ToGeocentricStep


def plan(spec: ToGeocentricStep, context: Context) -> Planned:
    table = context.located(spec.input, "geographic")
    convert = partial(to_geocentric, table.crs.ellipsoid)
    return Planned(moved(context, table, geocentric_of(table.crs), convert), engine="native")
