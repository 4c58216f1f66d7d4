"""A table's epoch, as steps state it and need it."""

from collections.abc import Sequence
from dataclasses import replace

from ...formats.table.roles import find_column
from ...geodesy.reference.reference import Epoch, EpochColumn, epoch_words, same_epoch
from ...schemas.basics.diagnostics import Invalid
from ...schemas.shifts import DatedStep
from ..protocol import Context, Table, Unknown


def stated_epoch(year: float | None, column: str | None, columns: Sequence[str]) -> Epoch | None:
    if column is None:
        return year
    position = find_column(columns, column, "epoch_column")
    return EpochColumn(position, columns[position])


def dated(context: Context, table: Table, spec: DatedStep) -> Table:
    """The table at the epoch that the step states, if it states one. The table's own must agree."""
    if spec.epoch_column and not table.is_open:
        return table
    with context.about_file():
        own, stated = table.reference.epoch, stated_epoch(spec.epoch, spec.epoch_column, table.layout.columns)
        said = own._replace(only=None) if isinstance(own, EpochColumn) else own
        if own and stated and not same_epoch(said, stated):
            message = f"the table is at {epoch_words(own)}, but this step says {epoch_words(stated)}"
            key = "epoch" if spec.epoch else "epoch_column"
            raise Invalid(
                "epoch-contradiction", message, f"remove `{key}`, or move the points with `propagate` first.", key
            )
    return table.meaning(context.label, replace(table.reference, epoch=own or stated))


def required_epoch(table: Table, subject: str) -> Epoch:
    if table.reference.epoch is None:
        if not table.is_open:  # its file may declare one
            raise Unknown
        help = "add the coordinates' `epoch`, or `epoch_column`, here or in the `read` step."
        raise Invalid("missing-key", f"{subject}, and the table has no epoch", help)
    return table.reference.epoch
