"""The rows of a traverse: which are occupied, which are only sighted, and whether it closes."""

import math

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.survey.traverses import Traverse
from ...schemas.basics.angles import split_quadrant
from ...schemas.survey import TraverseStep
from ..toolkit.inputs import LEG_DIRECTIONS
from .surveying import COINCIDENT, Survey


def direction_role(survey: Survey) -> str | None:
    """The column that has each leg's own direction; None for a traverse by angles."""
    return next((role for role in LEG_DIRECTIONS if role in survey.inputs), None)


def read_traverse(survey: Survey, spec: TraverseStep, batch: Batch) -> tuple[list[str], Traverse]:
    """The occupied stations in order, and the observations between them."""
    inputs, cells = survey.inputs, survey.inputs.names(batch, "station")
    names, known = cells.to_pylist(), survey.known.find(cells)
    angles, lengths = inputs.angles(batch, "angle"), inputs.numbers(batch, "distance") * survey.unit
    role = direction_role(survey)
    directions = inputs.angles(batch, role or "bearing")
    survey.stop_at_bad_rows(batch)
    # A last row is only a foresight if no distance leads to it.
    sighted = not role and spec.end_azimuth is None and len(batch) > 2 and bool(np.isnan(lengths[-2]))
    backsight = not role and spec.start_azimuth is None
    first, last = int(backsight), len(batch) - 1 - sighted
    if last <= first:
        raise survey.error(batch, 0, "missing-value", "the traverse has no legs", "list its stations in order.")
    rows, oriented = np.arange(len(batch)), sighted or spec.end_azimuth is not None
    inside, legs = (rows > first) & (rows < last), (rows >= first) & (rows < last)
    needs_angle = (inside & (not role)) | ((rows == first) & backsight) | ((rows == last) & oriented)
    is_open = bool(known[last] < 0) and not oriented and spec.open is not False
    at_end = rows == last
    new = inside | (at_end & is_open)
    written = inputs.names(batch, "angle").to_pylist() if "angle" in inputs else [""] * len(batch)
    seen: dict[str, int] = {}
    repeated = np.array([new[i] and (seen.setdefault(name, i) != i or not name) for i, name in enumerate(names)])
    for bad, code, reason, help in (
        (
            np.array([split_quadrant(cell) is not None for cell in written]),
            "bad-cell",
            "has a quadrant bearing where an angle between two sights belongs",
            "head the column `bearing`, or give `columns: {bearing: …}`.",
        ),
        (
            ~new & (known < 0),
            "unknown-station",
            "is not a known station",
            "a traverse starts on a known one; so does it end, unless it is open and has no closing sight.",
        ),
        (at_end & bool(spec.open) & (known >= 0), "repeated-station", "is already known", "remove `open`."),
        (inside & (known >= 0), "repeated-station", "is already known", "end the traverse here, and start another."),
        (repeated, "repeated-station", "does not name a new station", "give each its own name."),
        (needs_angle & np.isnan(angles), "missing-value", "has no angle", "fill it in."),
        (legs & bool(role) & np.isnan(directions), "missing-value", "has no bearing", "fill it in."),
        (
            at_end & (is_open or bool(role)) & ((lengths > 0) | ~np.isnan(directions)),
            "missing-value",
            "starts a leg that has no end",
            "add a row for the station that it reaches; a row has the leg that leaves its station.",
        ),
        (legs & ~(lengths > 0), "missing-value", "has no positive distance to the next station", "fill it in."),
        (
            ~needs_angle & (rows != first) & ~np.isnan(angles),
            "missing-value",
            "has an angle but no sight to end it",
            "add the sighted station's row, or its azimuth.",
        ),
    ):
        batch.reject_rows(bad, code, lambda i, r=reason: f"`{names[i]}` {r}", help)
    survey.stop_at_bad_rows(batch)

    def azimuth(start: int, end: int) -> float:
        line = survey.grid.lines(survey.sites.take(known[[start]]), survey.sites.take(known[[end]]))
        if line.grid_distance[0] < COINCIDENT:
            raise survey.error(batch, end, "coincident-points", "the sight has no length", "check the names.")
        return float(line.azimuth[0])

    back = azimuth(1, 0) if backsight else spec.start_azimuth or 0.0
    fore = azimuth(last, last + 1) if sighted else math.nan if spec.end_azimuth is None else spec.end_azimuth
    distances = lengths[first:last]
    if spec.height is not None and not survey.crs.is_local:
        ellipsoid, sin_lat = survey.crs.ellipsoid, np.sin(np.radians(survey.sites.latitude[known[[first]]]))
        distances = distances / (
            1 + spec.height / np.sqrt(ellipsoid.meridian_radius(sin_lat) * ellipsoid.normal_radius(sin_lat))
        )
    start, end = survey.sites.position[known[[first, last]]].tolist()
    return names[first : last + 1], Traverse(
        start,
        None if is_open else end,
        back,
        fore,
        angles[first : last + 1],
        distances,
        on_grid=spec.distances == "grid",
        directions=directions[:last] if role else None,
        geodetic=spec.bearings == "geodetic" if spec.bearings else role == "azimuth",
    )
