"""Chooses between a copy of the input and a new file."""

from ..table.source import require_one_layer
from ..table.writer import Order, Writer
from .create import NewGeoPackage
from .migrate import Migration
from .source import GeoPackageSource


def open_writer(order: Order) -> Writer:
    source = order.source
    if isinstance(source, GeoPackageSource) and source.geometry and order.layout.geometry is source.geometry:
        return Migration(order, source)
    require_one_layer(source)
    return NewGeoPackage(order)
