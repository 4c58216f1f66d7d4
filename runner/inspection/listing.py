"""Every current EPSG CRS, straight from PROJ's database: building thousands of them through PROJ is too slow."""

import math
from dataclasses import dataclass
from functools import cache

from ...geodesy.reference.area import Area
from ...geodesy.reference.crs import Kind
from ...geodesy.reference.registry import query

_RADIUS = 6_367_449.0  # of the sphere whose meridians are as long as the Earth's
_USAGE = """
    JOIN geodetic_datum d ON (d.auth_name, d.code) = (g.datum_auth_name, g.datum_code)
    JOIN usage u ON (u.object_table_name, u.object_auth_name, u.object_code) = (?, c.auth_name, c.code)
    JOIN extent e ON (e.auth_name, e.code) = (u.extent_auth_name, u.extent_code)
    JOIN scope s ON (s.auth_name, s.code) = (u.scope_auth_name, u.scope_code)
    WHERE c.auth_name = 'EPSG' AND NOT c.deprecated AND e.west_lon IS NOT NULL"""
_COMMON = """c.code, c.name, e.name, e.description, s.scope, d.name, coalesce(d.publication_date, ''),
    c.coordinate_system_code, d.prime_meridian_code, e.west_lon, e.south_lat, e.east_lon, e.north_lat"""
_PROJECTED = f"""SELECT {_COMMON}, c.conversion_code FROM projected_crs c
    JOIN geodetic_crs g ON (g.auth_name, g.code) = (c.geodetic_crs_auth_name, c.geodetic_crs_code) {_USAGE}
    AND c.coordinate_system_code IN (SELECT code FROM coordinate_system WHERE auth_name = 'EPSG' AND dimension = 2)"""
_GEODETIC = f"""SELECT {_COMMON}, 0 FROM geodetic_crs c
    JOIN geodetic_crs g ON (g.auth_name, g.code) = (c.auth_name, c.code) {_USAGE} AND c.type = ?"""
_GREENWICH, _METRIC_AXES, _DEGREE_AXES = 8901, (4400, 4498, 4499, 4500, 4530, 4531, 4532), (6422, 6424)


@dataclass(frozen=True)
class Listed:
    """A CRS in one of its areas of use."""

    code: str
    name: str
    area_name: str
    area_description: str
    scope: str
    datum: str
    published: str  # the datum's date, if it has one
    area: Area
    conversion: int  # 0 for a CRS that is not projected
    axes: int
    meridian: int

    @property
    def region(self) -> str:
        """A country, a continent or the world."""
        return self.area_name.partition(" - ")[0]

    @property
    def is_from_greenwich(self) -> bool:
        return self.meridian == _GREENWICH

    @property
    def grid(self) -> tuple[int, int, int]:
        """CRSs that share it put the same numbers in the same place, but for their datums."""
        return self.conversion, 0 if self.axes in (*_METRIC_AXES, *_DEGREE_AXES) else self.axes, self.meridian


@cache
def listed(kind: Kind) -> tuple[Listed, ...]:
    if kind == "projected":
        rows = query(_PROJECTED, "projected_crs")
    else:
        rows = query(_GEODETIC, "geodetic_crs", "geographic 2D" if kind == "geographic" else "geocentric")
    return tuple(
        Listed(f"EPSG:{code}", name, area, text, scope, datum, date, Area(*box), conversion, axes, meridian)
        for code, name, area, text, scope, datum, date, axes, meridian, *box, conversion in sorted(rows)
    )


@cache
def named_areas() -> dict[str, Area]:
    rows = query(
        "SELECT name, west_lon, south_lat, east_lon, north_lat FROM extent "
        "WHERE auth_name = 'EPSG' AND NOT deprecated AND west_lon IS NOT NULL ORDER BY code"
    )
    return {name: Area(*box) for name, *box in rows}


@cache
def _transverse_mercators() -> dict[int, tuple[float, ...]]:
    """Those in metres and degrees: latitude and longitude of origin, scale, false easting and false northing."""
    rows = query(
        """SELECT code, param1_value, param1_uom_code, param2_value, param2_uom_code,
        param3_value, param4_value, param5_value FROM conversion_table WHERE auth_name = 'EPSG' AND method_code = 9807
        AND (param1_code, param2_code, param3_code, param4_code, param5_code) = (8801, 8802, 8805, 8806, 8807)
        AND param1_uom_code IN (9102, 9110) AND param2_uom_code IN (9102, 9110)
        AND (param3_uom_code, param4_uom_code, param5_uom_code) = (9201, 9001, 9001)"""
    )
    return {code: (_degrees(a, a_unit), _degrees(b, b_unit), *rest) for code, a, a_unit, b, b_unit, *rest in rows}


def _degrees(value: float, unit: int) -> float:
    if unit == 9102:
        return value
    degrees, rest = divmod(round(abs(value) * 10_000), 10_000)  # DDD.MMSS
    return math.copysign(degrees + rest // 100 / 60 + rest % 100 / 3600, value)


def on_sphere(entry: Listed, easting: float, northing: float) -> tuple[float, float] | None:
    """Latitude and longitude to a third of a degree, for the plain transverse Mercators that most CRSs are."""
    values = _transverse_mercators().get(entry.conversion)
    if values is None or entry.grid[1:] != (0, _GREENWICH):
        return None
    latitude, longitude, scale, false_easting, false_northing = values
    across = (easting - false_easting) / (scale * _RADIUS)
    along = (northing - false_northing) / (scale * _RADIUS) + math.radians(latitude)
    if abs(across) > 1 or abs(along) > math.pi / 2:
        return math.nan, math.nan
    return (
        math.degrees(math.asin(math.sin(along) / math.cosh(across))),
        longitude + math.degrees(math.atan2(math.sinh(across), math.cos(along))),
    )
