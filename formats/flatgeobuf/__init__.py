"""FlatGeobuf."""

from ..table.fields import KINDS, Capacity

CAPACITY = Capacity(KINDS - {"unsigned", "decimal", "time", "mixed"}, epoch=True)
