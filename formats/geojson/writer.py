"""Chooses between copying a GeoJSON input and building a new file."""

from ..table.writer import Order, Writer
from .building import GeoJsonBuilder
from .copying import GeoJsonCopier
from .source import GeoJsonSource


def open_writer(order: Order) -> Writer:
    return GeoJsonCopier(order, order.source) if isinstance(order.source, GeoJsonSource) else GeoJsonBuilder(order)
