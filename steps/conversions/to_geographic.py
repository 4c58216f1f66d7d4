from ...schemas.conversions import ToGeographicStep
from ..protocol.context import Context, Planned
from ..toolkit.conversions import geographic

SCHEMA = ToGeographicStep


def plan(spec: ToGeographicStep, context: Context) -> Planned:
    return Planned(geographic(context, context.located(spec.input, "geocentric")), engine="native")
