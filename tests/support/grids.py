"""Small synthetic grids whose values are known by arithmetic."""

import struct

import numpy as np


def geoid(path):
    """A GTX from 30° to 40° S and 55° to 65° W, in which N = 20 + (lat + 40) + 0.5 (lon + 65)."""
    rows, columns = np.mgrid[:11, :11]
    path.write_bytes(struct.pack(">4d2i", -40, -65, 1, 1, 11, 11) + (20 + rows + 0.5 * columns).astype(">f4").tobytes())
