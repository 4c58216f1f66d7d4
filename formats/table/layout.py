"""What is known of a table before its rows are read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from ...geodesy.reference.crs import Crs, Kind
from ...schemas.basics.angles import AngleUnit
from ...schemas.files import Heights
from .notation import Notation

# What a computed column measures, which decides its decimals and units on output.
Measure: TypeAlias = Literal["length", "angle", "bearing", "arcsec", "ratio", "plain"]

# The roles of each kind of coordinates, in the order of `Points.ordinates`.
ORDINATES: dict[Kind, tuple[str, str, str]] = {
    "projected": ("easting", "northing", "height"),
    "geographic": ("longitude", "latitude", "height"),
    "geocentric": ("x", "y", "z"),
}


@dataclass(frozen=True)
class Geometry:
    """What a source says of its geometry before any is read."""

    only_points: bool = False
    has_z: bool = True
    has_m: bool = False


@dataclass(frozen=True)
class Layout:
    """All that is known of a table without reading its rows."""

    columns: tuple[str, ...]
    crs: Crs | None = None
    # The position of each role among the columns, as it was read. Those cells are never updated.
    roles: Mapping[str, int] = field(default_factory=dict)
    geometry: Geometry | None = None
    heights: Heights | Literal["orthometric"] | None = None  # None when there are none
    height_unit: float = 1.0
    angle_unit: AngleUnit | None = None
    notation: Notation = field(default_factory=Notation)
    computed: Mapping[str, Measure] = field(default_factory=dict)
    length_unit: float = 1.0  # metres per unit of the computed lengths
    coordinates_at: int | None = None  # where they go if no column held them; last by default

    @property
    def heights_change(self) -> bool:
        """Whether heights travel with the points, rather than pass as the file has them."""
        return self.heights in ("ellipsoidal", "orthometric")
