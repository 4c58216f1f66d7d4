"""The raw files of total stations and levels. Each parser fills a `Book`, whose sights `rounds` reduces to rows."""

from ..table.fields import Capacity

CAPACITY = Capacity(curves=False, measures=False, layers=True)
LAYERS = ("observations", "points")
