"""Shapefile: shapes in the .shp, their places in the .shx, cells in the .dbf, and labels in the .prj and .cpg."""

from ..table.fields import KINDS, Capacity

CAPACITY = Capacity(KINDS - {"duration", "time", "datetime", "binary", "nested", "mixed"}, curves=False)
