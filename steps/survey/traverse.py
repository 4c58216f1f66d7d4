import math
from functools import partial
from itertools import pairwise

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.survey.traverses import Traverse, adjust
from ...schemas.basics.diagnostics import Invalid
from ...schemas.survey import TraverseStep
from ..protocol import Context, Findings, Planned, Step
from ..toolkit.columns import Added, NewTable, flat_reference
from .surveying import COINCIDENT, Survey, as_points

_GROSS_ANGLE, _POOR_PRECISION = 1.0, 1000  # degrees; one part in so many
_ADDED = (
    Added("id", "text"),
    Added("from", "text", "the leg's start"),
    Added("plane_angle", "angle", "observed there, less its arc-to-chord corrections"),
    Added("grid_bearing", "bearing", "with the angular misclosure shared equally"),
    Added("line_scale", "ratio", "from the ellipsoid to the grid"),
    Added("grid_distance", "length", "the observed distance, reduced"),
    Added("easting_correction", "length", "−misclosure × length so far / whole length"),
    Added("northing_correction", "length", "likewise"),
)


def plan(spec: TraverseStep, context: Context) -> Planned:
    survey = Survey(spec, context, "station angle distance")
    _check_distances(spec, survey, context)
    survey.inputs.require(context, "station angle distance")
    result = NewTable(context, flat_reference(survey.stations), _ADDED, spec.prefix)
    return survey.as_a_whole(result, partial(_solve, survey, spec, result))


def _check_distances(spec: TraverseStep, survey: Survey, context: Context) -> None:
    if survey.crs.is_local:
        if spec.height is not None or spec.distances == "ellipsoidal":
            message = f"{survey.crs.label} is flat, so the distances are used as they are"
            context.warn("not-reduced", message, "remove `distances` and `height`.")
    elif spec.distances is None:
        help = "add `distances`: `ellipsoidal`, `grid` or `horizontal`."
        raise Invalid("missing-key", "nothing says what the distances are reduced to", help, "distances")
    elif (spec.distances == "horizontal") != (spec.height is not None):
        help = "give both or neither: each 6.4 m of height is one part per million."
        raise Invalid("missing-key", "`height` goes with `distances: horizontal`", help, "distances")


def _solve(survey: Survey, spec: TraverseStep, result: NewTable, batch: Batch, findings: Findings) -> None:
    names, traverse = _read(survey, spec, batch)
    found, unit = adjust(survey.grid, traverse), survey.unit
    if not np.isfinite(found.positions).all():
        raise survey.error(batch, 0, "outside-domain", "the traverse leaves the grid", "check the distances.")
    if abs(found.angular_misclosure) > _GROSS_ANGLE:
        reason = f"the angles miss the closing direction by {found.angular_misclosure:.3f}°"
        help = "each must run clockwise from the station before to the one after. Check `angle_unit` too."
        raise survey.error(batch, len(batch) - 1, "impossible-angles", reason, help)
    length, gap = float(found.grid_distances.sum()), abs(found.misclosure)
    if not math.isnan(found.angular_misclosure):
        findings.results["angular_misclosure_arcsec"] = found.angular_misclosure * 3600
    findings.results |= {
        "easting_misclosure": found.misclosure.real,
        "northing_misclosure": found.misclosure.imag,
        "linear_misclosure": gap,
        "length": length,
        "relative_precision": length / max(gap, 1e-9),
    }
    if survey.grid is not survey.exact:
        exact = adjust(survey.exact, traverse).positions
        findings.results["series_position_error"] = float(np.abs(found.positions - exact).max())
    if length < gap * _POOR_PRECISION:
        message = f"the traverse closes only to 1 part in {length / gap:.0f}"
        findings.warn("poor-closure", message, "look for a blunder: the adjustment spreads it over every station.")
    columns = {
        "id": names[1:],
        "from": names[:-1],
        "plane_angle": np.where(np.isnan(traverse.angles[:-1]), np.nan, found.plane_angles),
        "grid_bearing": found.bearings,
        "line_scale": found.legs.scale,
        "grid_distance": found.grid_distances / unit,
        "easting_correction": found.corrections.real / unit,
        "northing_correction": found.corrections.imag / unit,
    }
    survey.draw(findings, dict(zip(names, [traverse.start, *found.positions.tolist()], strict=True)), pairwise(names))
    result.fill(columns, as_points(found.positions))


def _read(survey: Survey, spec: TraverseStep, batch: Batch) -> tuple[list[str], Traverse]:
    """The occupied stations in order, and the observations between them."""
    inputs, cells = survey.inputs, survey.inputs.names(batch, "station")
    names, known = cells.to_pylist(), survey.known.find(cells)
    angles, lengths = inputs.angles(batch, "angle"), inputs.numbers(batch, "distance") * survey.unit
    survey.stop_at_bad_rows(batch)
    # A last row is only a foresight if no distance leads to it.
    sighted = spec.end_azimuth is None and len(batch) > 2 and bool(np.isnan(lengths[-2]))
    first, last = int(spec.start_azimuth is None), len(batch) - 1 - sighted
    if last <= first:
        raise survey.error(batch, 0, "missing-value", "the traverse has no legs", "list its stations in order.")
    rows, oriented = np.arange(len(batch)), sighted or spec.end_azimuth is not None
    inside, legs = (rows > first) & (rows < last), (rows >= first) & (rows < last)
    needs_angle = inside | ((rows == first) & (spec.start_azimuth is None)) | ((rows == last) & oriented)
    seen: dict[str, int] = {}
    repeated = np.array([inside[i] and (seen.setdefault(name, i) != i or not name) for i, name in enumerate(names)])
    for bad, code, reason, help in (
        (
            ~inside & (known < 0),
            "unknown-station",
            "is not a known station",
            "a traverse starts and ends on known ones.",
        ),
        (inside & (known >= 0), "repeated-station", "is already known", "end the traverse here, and start another."),
        (repeated, "repeated-station", "does not name a new station", "give each its own name."),
        (needs_angle & np.isnan(angles), "missing-value", "has no angle", "fill it in."),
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

    back = azimuth(1, 0) if spec.start_azimuth is None else spec.start_azimuth
    fore = azimuth(last, last + 1) if sighted else math.nan if spec.end_azimuth is None else spec.end_azimuth
    distances = lengths[first:last]
    if spec.height is not None and not survey.crs.is_local:
        ellipsoid, sin_lat = survey.crs.ellipsoid, np.sin(np.radians(survey.sites.latitude[known[[first]]]))
        distances = distances / (
            1 + spec.height / np.sqrt(ellipsoid.meridian_radius(sin_lat) * ellipsoid.normal_radius(sin_lat))
        )
    start, end = survey.sites.position[known[[first, last]]].tolist()
    return names[first : last + 1], Traverse(
        start, end, back, fore, angles[first : last + 1], distances, spec.distances == "grid"
    )


STEP = Step(TraverseStep, plan, writes=("sheet",))
