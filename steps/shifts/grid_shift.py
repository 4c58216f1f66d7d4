from ...formats.grids.headers import GridHeader, read_header
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geographic_of
from ...schemas.basics.diagnostics import Invalid
from ...schemas.shifts import GridShiftStep
from ..protocol import Context, Planned, Step
from ..toolkit.heights import on_datum_of
from ..toolkit.moves import moved, require_same_datum
from .grids import agreement, end_name, grid_step, runs_backward
from .links import ProjShift


def plan(spec: GridShiftStep, context: Context) -> Planned:
    target = context.scope.reference(spec.target, "target")
    table = context.located(spec.input, "geographic")
    if spec.source:
        require_same_datum(context, table, context.scope.crs(spec.source, "source"), "source")
    header, inverse = read_header(spec.grid), spec.direction == "inverse"
    _check_ends(context, spec, header, *((target.crs, table.crs) if inverse else (table.crs, target.crs)))
    # NADCON5's files ask for another interpolation, and some shift heights too; `hgridshift` would ignore both.
    general = header.notes.get("TYPE") == "GEOGRAPHIC_3D_OFFSET" or "interpolation_method" in header.notes
    step = "+inv " * inverse + grid_step(context, "gridshift" if general else "hgridshift", spec.grid)
    link = ProjShift(
        table.crs, geographic_of(target.crs), [step], table.layout.is_flat, f"off the grid {spec.grid.name}"
    )
    return Planned(on_datum_of(context, moved(context, table, link), target), engine="proj", grids=(spec.grid,))


def _check_ends(context: Context, spec: GridShiftStep, header: GridHeader, start: Crs, end: Crs) -> None:
    """`start` and `end` are what the step takes the file's values to run between."""
    ends = f"{spec.grid.name} runs from {end_name(header.source)} to {end_name(header.target)}"
    if runs_backward(header, start, end):
        other = "forward" if spec.direction == "inverse" else "inverse"
        message = f"{ends}, as its header says, and this step would run it the other way"
        context.report(Invalid("reversed-grid", message, f"set `direction: {other}`.", "direction"))
    elif min(agreement(header.source, start), agreement(header.target, end)) < 0:
        message = f"{ends}, as its header says, and not from {start.datum.label} to {end.datum.label}"
        context.warn("grid-datum", message, "check that it is the right grid.")


STEP = Step(GridShiftStep, plan)
