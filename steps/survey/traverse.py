import math
from functools import partial
from itertools import pairwise

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.survey.traverses import Adjusted, adjust
from ...schemas.basics.diagnostics import Invalid
from ...schemas.survey import TraverseStep
from ..protocol import Context, Findings, Planned, Step
from ..toolkit.columns import Added, NewTable, flat_reference
from .names import spelling
from .surveying import Survey, as_points
from .traverse_rows import direction_role, read_traverse

_GROSS_ANGLE, _POOR_PRECISION = 1.0, 1000  # degrees; one part in so many
_NEAR = 0.01  # of the length: an open end so close to a known station is probably that station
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
    survey = Survey(spec, context, "station angle distance bearing grid_bearing azimuth")
    _check_distances(spec, survey, context)
    role = direction_role(survey)
    # One leg along `start_azimuth` has no angle.
    survey.inputs.require(
        context, "station distance" if role or spec.start_azimuth is not None else "station angle distance"
    )
    if survey.table.is_open:
        _check_directions(spec, survey, context, role)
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


def _check_directions(spec: TraverseStep, survey: Survey, context: Context, role: str | None) -> None:
    for key in spec.given("start_azimuth", "end_azimuth") if role else spec.given("bearings"):
        message = f"`{key}` does not apply to a traverse by `{role or 'angle'}`"
        raise Invalid("conflicting-keys", message, "remove it, or name the right column in `columns`.", key)
    if role == "bearing" and spec.bearings is None and not survey.crs.is_local:
        help = "add `bearings: grid` for grid north, or `bearings: geodetic` for true north."
        raise Invalid("missing-key", "nothing says which north the bearings start from", help, "bearings")
    if role:
        survey.inputs.refuse_quadrants_apart(context, role)


def _solve(survey: Survey, spec: TraverseStep, result: NewTable, batch: Batch, findings: Findings) -> None:
    names, traverse = read_traverse(survey, spec, batch)
    found, unit = adjust(survey.grid, traverse), survey.unit
    if not np.isfinite(found.positions).all():
        raise survey.error(batch, 0, "outside-domain", "the traverse leaves the grid", "check the distances.")
    if abs(found.angular_misclosure) > _GROSS_ANGLE:
        reason = f"the angles miss the closing direction by {found.angular_misclosure:.3f}°"
        help = "each must run clockwise from the station before to the one after. Check `angle_unit` too."
        raise survey.error(batch, len(batch) - 1, "impossible-angles", reason, help)
    if traverse.end is not None:
        _report_closure(found, findings)
    else:
        if not spec.open:
            _refuse_mistyped_end(survey, batch, names[-1], found)
        findings.results |= {"closure": "unchecked", "length": float(found.grid_distances.sum()), "redundancy": 0}
        message = f"the traverse is open: it ends on `{names[-1]}`, which is not a known station, so nothing checks it"
        findings.warn("open-traverse", message, "a blunder would not show. Close it on a known station if you can.")
    if survey.grid is not survey.exact:
        exact = adjust(survey.exact, traverse).positions
        findings.results["series_position_error"] = float(np.abs(found.positions - exact).max())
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
    if traverse.end is None:
        columns |= {f"{axis}_correction": np.full(len(names) - 1, np.nan) for axis in ("easting", "northing")}
    survey.draw(findings, dict(zip(names, [traverse.start, *found.positions.tolist()], strict=True)), pairwise(names))
    result.fill(columns, as_points(found.positions))


def _report_closure(found: Adjusted, findings: Findings) -> None:
    length, gap = float(found.grid_distances.sum()), abs(found.misclosure)
    if not math.isnan(found.angular_misclosure):
        findings.results["angular_misclosure_arcsec"] = found.angular_misclosure * 3600
    findings.results |= {
        "easting_misclosure": found.misclosure.real,
        "northing_misclosure": found.misclosure.imag,
        "linear_misclosure": gap,
        "length": length,
        "relative_precision": length / max(gap, 1e-9),
        "redundancy": 2 if math.isnan(found.angular_misclosure) else 3,
    }
    if length < gap * _POOR_PRECISION:
        message = f"the traverse closes only to 1 part in {length / gap:.0f}"
        findings.warn("poor-closure", message, "look for a blunder: the adjustment spreads it over every station.")


def _refuse_mistyped_end(survey: Survey, batch: Batch, name: str, found: Adjusted) -> None:
    gaps = np.abs(survey.sites.position - found.positions[-1])
    alike = [at for at, known in enumerate(survey.known.ids) if spelling(known) == spelling(name)]
    at = alike[0] if alike else int(np.nanargmin(gaps))
    if alike or gaps[at] < _NEAR * found.grid_distances.sum():
        reason = (
            f"`{name}` is not a known station, but may be `{survey.known.ids[at]}`, which is {gaps[at]:.3f} m from it"
        )
        help = "correct the name; or, if it is a new station, add `open: true`."
        raise survey.error(batch, len(batch) - 1, "unknown-station", reason, help)


STEP = Step(TraverseStep, plan, writes=("sheet",))
