from dataclasses import replace

from ...formats.grids.headers import read_header
from ...formats.grids.tinshift import is_tinshift, offset_unit
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import parse_heights
from ...geodesy.reference.reference import Heights
from ...schemas.basics.diagnostics import Invalid
from ...schemas.shifts import GeoidStep
from ..protocol import Context, Planned, Step
from .grids import agreement, end_name, grid_step, warn_of_layout
from .lifts import GridLift, lifted, target_heights
from .triangulations import tin_header, tin_lift


def plan(spec: GeoidStep, context: Context) -> Planned:
    table = context.located(spec.input, "geographic", "projected")
    crs, own, down = table.crs, table.layout.heights, spec.direction == "forward"
    if table.is_open and (
        own is None or (table.layout.is_flat if down else own.kind == "ellipsoidal" and not own.set_aside)
    ):
        message = f"this needs {'ellipsoidal heights' if down else 'heights above the geoid'}, which the table lacks"
        raise Invalid("wrong-kind", message, "check `direction`, and `heights` in the `read` step.", "direction")
    named, unit = target_heights(context, table, spec.target) if spec.target else None, own.unit if own else 1.0
    end = replace(crs, solid=crs.horizontal.to_3d()) if crs.kind == "geographic" and not down else crs
    heights = named or Heights("unnamed", unit) if down else Heights("ellipsoidal", unit, in_3d=True)
    link = (_by_triangles if is_tinshift(spec.grid) else _by_lattice)(context, spec, crs, end, named if down else own)
    return Planned(lifted(context, table, link, heights), engine="proj", grids=(spec.grid,))


def _by_lattice(context: Context, spec: GeoidStep, crs: Crs, end: Crs, above_geoid: Heights | None) -> GridLift:
    header, name = read_header(spec.grid), spec.grid.name
    if header.notes.get("TYPE") == "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL":
        context.report(
            Invalid("wrong-kind", f"{name} joins two vertical CRSs, and is no geoid", "use `height_shift`.", "grid")
        )
    stated = parse_heights(header.target.code or "")
    if stated is None:
        warn_of_layout(context, spec.grid, header, crs)
    elif not _warn_of_heights(context, name, stated, above_geoid) and agreement(header.source, crs) < 0:
        message = (
            f"{name} is for heights above {end_name(header.source)}, as its header says, "
            f"and the table is on {crs.datum.label}"
        )
        context.warn("grid-datum", message, "shift the table to that datum first, unless the two agree in height.")
    step = "+inv " * (spec.direction == "inverse") + grid_step(context, "vgridshift", spec.grid)
    return GridLift(crs, end, [step], f"off the grid {name}")


def _by_triangles(context: Context, spec: GeoidStep, crs: Crs, end: Crs, above_geoid: Heights | None) -> GridLift:
    tin = tin_header(context, spec.grid, of_heights=True)
    source, target = (stated and stated.heights for stated in (tin.source, tin.target))
    starts, ends = (bool(heights and heights.kind == "ellipsoidal") for heights in (source, target))
    if starts == ends:  # its offsets may run either way, and only its CRSs tell which
        message = f"{spec.grid.name} does not say that it runs from or to ellipsoidal heights"
        raise Invalid("wrong-kind", message, "use `height_shift`, or give the file a 3D `input_crs`.", "grid")
    _warn_of_heights(context, spec.grid.name, target if starts else source, above_geoid)
    way = 1 if starts == (spec.direction == "forward") else -1
    return tin_lift(context, spec.grid, tin, crs, end, way * offset_unit(target))


def _warn_of_heights(context: Context, name: str, stated: Heights | None, above_geoid: Heights | None) -> bool:
    if stated and above_geoid and above_geoid.kind == "vertical" and not stated.shares_datum(above_geoid):
        message = f"{name} gives {stated.name}, as its header says, and not {above_geoid.name}"
        context.warn("grid-datum", message, "check that it is the right model.")
        return True
    return False


STEP = Step(GeoidStep, plan)
