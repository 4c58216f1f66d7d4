"""Grid files: how PROJ wants them named, and whether their headers agree with their use."""

import re
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np

from ...formats.grids.headers import GridEnd, GridHeader
from ...formats.grids.naming import quoted_grid
from ...formats.paths import require_file
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geographic_of, parse_reference
from ...geodesy.reference.operations import Operation
from ...geodesy.reference.proj import ProjError, Transformer
from ...geodesy.reference.registry import grid_aliases, grid_folders
from ...schemas.basics.diagnostics import DataError, data_error
from ..protocol import Context


def grid_step(context: Context, method: str, path: Path) -> str:
    """A missing or unreadable file is reported, and planning goes on."""
    step = f"+proj={method} +grids={quoted_grid(path)}"
    try:
        require_file(path, "grid")
        Transformer.from_pipeline(step)
    except ProjError:
        help = "give an NTv2 or GeoTIFF grid of positions. One of heights is for `height_shift` or `geoid`."
        if method == "vgridshift":
            help = "give a GTX or GeoTIFF grid of heights. One of positions is for `grid_shift`."
        context.errors.append(data_error("cannot-read", f"{path} is not a grid of this kind", help))
    except DataError as error:
        context.errors.append(error)
    return step


def end_name(end: GridEnd) -> str:
    figure = f" (a = {end.semi_axes[0]:.10g} m)" if end.semi_axes else ""
    return f"{end.name or end.code or 'an unnamed datum'}{figure}"


def agreement(end: GridEnd, crs: Crs) -> int:
    """Positive if the header describes this CRS's datum, negative if another, and 0 if it does not tell."""
    if end.code:
        with suppress(ValueError):
            listed = parse_reference(end.code).crs.datum
            return (
                2
                if listed.matches(crs.datum)
                else -1
                if crs.datum.name or not listed.ellipsoid.matches(crs.ellipsoid)
                else 0
            )
    if not end.semi_axes or min(end.semi_axes) < 6e6:
        return 0
    if not np.allclose(end.semi_axes, (crs.ellipsoid.a, crs.ellipsoid.b), rtol=0, atol=1):
        return -1
    own, stated = (re.sub(r"[\s_]", "", name).casefold() for name in (geographic_of(crs).horizontal.name, end.name))
    return 2 if own[:8] == stated else 1


def warn_of_layout(context: Context, path: Path, header: GridHeader, crs: Crs) -> None:
    """For a grid of heights. A plain raster's CRS is often only nominal, so it must say what kind of grid it is."""
    if "TYPE" in header.notes and agreement(header.source, crs) < 0:
        own = end_name(header.source)
        message = f"{path.name} is laid out in {own}, as its header says, and the table is on {crs.datum.label}"
        context.warn("grid-datum", message, "shift the table to that datum first, unless the two are close.")


def runs_backward(header: GridHeader, start: Crs, end: Crs) -> bool:
    """Whether the header fits these two better the other way round."""
    as_used, reverse = (
        [agreement(header.source, a), agreement(header.target, b)] for a, b in ((start, end), (end, start))
    )
    return min(reverse) >= 0 and sum(reverse) > sum(as_used)


FILE_TERM = re.compile(r"(?:(?<=\+grids=)|(?<=\+model=)|(?<=\+file=))(\S+)")


def find_grid(operation: Operation, name: str, folder: Path | None) -> tuple[Path, bool]:
    """The file that PROJ calls `name`, and whether it is one that runs the other way."""
    names = grid_aliases(name, operation.files)
    for place, alias in product((*filter(None, [folder]), *grid_folders()), names):
        if (place / alias).is_file():
            return place / alias, names[alias]
    message = f"{operation.code} needs the grid {' or '.join(names)}, which is not here"
    raise data_error(
        "missing-grid", message, "download it, and name its folder with `grids`. Nothing is used in its place."
    )
