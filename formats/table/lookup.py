"""Finds texts in a fixed list. Arrow's own `index_in` would build its table again for every batch."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...geodesy.arrays import Ints
from .arrow import compute, from_numpy, text_buffers, to_floats

_WEIGHTS = np.cumprod(np.full(256, 0x9E3779B97F4A7C15, np.uint64))


class Lookup:
    def __init__(self, texts: pa.Array) -> None:
        self.texts, hashes = texts, _hashes(texts)
        self.order = np.argsort(hashes)
        self.hashes = hashes[self.order]
        self.distinct = not (self.hashes[1:] == self.hashes[:-1]).any()  # if so, no text repeats

    def find(self, wanted: pa.Array) -> Ints:
        """The first position of each, or −1."""
        if not self.distinct:
            found = to_floats(compute("index_in", wanted, options=pc.SetLookupOptions(self.texts)))
            return np.nan_to_num(found, nan=-1).astype(np.int64)
        hashes = _hashes(wanted)
        order, found = np.argsort(hashes), np.empty(len(wanted), np.int64)  # sorted keys search faster
        found[order] = self.order[np.searchsorted(self.hashes, hashes[order]).clip(max=len(self.order) - 1)]
        return np.where(to_floats(compute("equal", self.texts.take(from_numpy(found)), wanted)) == 1, found, -1)


def _hashes(texts: pa.Array) -> NDArray[np.uint64]:
    offsets, characters = text_buffers(texts)
    place = (np.arange(len(characters), dtype=np.int32) - np.repeat(offsets[:-1], np.diff(offsets))) & 255
    return np.diff(np.append(np.uint64(0), np.cumsum(_WEIGHTS[place] * characters))[offsets])
