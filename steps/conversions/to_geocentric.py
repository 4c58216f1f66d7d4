from ...schemas.conversions import ToGeocentricStep
from ..protocol import Context, Planned, Step
from ..toolkit.conversions import geocentric


def plan(spec: ToGeocentricStep, context: Context) -> Planned:
    return Planned(geocentric(context, context.located(spec.input, "geographic")), engine="native")


STEP = Step(ToGeocentricStep, plan)
