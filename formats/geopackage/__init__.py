"""GeoPackage, through `sqlite3`: a library that rebuilds features would change ids, types and M values."""

from ..table.fields import KINDS, Capacity

CAPACITY = Capacity(KINDS - {"duration", "unsigned", "decimal", "time", "nested", "mixed"}, epoch=True, layers=True)
