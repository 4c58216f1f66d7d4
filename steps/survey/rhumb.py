from ...geodesy.curves import rhumbs
from ...schemas.survey import RhumbStep
from ..protocol import Context, Planned, Step
from .courses import plan_course


def plan(spec: RhumbStep, context: Context) -> Planned:
    return plan_course(spec, context, rhumbs, "native")


STEP = Step(RhumbStep, plan)
