"""KML, and KMZ, which is KML in a zip archive."""

from ..table.fields import Capacity

CAPACITY = Capacity(
    frozenset({"text", "boolean", "integer", "real"}),
    frozenset({"date", "time", "datetime"}),
    curves=False,
    measures=False,
    only_metres=True,
)
