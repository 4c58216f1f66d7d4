from ...geodesy.curves import geodesics
from ...schemas.survey import GeodesicStep
from ..protocol import Context, Planned, Step
from .courses import plan_course


def plan(spec: GeodesicStep, context: Context) -> Planned:
    return plan_course(spec, context, geodesics, "proj")


STEP = Step(GeodesicStep, plan)
