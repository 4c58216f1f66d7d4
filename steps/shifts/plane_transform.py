import cmath

from ...geodesy.helmert import ARCSECOND
from ...geodesy.plane import Plane
from ...schemas.basics.diagnostics import Invalid
from ...schemas.shifts import PlaneTransformStep
from ..protocol import Context, Later, Planned, Step
from ..toolkit.moves import moved
from .links import PlaneShift


def plan(spec: PlaneTransformStep, context: Context) -> Planned:
    target = context.scope.crs(spec.target, "target")
    if target.kind != "projected":
        raise Invalid("wrong-kind", f"{target.label} is not projected", "give a projected CRS.", "target")
    table = context.located(spec.input, "projected")
    start, end = complex(*spec.source_origin), complex(*spec.target_origin)
    if spec.matrix:
        (a, b), (c, d) = spec.matrix
        plane = Plane(start, (end, complex(a + d, c - b) / 2), complex(a - d, c + b) / 2)
    elif spec.coefficients:
        first, *rest = (complex(*pair) for pair in spec.coefficients)
        plane = Plane(start, (end, first + 1 / spec.normalisation, *rest), 0, spec.normalisation)
    else:
        plane = Plane(start, (end, cmath.rect(1 + spec.scale * 1e-6, spec.counterclockwise * ARCSECOND)))
    return Planned(
        moved(context, table, PlaneShift(table.crs, target, Later(plane), spec.direction == "inverse")), engine="native"
    )


STEP = Step(PlaneTransformStep, plan)
