import math

from ...formats.registry import format_of, libraries_for, open_writer
from ...formats.table.arrangement import arrange
from ...formats.table.ends import Writer, require_one_layer
from ...geodesy.reference.reference import epoch_words, unit_words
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
    if table.layout.reference and (epoch := table.reference.fixed_epoch) and writer.spatial and not writer.holds_epoch:
        help = "GeoPackage, FlatGeobuf and GeoParquet store it. The run's record has it too."
        context.warn("epoch-lost", f"{spec.path} cannot say that its coordinates are at {epoch_words(epoch)}", help)
    return Planned(table, action=lambda run: run.write(table, writer, path), libraries=libraries_for(spec.path))


def _frame_writer(spec: WriteStep, table: Table) -> Writer:
    from ...formats.frames import FrameWriter

    require_one_layer(table.source)
    return FrameWriter(spec, table.layout, table.source)


def _check_heights(table: Table, context: Context) -> None:
    layout, heights = table.layout, table.layout.heights
    if heights is None:
        return
    if table.crs.kind == "geocentric" and layout.heights_in == "file" and not heights.set_aside:
        help = "in the `read` step, add `heights: ellipsoidal` to use them, or `heights: keep` for points at height 0."
        if heights.vertical:
            help = "make them ellipsoidal with a `geoid` step, or state `heights: keep` for points at height 0."
        raise Invalid("heights-unused", "these geocentric coordinates would ignore the table's heights", help)
    # Where the CRS does not say, readers take heights to be in the grid's unit, or else in metres.
    usual = table.crs.axes.unit if table.crs.kind == "projected" else 1.0
    if not table.reference.labels_heights and not math.isclose(heights.unit, usual, rel_tol=1e-4):
        message = (
            f"heights stay in {unit_words(heights.unit)}, where readers of {table.crs.label} expect {unit_words(usual)}"
        )
        help = "the new CRS says nothing of heights. Name a compound one, or tell those who use the file."
        context.warn("mixed-units", message, help)


STEP = Step(WriteStep, plan, writes=("path",), table_file="path")
