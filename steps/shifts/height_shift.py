from pathlib import Path

from ...formats.grids.headers import read_header
from ...formats.grids.tinshift import is_tinshift, offset_unit
from ...geodesy.helmert import ARCSECOND
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import parse_heights
from ...geodesy.reference.reference import Heights
from ...geodesy.tilt import Tilt
from ...schemas.basics.diagnostics import Invalid, excerpt
from ...schemas.shifts import HeightShiftStep
from ..protocol import Context, Planned, Step
from .grids import grid_step, warn_of_layout
from .lifts import GridLift, TiltLift, lifted, offset_sign, target_heights
from .triangulations import tin_header, tin_lift


def plan(spec: HeightShiftStep, context: Context) -> Planned:
    table, inverse = context.located(spec.input, "geographic", "projected"), spec.direction == "inverse"
    if (target := target_heights(context, table, spec.target)) is None:
        raise Invalid(
            "wrong-kind", f"`{excerpt(spec.target)}` has no vertical CRS", "give one, such as EPSG:5703.", "target"
        )
    own, crs = table.layout.heights or (None if table.is_open else Heights("unnamed")), table.crs
    if own is None:
        raise Invalid("wrong-kind", "the table has no heights", "name their column in `read`: `columns: {height: …}`.")
    if own.kind == "ellipsoidal":
        raise Invalid("wrong-kind", "the table's heights are ellipsoidal", "convert them with `geoid`.")
    if spec.grid:
        link = _by_file(context, spec.grid, crs, (target, own) if inverse else (own, target), inverse)
        unused = {"slope_latitude": None, "slope_longitude": None}
        return Planned(lifted(context, table, link, target), unused, "proj", grids=(spec.grid,))
    sign = offset_sign(own, target, inverse)
    slopes = spec.slope_latitude * ARCSECOND, spec.slope_longitude * ARCSECOND
    tilt = Tilt(spec.offset or 0.0, *slopes, spec.origin_latitude or 0.0, spec.origin_longitude or 0.0)
    return Planned(lifted(context, table, TiltLift(crs, crs, tilt, sign), target), engine="native")


def _by_file(context: Context, grid: Path, crs: Crs, used: tuple[Heights, Heights], inverse: bool) -> GridLift:
    """`used` is what the step takes the file's values to run between."""
    way = -1 if inverse else 1
    if is_tinshift(grid):
        tin = tin_header(context, grid, of_heights=True)
        source, target = (end and end.heights for end in (tin.source, tin.target))
        is_geoid = any(heights and heights.kind == "ellipsoidal" for heights in (source, target))
        link = tin_lift(
            context, grid, tin, crs, crs, way * (offset_unit(target) if target else offset_sign(*used, False))
        )
    else:
        header = read_header(grid)
        source, target = (parse_heights(code or "") for code in (header.vertical, header.target.code))
        is_geoid = header.notes.get("TYPE") == "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
        # The offsets run along the axis of the file's own target, whichever way the table's heights do.
        sign = way * offset_sign(used[0], target or used[1], False)
        warn_of_layout(context, grid, header, crs)
        step = f"{grid_step(context, 'vgridshift', grid)} +multiplier={sign}"
        link = GridLift(crs, crs, [step], f"off the grid {grid.name}")
    if is_geoid:
        context.report(Invalid("wrong-kind", f"{grid.name} is a geoid model", "use a `geoid` step.", "grid"))
    else:
        _check_ends(context, grid, (source, target), used, inverse)
    return link


def _check_ends(
    context: Context,
    grid: Path,
    header: tuple[Heights | None, Heights | None],
    used: tuple[Heights, Heights],
    inverse: bool,
) -> None:
    source, target = (heights if heights and heights.kind == "vertical" else None for heights in header)
    start, end = used
    named = [(stated, own, other) for stated, own, other in ((source, start, end), (target, end, start)) if stated]
    ends = (
        f"{grid.name} runs{f' from {source.name}' if source else ''}{f' to {target.name}' if target else ''}, "
        "as its header says"
    )
    if any(stated.shares_datum(other) and not stated.shares_datum(own) for stated, own, other in named):
        help = f"set `direction: {'forward' if inverse else 'inverse'}`."
        context.report(Invalid("reversed-grid", f"{ends}, and this step would run it the other way", help, "direction"))
    elif any(own.kind == "vertical" and not stated.shares_datum(own) for stated, own, _ in named):
        context.warn(
            "grid-datum", f"{ends}, and not from {start.name} to {end.name}", "check that it is the right grid."
        )


STEP = Step(HeightShiftStep, plan)
