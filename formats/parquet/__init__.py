"""Parquet and GeoParquet."""

from ..table.fields import KINDS, Capacity

CAPACITY = Capacity(KINDS - {"mixed"}, curves=False, measures=False, epoch=True)
