"""How the ground moves: rigid plates, and velocities on a grid. Velocities are metres a year."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from .arrays import Floats, wrap_degrees
from .geocentric import from_local_axes, local_axes
from .helmert import ARCSECOND, Helmert
from .points import Geocentric, Geographic

# Angular velocities about X, Y and Z in milliarcseconds a year, from Altamimi and others (2017, 2023).
POLES = {
    "ITRF2014": {
        "ANTA": (-0.248, -0.324, 0.675),
        "ARAB": (1.154, -0.136, 1.444),
        "AUST": (1.51, 1.182, 1.215),
        "EURA": (-0.085, -0.531, 0.77),
        "INDI": (1.154, -0.005, 1.454),
        "NAZC": (-0.333, -1.544, 1.623),
        "NOAM": (0.024, -0.694, -0.063),
        "NUBI": (0.099, -0.614, 0.733),
        "PCFC": (-0.409, 1.047, -2.169),
        "SOAM": (-0.27, -0.301, -0.14),
        "SOMA": (-0.121, -0.794, 0.884),
    },
    "ITRF2020": {
        "AMUR": (-0.131, -0.551, 0.837),
        "ANTA": (-0.269, -0.312, 0.678),
        "ARAB": (1.129, -0.146, 1.438),
        "AUST": (1.487, 1.175, 1.223),
        "CARB": (0.207, -1.422, 0.726),
        "EURA": (-0.085, -0.519, 0.753),
        "INDI": (1.137, 0.013, 1.444),
        "NAZC": (-0.327, -1.561, 1.605),
        "NOAM": (0.045, -0.666, -0.098),
        "NUBI": (0.09, -0.585, 0.717),
        "PCFC": (-0.404, 1.021, -2.154),
        "SOAM": (-0.261, -0.282, -0.157),
        "SOMA": (-0.081, -0.719, 0.864),
    },
}
FASTEST = 0.5  # no plate reaches half of this, so more is a mistake in the unit
_ORIGIN_RATE_BIAS = {"ITRF2014": (0.0, 0.0, 0.0), "ITRF2020": (0.00037, 0.00035, 0.00074)}


@dataclass(frozen=True)
class Plate:
    model: str
    name: str

    def velocity(self, place: Geographic, points: Geocentric) -> tuple[Floats, Floats, Floats]:
        """ω × X, plus the model's origin rate bias less its vertical part, which is no motion of the ground."""
        (wx, wy, wz), (x, y, z) = np.array(POLES[self.model][self.name]) * ARCSECOND / 1000, points.ordinates()
        east, north, _ = local_axes(place, *(np.full_like(x, rate) for rate in _ORIGIN_RATE_BIAS[self.model]))
        dx, dy, dz = from_local_axes(place, east, north, 0 * east)
        return wy * z - wz * y + dx, wz * x - wx * z + dy, wx * y - wy * x + dz

    def proj_step(self, years: float) -> str | None:
        """None for a model with a bias, whose vertical part PROJ cannot discard."""
        wx, wy, wz = (rate * years / 1000 for rate in POLES[self.model][self.name])
        return None if any(_ORIGIN_RATE_BIAS[self.model]) else Helmert(rotation=(wx, wy, wz)).proj_step()


@dataclass(frozen=True, eq=False)
class VelocityGrid:
    """Angles are degrees."""

    south: float
    west: float
    height: float  # of a cell
    width: float
    nodes: Floats  # east and north, by row and column; NaN where one is missing

    def velocity(self, place: Geographic) -> tuple[Floats, Floats, Floats]:
        """Bilinear. NaN unless every node that counts is there."""
        latitude, longitude = place.degrees()
        _, rows, columns = self.nodes.shape
        y, x = (latitude - self.south) / self.height, (wrap_degrees(longitude) - self.west) / self.width
        inside = (y > -1e-9) & (y < rows - 1 + 1e-9) & (x > -1e-9) & (x < columns - 1 + 1e-9)
        row, column = (
            np.where(inside, at, 0).astype(np.int64).clip(max=size - 2) for at, size in ((y, rows), (x, columns))
        )
        found = np.where(inside, 0.0, np.full((2, 1), np.nan))
        for i, j in product((0, 1), repeat=2):
            weight = np.abs(1 - i - (y - row)) * np.abs(1 - j - (x - column))
            found = found + np.where(weight > 1e-7, weight * self.nodes[:, row + i, column + j], 0)
        return from_local_axes(place, found[0], found[1], 0 * latitude)
