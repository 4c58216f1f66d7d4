from ...schemas.conversions import ToGeographicStep
from ..protocol import Context, Planned, Step
from ..toolkit.conversions import geographic


def plan(spec: ToGeographicStep, context: Context) -> Planned:
    return Planned(geographic(context, context.located(spec.input, "geocentric")), engine="native")


STEP = Step(ToGeographicStep, plan)
