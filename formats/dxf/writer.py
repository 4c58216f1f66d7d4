"""A drawing is copied; anything else is drawn anew."""

from ...schemas.basics.diagnostics import Invalid
from ..table.writer import Order, Writer
from .building import BuildingWriter
from .copying import CopyingWriter
from .source import DxfSource


def open_writer(order: Order) -> Writer:
    layout, source = order.layout, order.source
    if layout.crs is None:
        raise Invalid("no-coordinates", "DXF needs coordinates", "write this table as CSV.", "path")
    if layout.crs.kind == "geocentric":
        help = "write a projected table instead."
        raise Invalid("unsupported-geometry", "a drawing cannot hold geocentric coordinates", help, "path")
    if isinstance(source, DxfSource) and layout.geometry is source.geometry:
        return CopyingWriter(order, source)
    return BuildingWriter(order)
