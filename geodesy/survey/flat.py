"""A site grid, on which the ground is a plane: scale 1, no convergence and no arc-to-chord."""

from typing import TypeAlias

import numpy as np

from ..arrays import Complexes, Floats
from .lines import Grid, Lines, Sites, bearing_of, chord_of


class FlatGrid:
    def sites(self, position: Complexes) -> Sites:
        nowhere = np.full(len(position), np.nan)
        return Sites(position, nowhere, nowhere, np.zeros(len(position)))

    def lines(self, start: Sites, end: Sites) -> Lines:
        chord = end.position - start.position
        length, bearing, none = np.abs(chord), bearing_of(chord), np.zeros(len(chord))
        return Lines(length, bearing, length, bearing, (bearing + 180) % 360, none, none)

    def set_out(self, start: Sites, azimuth: Floats, distance: Floats) -> Sites:
        return self.sites(start.position + chord_of(azimuth, distance))


AnyGrid: TypeAlias = Grid | FlatGrid
