"""Chooses between copying the input's workbook and making a new one."""

from ..table.writer import Order, Writer
from .copy import WorkbookCopy
from .create import NewWorkbook
from .source import ExcelSource


def open_writer(order: Order) -> Writer:
    if order.spec.keep_form and isinstance(order.source, ExcelSource):
        return WorkbookCopy(order, order.source)
    return NewWorkbook(order)
