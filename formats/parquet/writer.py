"""Chooses between copying a Parquet input and building a new file."""

from ..table.writer import Order, Writer
from .building import ParquetBuilder
from .copying import ParquetCopier
from .source import ParquetSource


def open_writer(order: Order) -> Writer:
    return ParquetCopier(order, order.source) if isinstance(order.source, ParquetSource) else ParquetBuilder(order)
