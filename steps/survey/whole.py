"""A survey's table in one batch, for the steps that cannot take it a part at a time."""

import numpy as np

from ...formats.table.batch import Batch
from ..protocol import Run, Table


def held_whole(run: Run, table: Table) -> Batch | None:
    """Its good rows; None if it has none."""
    import pyarrow as pa

    parts = list(run.batches(table, _good_rows))
    if not sum(map(len, parts)):
        return None
    return Batch(pa.concat_tables(p.cells for p in parts), np.concatenate([p.rows for p in parts]), parts[0].layer)


def _good_rows(batch: Batch) -> Batch:
    from ...formats.table.arrow import from_numpy

    good = batch.accepted()
    return Batch(batch.cells.filter(from_numpy(good)), batch.rows[good], batch.layer)
