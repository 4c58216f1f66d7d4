"""GeoJSON."""

from ..table.fields import KINDS, Capacity

CAPACITY = Capacity(
    KINDS - {"duration", "date", "time", "datetime", "binary", "mixed"},
    frozenset({"date", "time", "datetime"}),
    curves=False,
    measures=False,
)
