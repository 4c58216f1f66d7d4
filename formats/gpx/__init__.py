"""GPX: the waypoints, routes and tracks of a GPS receiver."""

from ..table.fields import Capacity

CAPACITY = Capacity(
    frozenset({"text"}), frozenset({"date", "time", "datetime"}), curves=False, measures=False, only_metres=True
)
