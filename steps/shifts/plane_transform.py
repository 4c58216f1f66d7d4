from ...geodesy.elementary import sin_cos
from ...geodesy.helmert import ARCSECOND
from ...geodesy.plane import Plane
from ...schemas.basics.diagnostics import Invalid
from ...schemas.shifts import PlaneTransformStep
from ..protocol import Context, Later, Planned, Step
from ..toolkit.heights import on_datum_of, warn_of_heights_left
from ..toolkit.moves import moved
from .links import PlaneShift


def plan(spec: PlaneTransformStep, context: Context) -> Planned:
    named = context.scope.reference(spec.target, "target")
    target = named.crs
    if target.kind != "projected":
        raise Invalid("wrong-kind", f"{target.label} is not projected", "give a projected CRS.", "target")
    table = context.located(spec.input, "projected")
    start, end = complex(*spec.source_origin), complex(*spec.target_origin)
    if spec.matrix:
        plane = Plane.affine(start, end, spec.matrix)
    elif spec.coefficients:
        first, *rest = (complex(*pair) for pair in spec.coefficients)
        plane = Plane(start, (end, first + 1 / spec.normalisation, *rest), 0, spec.normalisation)
    else:
        (sine, cosine), scale = sin_cos(spec.counterclockwise * ARCSECOND), 1 + spec.scale * 1e-6
        plane = Plane(start, (end, complex(scale * cosine, scale * sine)))
    warn_of_heights_left(context, table, target)
    result = moved(context, table, PlaneShift(table.crs, target, Later(plane), spec.direction == "inverse"))
    return Planned(on_datum_of(context, result, named), engine="native")


STEP = Step(PlaneTransformStep, plan)
