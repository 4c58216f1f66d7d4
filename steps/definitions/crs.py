from collections.abc import Callable
from dataclasses import replace

from ...formats import stored
from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.projections import azimuthal, zones
from ...geodesy.projections.base import Projection
from ...geodesy.projections.lambert import LambertConformalConic
from ...geodesy.projections.mercator import Mercator
from ...geodesy.projections.polynomial import ConformalPolynomial
from ...geodesy.projections.transverse_mercator import TransverseMercator
from ...geodesy.reference.area import Area
from ...geodesy.reference.axes import Axes
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geographic_of, projected_crs, unnamed_datum, with_area
from ...geodesy.reference.reference import Reference
from ...schemas.basics import projections as declared
from ...schemas.basics.diagnostics import Invalid
from ...schemas.basics.quantities import METRES
from ...schemas.definitions import CrsStep, SavedProjection
from ..protocol import Context, Planned, Step
from .ellipsoid import constants

_UNIT_NAMES = {"m": "metre", "km": "kilometre", "ft": "foot", "us-ft": "US survey foot"}
_KERNELS: dict[str, Callable[..., Projection]] = {
    "transverse_mercator": TransverseMercator,
    "mercator": Mercator,
    "lambert_conformal_conic": LambertConformalConic,
    "azimuthal_equidistant": azimuthal.Equidistant,
    "azimuthal_equal_area": azimuthal.EqualArea,
    "orthographic": azimuthal.Orthographic,
    "gnomonic": azimuthal.Gnomonic,
    "stereographic": azimuthal.Stereographic,
    "scenographic": azimuthal.Scenographic,
    "gauss_schreiber": ConformalPolynomial,
    "conformal_polynomial": ConformalPolynomial,
}
_OVERLAP = 2.0  # degrees from its meridian to which an Argentine zone is used


def plan(spec: CrsStep, context: Context) -> Planned:
    name, method, area = spec.name or spec.id or "unknown", spec.projection, spec.area_of_use
    heights = None
    if spec.file is not None:
        saved = stored.load(spec.file, SavedProjection, "a saved projection")
        crs, name, method = context.scope.crs(saved.base, "file"), spec.name or saved.name, saved.projection
        area = area or saved.area_of_use
    elif spec.base is not None:
        base = context.scope.reference(spec.base, "base")
        crs, heights = geographic_of(base.crs), None if method or base.crs.kind == "geocentric" else base.heights
    else:
        crs = unnamed_datum(
            context.scope.ellipsoid(spec.ellipsoid or "", "ellipsoid"),
            spec.prime_meridian,
            f"{name}, geographic" if method else name,
        )
    if method is not None:
        east, north = (-1 if way in spec.axes else 1 for way in ("west", "south"))
        crs = declare(crs, method, name, Axes(METRES[spec.unit], _UNIT_NAMES[spec.unit], east, north))
    if area is not None:
        crs = with_area(crs, Area(**area.model_dump()))
    elif isinstance(method, declared.Argentina) and method.zone != "auto":
        meridian = crs.projection.central_meridian
        crs = with_area(crs, Area(meridian - _OVERLAP, -90, meridian + _OVERLAP, -21))
    return Planned(Reference(crs, heights), {"figure": constants(crs.ellipsoid)})


def declare(base: Crs, method: declared.AnyMethod, name: str, axes: Axes) -> Crs:
    try:
        kernel = _kernel(method, base.ellipsoid)
        if isinstance(kernel, ConformalPolynomial | zones.Zoned) and (axes != Axes() or base.datum.prime_meridian):
            raise ValueError("this method needs metres, east and north, and the Greenwich meridian")
    except ValueError as reason:
        raise Invalid("bad-projection", str(reason), "check its values and the ellipsoid.", "projection") from None
    # A workflow counts from the CRS's own meridian and along its own axes; kernels do not.
    kernel = replace(
        kernel,
        central_meridian=kernel.central_meridian + base.datum.prime_meridian,
        false_easting=axes.east_sign * kernel.false_easting,
        false_northing=axes.north_sign * kernel.false_northing,
    )
    return projected_crs(base, kernel, name, axes)


def _kernel(method: declared.AnyMethod, ellipsoid: Ellipsoid) -> Projection:
    values = method.model_dump(exclude={"method"})
    match method:
        case declared.Utm() | declared.Argentina():
            system = {None: zones.ARGENTINA, "north": zones.UTM_NORTH, "south": zones.UTM_SOUTH}[
                values.get("hemisphere")
            ]
            if method.zone == "auto":
                return zones.Zoned(ellipsoid=ellipsoid, system=system)
            return system.zone(ellipsoid, method.zone)
        case declared.Lambert():
            parallels = values.pop("standard_parallels")
            values["parallels"] = parallels[0], parallels[-1]
            if method.latitude_of_origin is None:
                values["latitude_of_origin"] = parallels[0]
        case declared.Polynomial():
            for key in ("coefficients", "inverse_coefficients"):
                values[key] = tuple(complex(*pair) for pair in values[key])
        case declared.Scenographic() if not ellipsoid.is_sphere:
            raise ValueError("the scenographic projection is defined on a sphere only")
    return _KERNELS[method.method](ellipsoid=ellipsoid, **values)


STEP = Step(CrsStep, plan, yields=Reference, reads=("file",))
