"""Shapefile."""

from ..table.fields import KINDS, Capacity

CAPACITY = Capacity(KINDS - {"time", "datetime", "binary", "nested", "mixed"}, curves=False)
