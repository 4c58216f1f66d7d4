"""What a grid file is written from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...geodesy.arrays import Floats
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.reference import Heights

UNKNOWN_ACCURACY = -1.0


@dataclass(frozen=True)
class Ends:
    """The geographic CRSs that a file runs between. One of heights stays in `source`."""

    source: Crs
    target: Crs
    heights: tuple[Heights, Heights] | None = None

    @property
    def above_geoid(self) -> Heights | None:
        """If one end is ellipsoidal, which makes the file a geoid model: the other."""
        others = [heights for heights in self.heights or () if heights.kind != "ellipsoidal"]
        return others[0] if len(others) == 1 else None

    @property
    def rise_sign(self) -> int:
        """What makes a node's value a rise. A geoid holds h − H; an offset runs along the axis that it leads to."""
        if self.heights is None:
            return 1
        start, end = self.heights
        return -1 if (start.kind == "ellipsoidal" if self.above_geoid else end.down) else 1

    @property
    def description(self) -> str:
        start, end = (h.name for h in self.heights) if self.heights else (self.source.label, self.target.label)
        return f"From {start} to {end}, fitted to common points"


@dataclass(frozen=True)
class Lattice:
    """In arc-seconds, which keep round spacings exact. Longitudes count from Greenwich, and may pass 180°."""

    west: float
    south: float
    width: float  # of a cell
    height: float
    columns: int
    rows: int

    @property
    def east(self) -> float:
        return self.west + (self.columns - 1) * self.width

    @property
    def north(self) -> float:
        return self.south + (self.rows - 1) * self.height

    @property
    def size(self) -> int:
        return self.rows * self.columns

    def place(self, column: Floats, row: Floats) -> Floats:
        """Longitude and latitude in degrees, of nodes or of places between them."""
        return np.array([self.west + column * self.width, self.south + row * self.height]) / 3600

    def index(self, places: Floats) -> Floats:
        """The inverse of `place`."""
        return np.array([(places[0] * 3600 - self.west) / self.width, (places[1] * 3600 - self.south) / self.height])


@dataclass(frozen=True)
class Grid:
    """Arrays are by band, row and column, from the south-west. The bands are east and north, or height alone."""

    ends: Ends
    lattice: Lattice
    values: NDArray[np.float32]  # arc-seconds, or metres
    accuracies: NDArray[np.float32]  # metres
