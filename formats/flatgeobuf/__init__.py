"""FlatGeobuf: a header, perhaps an index, and then each feature as a FlatBuffer."""

from ..table.fields import KINDS, Capacity

CAPACITY = Capacity(KINDS - {"duration", "decimal", "time", "mixed"}, epoch=True)
