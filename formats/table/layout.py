"""What is known of a table before its rows are read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from ...geodesy.reference.crs import Crs, Kind
from ...geodesy.reference.reference import Heights, Reference
from ...schemas.basics.angles import DEGREES_PER, AngleUnit
from ...schemas.basics.diagnostics import Diagnostic
from .measures import AngleColumn, LengthColumn
from .notation import Notation

# What a computed column measures, which decides its decimals and units on output.
Measure: TypeAlias = Literal["length", "angle", "bearing", "arcsec", "ratio", "velocity", "epoch", "plain", "text"]

# The roles of each kind of coordinates, in the order of `Points.ordinates`.
ORDINATES: dict[Kind, tuple[str, str, str]] = {
    "projected": ("easting", "northing", "height"),
    "geographic": ("longitude", "latitude", "height"),
    "geocentric": ("x", "y", "z"),
}


def own_angle_unit(crs: Crs) -> AngleUnit:
    """The unit that a geographic CRS's files hold unless told otherwise."""
    for unit in ("gon", "rad"):
        if math.isclose(crs.axes.unit, DEGREES_PER[unit], rel_tol=1e-5):
            return unit
    return "degree"


@dataclass(frozen=True)
class Geometry:
    """What a source says of its geometry before any is read. Z and M are true wherever there may be some."""

    only_points: bool = False
    has_z: bool = True
    has_m: bool = False
    kind: str = "GEOMETRY"  # the layer's declared type, as in WKT


@dataclass(frozen=True)
class Velocities:
    """Columns that a step has been told hold velocities, in the table's frame."""

    columns: Mapping[str, int]  # by component: x, y, z; or east, north and perhaps up
    unit: float  # metres a year


@dataclass(frozen=True)
class Layout:
    """All that is known of a table without reading its rows."""

    columns: tuple[str, ...]
    reference: Reference | None = None
    # The position of each role among the columns, as it was read. Those cells are never updated.
    roles: Mapping[str, int] = field(default_factory=dict)
    geometry: Geometry | None = None
    # Whether the heights are still where the file had them, or travel with the points; None if there are none.
    heights_in: Literal["file", "points"] | None = None
    height_scale: float = 1.0  # metres upward for each unit of the heights that were read
    listed_height_unit: float | None = None  # in metres, if the workflow states it for a table without coordinates
    velocities: Velocities | None = None
    angle_unit: AngleUnit | None = None
    notation: Notation = field(default_factory=Notation)
    computed: Mapping[str, Measure] = field(default_factory=dict)  # the columns that steps added or rewrote
    length_unit: float = 1.0  # metres per unit of the computed lengths
    coordinates_at: int | None = None  # where they go if no column held them; last by default
    # How the cells of each role are read, and what they meant then.
    angle_columns: Mapping[str, AngleColumn] = field(default_factory=dict)
    length_columns: Mapping[str, LengthColumn] = field(default_factory=dict)
    read_as: Reference | None = None
    ignored_words: tuple[str, ...] = ()  # in headers
    height_remarks: tuple[str, ...] = ()  # words of the heights' header, not understood, that bar their use
    doubts: tuple[Diagnostic, ...] = ()  # about how the columns are read, of which `read` warns

    @property
    def crs(self) -> Crs | None:
        return self.reference.crs if self.reference else None

    @property
    def heights(self) -> Heights | None:
        """None if the table has none, whatever its label says."""
        return self.reference.heights if self.reference and self.heights_in else None

    @property
    def is_flat(self) -> bool:
        """Whether moves take the points at height 0, for want of ellipsoidal heights."""
        return not (self.heights_in == "points" and self.heights and self.heights.kind == "ellipsoidal")

    @property
    def heights_change(self) -> bool:
        """Whether heights are written anew, rather than passed as the file has them."""
        if self.heights_in == "file" and self.reference:
            return not math.isclose(self.height_scale, self.reference.height_scale, rel_tol=1e-12)
        return self.heights_in == "points"
