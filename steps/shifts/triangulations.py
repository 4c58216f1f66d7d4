"""`tinshift` files in the steps that read grids: their checks, and the way into their own CRSs."""

from pathlib import Path

from ...formats.grids.headers import GridEnd, GridHeader
from ...formats.grids.tinshift import TinHeader, height_steps, read_tin_header
from ...geodesy.reference import pipelines
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geographic_of
from ...geodesy.reference.proj import ProjError, Transformer
from ...geodesy.reference.reference import Reference
from ...schemas.basics.diagnostics import Invalid, data_error
from ..protocol import Context
from .lifts import GridLift


def tin_header(context: Context, path: Path, of_heights: bool) -> TinHeader:
    tin = read_tin_header(path)
    if of_heights and not tin.moves_heights:
        raise Invalid("wrong-kind", f"{path.name} shifts positions, and no heights", "use `grid_shift`.", "grid")
    if not of_heights and not tin.moves_positions:
        help = "use `height_shift`, or `geoid` for ellipsoidal heights."
        raise Invalid("wrong-kind", f"{path.name} shifts heights, and no positions", help, "grid")
    if tin.moves_heights and tin.moves_positions:
        message = f"{path.name} shifts both positions and heights, and this step applies only one of the two"
        context.warn("grid-in-part", message, "use it in `height_shift`, and then in `grid_shift`.")
    if tin.source is None or (tin.target is None and not of_heights):
        message = f"{path.name} does not name its CRSs, so its vertices are taken to be in those of this step"
        context.warn("grid-datum", message, "check that they are, or add `input_crs` and `output_crs` to the file.")
    if tin.extrapolates:
        message = f"{path.name} has a `fallback_strategy`, so points beyond its triangles are moved too"
        context.warn("grid-extrapolates", message, "check that the table lies within the file's area.")
    return tin


def as_grid_header(tin: TinHeader) -> GridHeader:
    def end(stated: Reference | None) -> GridEnd:
        return GridEnd(stated.crs.label, stated.crs.code or stated.crs.horizontal.to_wkt()) if stated else GridEnd()

    return GridHeader(end(tin.source), end(tin.target))


def bridge(start: Crs, end: Crs) -> list[str]:
    """From one CRS's points to another's, with no change of latitude and longitude."""
    return [] if start.matches(end) else [*pipelines.inverted(_projecting(start)), *_projecting(end)]


def _projecting(crs: Crs) -> list[str]:
    if crs.kind != "projected":
        return []
    if steps := crs.projection.proj_steps():
        return steps
    raise Invalid("wrong-kind", f"PROJ has no formula for {crs.label}", "add `- type: unproject` before this step.")


def require_readable(path: Path, steps: list[str]) -> None:
    try:
        Transformer.from_pipeline(pipelines.joined(steps))
    except ProjError:
        help = "check its columns, its vertices and its triangles."
        raise data_error("cannot-read", f"PROJ cannot read {path} as a triangulation", help) from None


def tin_lift(context: Context, path: Path, tin: TinHeader, start: Crs, end: Crs, factor: float) -> GridLift:
    """Raises points by `factor` times the file's offset."""
    own = tin.source.crs if tin.source else start
    if not own.datum.matches(start.datum):
        message = f"{path.name} is laid out in {own.label}, as its header says, and the table is on {start.datum.label}"
        context.warn("grid-datum", message, "shift the table to that datum first, unless the two are close.")
    ahead = bridge(geographic_of(start), own)
    steps = [*ahead, *height_steps(path, own, factor), *pipelines.inverted(ahead)]
    require_readable(path, steps)
    return GridLift(start, end, steps, f"off the grid {path.name}")
