from ...formats.grids.headers import GridHeader, read_header
from ...formats.grids.tinshift import is_tinshift, position_steps
from ...geodesy.reference import pipelines
from ...geodesy.reference.crs import Crs, Kind
from ...geodesy.reference.definitions import geographic_of
from ...schemas.basics.diagnostics import Invalid
from ...schemas.shifts import GridShiftStep
from ..protocol import Context, Planned, Step, Table
from ..toolkit.heights import on_datum_of, warn_of_heights_left
from ..toolkit.moves import moved, require_same_datum
from .grids import agreement, end_name, grid_step, runs_backward
from .links import ProjShift
from .triangulations import as_grid_header, bridge, require_readable, tin_header


def plan(spec: GridShiftStep, context: Context) -> Planned:
    target = context.scope.reference(spec.target, "target")
    triangulated = is_tinshift(spec.grid)
    kinds: tuple[Kind, ...] = ("geographic", "projected") if triangulated else ("geographic",)
    table = context.located(spec.input, *kinds)
    if spec.source:
        require_same_datum(context, table, context.scope.crs(spec.source, "source"), "source")
    link = (_by_triangles if triangulated else _by_lattice)(spec, context, table, target.crs)
    return Planned(on_datum_of(context, moved(context, table, link), target), engine="proj", grids=(spec.grid,))


def _by_lattice(spec: GridShiftStep, context: Context, table: Table, target: Crs) -> ProjShift:
    header, inverse = read_header(spec.grid), spec.direction == "inverse"
    _check_ends(context, spec, header, *((target, table.crs) if inverse else (table.crs, target)))
    if header.notes.get("TYPE") != "GEOGRAPHIC_3D_OFFSET":
        warn_of_heights_left(context, table, target)
    # NADCON5's files ask for another interpolation, and some shift heights too; `hgridshift` would ignore both.
    general = header.notes.get("TYPE") == "GEOGRAPHIC_3D_OFFSET" or "interpolation_method" in header.notes
    step = "+inv " * inverse + grid_step(context, "gridshift" if general else "hgridshift", spec.grid)
    return ProjShift(table.crs, geographic_of(target), [step], table.layout.is_flat, f"off the grid {spec.grid.name}")


def _by_triangles(spec: GridShiftStep, context: Context, table: Table, target: Crs) -> ProjShift:
    tin, inverse = tin_header(context, spec.grid, of_heights=False), spec.direction == "inverse"
    result = target if table.crs.kind == target.kind == "projected" else geographic_of(target)
    start, end = (result, table.crs) if inverse else (table.crs, result)
    named = (target, table.crs) if inverse else (table.crs, target)
    first, last = (stated.crs if stated else own for stated, own in zip((tin.source, tin.target), named, strict=True))
    # Two projections of one datum are told apart only by their whole definitions.
    swapped = start.matches(last) and end.matches(first) and not first.matches(last)
    _check_ends(context, spec, as_grid_header(tin), start, end, swapped)
    if not tin.moves_heights:  # which has its own warning
        warn_of_heights_left(context, table, target)
    steps = [*bridge(start, first), *position_steps(spec.grid, first, last), *bridge(last, end)]
    require_readable(spec.grid, steps)
    steps = pipelines.inverted(steps) if inverse else steps
    return ProjShift(table.crs, result, steps, False, f"off the grid {spec.grid.name}")


def _check_ends(
    context: Context, spec: GridShiftStep, header: GridHeader, start: Crs, end: Crs, swapped: bool = False
) -> None:
    """`start` and `end` are what the step takes the file's values to run between."""
    ends = f"{spec.grid.name} runs from {end_name(header.source)} to {end_name(header.target)}"
    if swapped or runs_backward(header, start, end):
        other = "forward" if spec.direction == "inverse" else "inverse"
        message = f"{ends}, as its header says, and this step would run it the other way"
        context.report(Invalid("reversed-grid", message, f"set `direction: {other}`.", "direction"))
    elif min(agreement(header.source, start), agreement(header.target, end)) < 0:
        message = f"{ends}, as its header says, and not from {start.datum.label} to {end.datum.label}"
        context.warn("grid-datum", message, "check that it is the right grid.")


STEP = Step(GridShiftStep, plan)
