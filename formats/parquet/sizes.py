"""How much each row holds, so that batches and row groups stay small however large the geometries are."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...geodesy.arrays import Ints
from ..table.arrow import compute, to_floats

_AT_ONCE = 1 << 22  # bytes


def rows_at_once(file: pq.ParquetFile, most: int) -> int:
    """How many to ask Arrow for."""
    size = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
    return min(most, max(1, _AT_ONCE * file.metadata.num_rows // max(1, size)))


def even_parts(loads: Ints, most: int) -> Iterable[tuple[int, int]]:
    """Where each run of rows starts and stops. Every load is above zero."""
    total = int(loads.sum())
    cuts = np.searchsorted(np.cumsum(loads), np.linspace(0, total, -(-total // most) + 1), "right")
    return pairwise(sorted(set(cuts.tolist())))


def row_bytes(columns: Iterable[pa.Array], rows: int) -> Ints:
    """Roughly, and by the row's own values alone: not by how the rows are batched."""
    return sum(map(_cell_bytes, columns), np.zeros(rows, np.int64))


def _cell_bytes(cells: pa.Array) -> Ints:
    cells = getattr(cells, "storage", cells)
    if cells.type in (pa.binary_view(), pa.string_view()):
        cells = cells.cast(pa.large_binary())
    if cells.type in (pa.binary(), pa.large_binary(), pa.string(), pa.large_string()):
        return _counts(compute("binary_length", cells))
    if isinstance(cells, pa.StructArray):
        return row_bytes(cells.flatten(), len(cells))
    if isinstance(cells, pa.ListArray | pa.LargeListArray | pa.FixedSizeListArray) and not pa.types.is_map(cells.type):
        before = np.append(0, np.cumsum(_cell_bytes(cells.flatten())))
        return np.diff(before[np.cumsum(_counts(cells.value_lengths()))], prepend=0)
    return np.full(len(cells), 8)


def _counts(numbers: pa.Array) -> Ints:
    return np.fmax(to_floats(numbers), 0).astype(np.int64)
