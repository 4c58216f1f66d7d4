from dataclasses import replace

from ...formats.grids.headers import read_header
from ...geodesy.reference.definitions import parse_heights
from ...geodesy.reference.reference import Heights
from ...schemas.basics.diagnostics import Invalid
from ...schemas.shifts import GeoidStep
from ..protocol import Context, Planned, Step, Table
from .grids import agreement, grid_step
from .lifts import GridLift, lifted, target_heights


def plan(spec: GeoidStep, context: Context) -> Planned:
    table = context.located(spec.input, "geographic", "projected")
    crs, own, down = table.crs, table.layout.heights, spec.direction == "forward"
    if table.is_open and (
        own is None or (table.layout.is_flat if down else own.kind == "ellipsoidal" and not own.set_aside)
    ):
        message = f"this needs {'ellipsoidal heights' if down else 'heights above the geoid'}, which the table lacks"
        raise Invalid("wrong-kind", message, "check `direction`, and `heights` in the `read` step.", "direction")
    named, unit = target_heights(context, table, spec.target) if spec.target else None, own.unit if own else 1.0
    _check_header(context, spec, table, named if down else own)
    step = "+inv " * (not down) + grid_step(context, "vgridshift", spec.grid)
    end = replace(crs, solid=crs.horizontal.to_3d()) if crs.kind == "geographic" and not down else crs
    heights = named or Heights("unnamed", unit) if down else Heights("ellipsoidal", unit, in_3d=True)
    link = GridLift(crs, end, [step], f"off the grid {spec.grid.name}")
    return Planned(lifted(context, table, link, heights), engine="proj", grids=(spec.grid,))


def _check_header(context: Context, spec: GeoidStep, table: Table, above_geoid: Heights | None) -> None:
    header, name = read_header(spec.grid), spec.grid.name
    if header.notes.get("TYPE") == "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL":
        context.report(
            Invalid("wrong-kind", f"{name} joins two vertical CRSs, and is no geoid", "use `height_shift`.", "grid")
        )
    stated = parse_heights(header.target.code or "")
    if stated and above_geoid and above_geoid.kind == "vertical" and not stated.shares_datum(above_geoid):
        context.warn(
            "grid-datum",
            f"{name} gives {stated.name}, as its header says, and not {above_geoid.name}",
            "check that it is the right model.",
        )
    elif stated and agreement(header.source, table.crs) < 0:
        message = (
            f"{name} is for heights above {header.source.code}, as its header says, "
            f"and the table is on {table.crs.datum.label}"
        )
        context.warn("grid-datum", message, "shift the table to that datum first, unless the two agree in height.")


STEP = Step(GeoidStep, plan)
