from ..formats.arrangement import arrange
from ..formats.registry import format_of, open_writer, require_one_layer
from ..formats.table import Writer
from ..schemas.diagnostics import Invalid
from ..schemas.files import WriteStep
from .context import Context, Planned, StandIn
from .table import Table

SCHEMA = WriteStep


def plan(spec: WriteStep, context: Context) -> Planned:
    kind = format_of(spec) if context.stand_in is None else None
    table = context.table(spec.input)
    path = spec.path if kind else None
    if not table.is_open or context.stand_in is StandIn.UNSET:
        return Planned(table, outputs=(path,) if path else ())
    _check_heights(table)
    writer = open_writer(spec, table.layout, table.source) if kind else _frame_writer(spec, table)
    arrange(table.layout, spec.columns, writer.spatial)
    return Planned(table, action=lambda run: run.write(table, writer, path, context), outputs=(path,) if path else ())


def _frame_writer(spec: WriteStep, table: Table) -> Writer:
    from ..formats.frames import FrameWriter

    require_one_layer(table.source)
    return FrameWriter(spec, table.layout, table.source)


def _check_heights(table: Table) -> None:
    layout = table.layout
    if layout.crs and layout.crs.kind == "geocentric" and layout.heights == "keep" and not table.heights_stated:
        raise Invalid(
            "heights-unused",
            "these geocentric coordinates would ignore the table's heights",
            "in the `read` step, add `heights: ellipsoidal` to use them, or `heights: keep` for points at height 0.",
        )
