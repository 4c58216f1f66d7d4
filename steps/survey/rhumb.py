from ...geodesy import rhumbs
from ...schemas.survey import RhumbStep
from ..protocol.context import Context, Planned
from .courses import plan_course

SCHEMA = RhumbStep


def plan(spec: RhumbStep, context: Context) -> Planned:
    return plan_course(spec, context, rhumbs, "native")
