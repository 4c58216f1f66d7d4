from ...schemas.conversions import ToGeocentricStep
from ..protocol.context import Context, Planned
from ..toolkit.conversions import geocentric

SCHEMA = ToGeocentricStep


def plan(spec: ToGeocentricStep, context: Context) -> Planned:
    return Planned(geocentric(context, context.located(spec.input, "geographic")), engine="native")
