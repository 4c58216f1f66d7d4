"""Excel workbooks."""

from ..table.fields import KINDS, Capacity

CAPACITY = Capacity(KINDS - {"duration", "binary", "nested"})
