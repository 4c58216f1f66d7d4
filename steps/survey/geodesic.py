from ...geodesy import geodesics
from ...schemas.survey import GeodesicStep
from ..protocol.context import Context, Planned
from .courses import plan_course

SCHEMA = GeodesicStep


def plan(spec: GeodesicStep, context: Context) -> Planned:
    return plan_course(spec, context, geodesics, "proj")
