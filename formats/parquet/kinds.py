"""Which types of geometry a column of well-known binary holds."""

from typing import Any

import numpy as np
import pyarrow.parquet as pq

from ..geometry.wkb import Blobs, decode_type, gather

_HEADER = 5  # bytes: the order, and the type


def outer_types(blobs: Blobs) -> set[int]:
    """As ISO codes, from each geometry's header alone."""
    starts = blobs.starts[blobs.ends - blobs.starts >= _HEADER]
    kind, has_z, has_m = decode_type(gather(blobs.data, starts + 1, "u4", blobs.data[starts] == 0).astype(np.int64))
    return set(np.unique(kind + 1000 * has_z + 2000 * has_m).tolist())


def is_of_one_type(file: pq.ParquetFile, group: int, name: str) -> bool:
    """Whether the statistics of a row group show that, which saves reading it twice."""
    paths = [file.schema.column(i).path for i in range(len(file.schema))]
    if paths.count(name) != 1:
        return False
    column: Any = file.metadata.row_group(group).column(paths.index(name))
    if column.physical_type != "BYTE_ARRAY":  # damage, at which Arrow's statistics abort the process
        return False
    if spatial := getattr(column, "geo_statistics", None):  # which an older Arrow lacks
        return len(spatial.geospatial_types or ()) == 1
    if (stated := column.statistics) is None or not stated.has_min_max:
        return False
    # If the least value and the greatest have the same header, so has every one between them.
    return len(stated.min_raw) >= _HEADER and stated.min_raw[:_HEADER] == stated.max_raw[:_HEADER]
