"""Standard deviations from what an instrument's maker states."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .observations import Kind, Observations


@dataclass(frozen=True)
class Instrument:
    """Metres and radians."""

    stated: Mapping[Kind, tuple[float, float]]  # a constant, plus so much for each metre of the sight
    levelling: float | None = None  # for the root of each kilometre levelled
    centring: float = 0.0  # of the instrument, and of each target
    heights: float = 0.0  # of measuring each of theirs

    def sigmas(self, seen: Observations, sights: Floats, levelled: Floats) -> Floats:
        """NaN where nothing is stated. `sights` are level lengths: to the end, to the back, and between them."""
        ahead, behind, across = sights
        length = np.where(seen.of(Kind.DISTANCE, Kind.SLOPE_DISTANCE), seen.value, ahead)
        own = np.full(len(seen), np.nan)
        for kind, (constant, rate) in self.stated.items():
            own = np.where(seen.kind == kind, constant + (rate * length if rate else 0), own)
        if self.levelling is not None:
            by_length = self.levelling * np.sqrt(np.where(np.isnan(levelled), ahead, levelled) / 1000)
            own = np.where(
                seen.kind == Kind.HEIGHT_DIFFERENCE, np.fmax(own, np.where(by_length > 0, by_length, np.nan)), own
            )
        off, up = 2 * self.centring**2, 2 * self.heights**2
        level = np.minimum(ahead / seen.value, 1) ** 2
        sine, cosine = np.sin(seen.value), np.cos(seen.value)
        setting_up = {
            Kind.DISTANCE: off,
            Kind.SLOPE_DISTANCE: off * level + up * (1 - level),
            Kind.ZENITH_ANGLE: (off * cosine**2 + up * sine**2) * (sine / np.maximum(ahead, 1e-3)) ** 2,
            Kind.ANGLE: self.centring**2 * (ahead**2 + behind**2 + across**2) / (ahead * behind) ** 2,
            **dict.fromkeys((Kind.DIRECTION, Kind.BEARING, Kind.AZIMUTH), off / ahead**2),
        }
        return np.sqrt(own**2 + np.select([seen.kind == kind for kind in setting_up], [*setting_up.values()]))
