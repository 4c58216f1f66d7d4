from dataclasses import replace

from ..geodesy.area import Area
from ..geodesy.axes import Axes
from ..geodesy.crs import Datum
from ..geodesy.definitions import geographic_of, projected_crs, unnamed_datum, with_area
from ..geodesy.projections import zones
from ..geodesy.projections.base import Projection
from ..geodesy.projections.transverse_mercator import TransverseMercator
from ..schemas import projections as declared
from ..schemas.crs import CrsStep
from ..schemas.diagnostics import Invalid
from ..schemas.quantities import METRES
from .context import Context, Planned

SCHEMA = CrsStep
_UNIT_NAMES = {"m": "metre", "km": "kilometre", "ft": "foot", "us-ft": "US survey foot"}


def plan(spec: CrsStep, context: Context) -> Planned:
    name = spec.name or spec.id or "unknown"
    if spec.base is not None:
        crs = geographic_of(context.crs(spec.base, "base"))
    else:
        crs = unnamed_datum(context.ellipsoid(spec.ellipsoid or "", "ellipsoid"), spec.prime_meridian, name)
    if spec.projection is not None:
        east, north = (-1 if way in spec.axes else 1 for way in ("west", "south"))
        axes = Axes(METRES[spec.unit], _UNIT_NAMES[spec.unit], east, north)
        try:
            projection = _projection(spec.projection, crs.datum)
        except ValueError as reason:
            raise Invalid("bad-projection", str(reason), "check its values and the ellipsoid.", "projection") from None
        # False coordinates are declared along the CRS's own axes; kernels count east and north.
        offsets = {
            "false_easting": east * projection.false_easting,
            "false_northing": north * projection.false_northing,
        }
        crs = projected_crs(crs, replace(projection, **offsets), name, axes)
    if spec.area_of_use is not None:
        crs = with_area(crs, Area(**spec.area_of_use.model_dump()))
    return Planned(crs)


def _projection(method: declared.Method, datum: Datum) -> Projection:
    projection = _from_own_meridian(method, datum)
    return replace(projection, central_meridian=projection.central_meridian + datum.prime_meridian)


def _from_own_meridian(method: declared.Method, datum: Datum) -> Projection:
    ellipsoid, values = datum.ellipsoid, method.model_dump(exclude={"method"})
    match method:
        case declared.TransverseMercator():
            return TransverseMercator(ellipsoid=ellipsoid, **values)
        case declared.Utm():
            system = zones.UTM_SOUTH if method.hemisphere == "south" else zones.UTM_NORTH
            return system.zone(ellipsoid, method.zone)
        case declared.Argentina():
            return zones.ARGENTINA.zone(ellipsoid, method.zone)
