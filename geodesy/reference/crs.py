"""A coordinate reference system, as the steps need to know it."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from ..arrays import Floats
from ..ellipsoid import Ellipsoid
from ..geocentric import local_axes, to_geocentric, to_geographic
from ..points import Geocentric, Geographic, Points, Projected
from ..projections.base import Projection
from .area import Area
from .axes import Axes, prime_meridian_of
from .by_proj import ByProj
from .proj import CRS
from .recognise import recognise
from .sites import same_site, site_key

Kind: TypeAlias = Literal["projected", "geographic", "geocentric"]
_UNNAMED = re.compile(r"(d_)?(unknown|unnamed|undefined|not[ _]specified)", re.IGNORECASE)


class NoDatum(Exception):
    """A site grid, whose label is the argument, was asked where it is on the Earth."""


@dataclass(frozen=True)
class Datum:
    name: str | None
    ellipsoid: Ellipsoid
    prime_meridian: float
    definition: Any = field(compare=False, repr=False)

    def matches(self, other: "Datum") -> bool:
        if not self.ellipsoid.matches(other.ellipsoid):
            return False
        if abs(self.prime_meridian - other.prime_meridian) > 1e-8:
            return False
        if self.name is None or other.name is None:
            return self.name is other.name
        return datum_key(self.name) == datum_key(other.name) or self.definition == other.definition

    @property
    def is_dynamic(self) -> bool:
        """Whether the plates move in it, so that coordinates mean little without an epoch."""
        return "Dynamic" in self.definition.type_name or datum_key(self.name or "") == "worldgeodeticsystem1984"

    @property
    def label(self) -> str:
        return self.name or f"an unnamed datum on {self.ellipsoid.label}"


def datum_key(name: str) -> str:
    """A datum's name without the differences between dialects of WKT."""
    return re.sub(r"^d_| ensemble$|[\W_]", "", name.casefold())


@dataclass(frozen=True, eq=False)
class Crs:
    """Where points are. What their heights are, and when, is for a `Reference` to say."""

    horizontal: CRS  # with two axes, unless it is geocentric
    solid: CRS | None = None  # the same with ellipsoidal heights, if that is how it was given
    # Given by a `crs` step, which knows more digits than a PROJ string holds.
    kernel: Projection | None = None

    @property
    def is_outline(self) -> bool:
        """Whether its projection and area wait for a run to give them."""
        return False

    @cached_property
    def is_local(self) -> bool:
        """Whether it is a site grid: projected in kind, but with no datum, ellipsoid, projection or area."""
        return self.horizontal.is_engineering

    @property
    def is_any_site(self) -> bool:
        """Whether it is a site grid without a name, such as `local`."""
        return self.is_local and site_key(self.horizontal.name) is None

    def require_datum(self) -> None:
        if self.is_local:
            raise NoDatum(self.label)

    def shares_datum(self, other: "Crs") -> bool:
        """Two site grids do if they are of one site."""
        if self.is_local or other.is_local:
            return self.is_local and other.is_local and same_site(self.horizontal, other.horizontal)
        return self.datum.matches(other.datum)

    @cached_property
    def kind(self) -> Kind:
        if self.horizontal.is_projected or self.is_local:
            return "projected"
        return "geocentric" if self.horizontal.is_geocentric else "geographic"

    @cached_property
    def datum(self) -> Datum:
        self.require_datum()
        figure, datum = self.horizontal.ellipsoid, self.horizontal.datum
        assert figure is not None and datum is not None
        flattening = 1 / figure.inverse_flattening if figure.inverse_flattening else 0.0
        ellipsoid = Ellipsoid(figure.semi_major_metre, flattening, given_name(figure.name))
        return Datum(given_name(datum.name), ellipsoid, prime_meridian_of(self.horizontal), datum)

    @property
    def datum_label(self) -> str:
        return self.label if self.is_local else self.datum.label

    @property
    def ellipsoid(self) -> Ellipsoid:
        return self.datum.ellipsoid

    @cached_property
    def axes(self) -> Axes:
        return Axes.of(self.horizontal)

    @cached_property
    def area(self) -> Area | None:
        found = None if self.is_local else self.horizontal.area_of_use
        return Area(*found.bounds) if found else None

    @cached_property
    def projection(self) -> Projection:
        own = self.kernel or recognise(self.horizontal, self.ellipsoid, self.datum.prime_meridian)
        return own or self.projection_by_proj

    @cached_property
    def projection_by_proj(self) -> Projection:
        return ByProj(ellipsoid=self.ellipsoid, crs=self.horizontal)

    @cached_property
    def code(self) -> str | None:
        """Such as EPSG:5347, when the definition itself carries one."""
        return code_of(self.horizontal)

    @property
    def label(self) -> str:
        return self.label_with(self.code)

    def label_with(self, code: str | None) -> str:
        if self.is_local and not code:
            unit = "" if self.axes.unit == 1 else f", {self.axes.unit_name}"
            return f"{self.horizontal.name} (site grid{unit})"
        name = given_name(self.horizontal.name) or f"a {self.kind} CRS on {self.datum.label}"
        return f"{code} ({name})" if code else name

    @property
    def definition(self) -> CRS:
        """The one that an output file carries."""
        return self.horizontal

    def matches(self, other: "Crs") -> bool:
        """Whether the same numbers mean the same horizontal position in both."""
        if self.kind != other.kind or not self.shares_datum(other):
            return False
        mine, theirs = ((a.unit, a.east_sign, a.north_sign) for a in (self.axes, other.axes))
        if not np.allclose(mine, theirs, rtol=1e-12, atol=0):
            return False
        return self.kind != "projected" or self.is_local or self._projects_like(other)

    def _projects_like(self, other: "Crs") -> bool:
        if self.is_outline or other.is_outline:
            return self.kernel is other.kernel
        if self.definition.coordinate_operation == other.definition.coordinate_operation:
            return True
        # One projection has many spellings, so the two are compared by what they do.
        latitude, longitude = np.meshgrid(np.arange(-80.0, 90, 20), np.arange(-175.0, 180, 10))
        probes = Geographic.from_degrees(latitude.ravel(), longitude.ravel())
        with np.errstate(all="ignore"):
            mine, theirs = (np.array(c.projection.forward(probes).ordinates()[:2]) for c in (self, other))
            gaps = np.abs(mine - theirs)[np.abs(mine) < 3 * self.ellipsoid.a]
        return gaps.size > 0 and bool(np.median(gaps) < 1e-5 and np.all(gaps < 1e-3))

    def offsets(self, start: Points, end: Points) -> tuple[Floats, Floats, Floats]:
        """East, north and up from each point to its neighbour, in metres: on the grid, if there is one."""
        if isinstance(start, Projected) and isinstance(end, Projected):
            return end.easting - start.easting, end.northing - start.northing, end.height - start.height
        here, there = self.locate(start), self.locate(end)
        a, b = (to_geocentric(self.ellipsoid, place.with_height(here.height)) for place in (here, there))
        dx, dy, dz = b.x - a.x, b.y - a.y, b.z - a.z
        return *local_axes(here, dx, dy, dz)[:2], there.height - here.height

    def points(self, first: Floats, second: Floats, third: Floats) -> Points:
        """Points of this kind from metres or degrees, the east-like ordinate first."""
        if self.kind == "geographic":
            return Geographic.from_degrees(second, first, third)
        return (Projected if self.kind == "projected" else Geocentric)(first, second, third)

    def locate(self, points: Points) -> Geographic:
        """Latitude, longitude and height on this CRS's own datum."""
        if isinstance(points, Projected):
            return points.unprojected or self.projection.inverse(points)
        return to_geographic(self.ellipsoid, points) if isinstance(points, Geocentric) else points


def given_name(name: str) -> str | None:
    return None if not name or _UNNAMED.match(name) else name


def code_of(crs: CRS) -> str | None:
    found = crs.to_json_dict().get("id")
    return f"{found['authority']}:{found['code']}" if found else None
