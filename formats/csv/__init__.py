"""Delimited text, as people really save it."""

from ..table.fields import KINDS, Capacity

CAPACITY = Capacity(frozenset({"text"}), KINDS - {"binary", "nested"})
