"""Drawings: a table's geometry, and the charts of a report."""

from ..table.fields import Capacity

CAPACITY = Capacity(curves=False, layers=True)
