import math

from ...formats.registry import format_of, libraries_for, open_writer
from ...formats.table.arrangement import arrange
from ...formats.table.ends import Writer, require_one_layer
from ...schemas.basics.diagnostics import Invalid
from ...schemas.files import WriteStep
from ..protocol import Context, Planned, StandIn, Step, Table


def plan(spec: WriteStep, context: Context) -> Planned:
    kind = format_of(spec) if context.stand_in is None else None
    table = context.scope.table(spec.input)
    path = spec.path if kind else None
    if not table.is_open or context.stand_in is StandIn.UNSET:
        return Planned(table)
    _check_heights(table, context)
    writer = open_writer(spec, table.layout, table.source) if kind else _frame_writer(spec, table)
    arrange(table.layout, spec.columns, writer.spatial)
    return Planned(table, action=lambda run: run.write(table, writer, path), libraries=libraries_for(spec.path))


def _frame_writer(spec: WriteStep, table: Table) -> Writer:
    from ...formats.frames import FrameWriter

    require_one_layer(table.source)
    return FrameWriter(spec, table.layout, table.source)


def _check_heights(table: Table, context: Context) -> None:
    layout = table.layout
    if layout.crs and layout.crs.kind == "geocentric" and layout.heights == "keep" and not table.heights_stated:
        help = "in the `read` step, add `heights: ellipsoidal` to use them, or `heights: keep` for points at height 0."
        if layout.crs.vertical:
            help = "make them ellipsoidal with a `geoid` step, or state `heights: keep` for points at height 0."
        raise Invalid("heights-unused", "these geocentric coordinates would ignore the table's heights", help)
    crs = layout.crs
    plain_grid = crs and crs.kind == "projected" and not crs.height_unit
    if crs and plain_grid and layout.heights and not math.isclose(layout.height_unit, crs.axes.unit, rel_tol=1e-4):
        message = f"heights stay in units of {layout.height_unit:.6g} m, while the grid is in {crs.axes.unit_name}"
        context.warn("mixed-units", message, "the new CRS says nothing of heights. Tell those who use the file.")


STEP = Step(WriteStep, plan, writes=("path",), table_file="path")
