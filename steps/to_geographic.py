from ..schemas.conversions import ToGeographicStep
from .common.context import Context, Planned
from .common.conversions import geographic

SCHEMA = ToGeographicStep


def plan(spec: ToGeographicStep, context: Context) -> Planned:
    return Planned(geographic(context, context.located(spec.input, "geocentric")), engine="native")
