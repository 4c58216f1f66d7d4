from ...geodesy.elementary import sin_cos
from ...geodesy.helmert import ARCSECOND
from ...geodesy.plane import Plane
from ...geodesy.reference.crs import Crs
from ...schemas.basics.diagnostics import Invalid
from ...schemas.shifts import PlaneTransformStep
from ..protocol import Context, Later, Planned, Step
from ..toolkit.areas import within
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
    if not target.is_local and target.area:
        result = within(context, result, target.area, target.label, only_warns=True)
    ends = (target, table.crs) if spec.direction == "inverse" else (table.crs, target)
    for key, origin, crs in zip(("source_origin", "target_origin"), (start, end), ends, strict=True):
        if _seems_in_own_axes(origin, crs):
            message = f"`{key}` is taken east and north, though the axes of {crs.label} point west or south"
            context.warn("origin-sign", message, "give a westing or a southing with its sign changed.")
    return Planned(on_datum_of(context, result, named), engine="native")


def _seems_in_own_axes(origin: complex, crs: Crs) -> bool:
    """A southing is positive, and so is a westing beside a northing; beside a southing it may have either sign."""
    return origin.imag > 0 if crs.axes.north_sign < 0 else crs.axes.east_sign < 0 < origin.real


STEP = Step(PlaneTransformStep, plan)
