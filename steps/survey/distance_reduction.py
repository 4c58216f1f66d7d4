from dataclasses import dataclass

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.roles import check_height_unit
from ...geodesy.arrays import Floats, Ints
from ...geodesy.survey import distances
from ...schemas.basics.diagnostics import Invalid
from ...schemas.survey import DistanceReductionStep
from ..protocol import Context, Planned, Step, Tally
from ..toolkit.columns import Added, Columns
from .surveying import Reduction, Survey

_ROLES = "from to azimuth slope_distance zenith_angle height_from height_to instrument_height target_height"
_ADDED = (
    Added("height_difference", "length", "Δh, from the instrument to the target"),
    Added("horizontal_distance", "length", "D = √(slope² − Δh²), at the line's mean height"),
    Added("height_factor", "ratio", "s / D, nearly R / (R + h)"),
    Added("ellipsoidal_distance", "length", "s"),
    Added("line_scale", "ratio", "d / s"),
    Added("grid_distance", "length", "d"),
    Added("combined_factor", "ratio", "d / D"),
)


def plan(spec: DistanceReductionStep, context: Context) -> Planned:
    survey = Survey(spec, context, _ROLES, with_heights=True)
    inputs = survey.inputs
    is_aimed = "azimuth" in inputs or (survey.crs.is_local and "zenith_angle" in inputs)
    inputs.require(context, "from slope_distance" + " to" * (not is_aimed))
    with context.about_file():
        check_height_unit(survey.stations.layout)
    if survey.crs.is_local:
        return survey.row_by_row(context, _ADDED, _FlatSlopes(survey, spec))
    stated = not survey.stations.layout.is_flat and not ("height_from" in inputs or "height_to" in inputs)
    if survey.stations.is_open and not stated and spec.geoid_height is None:
        help = "add `geoid_height`: the geoid's height here if they are above sea level, or 0 if they are ellipsoidal."
        raise Invalid("missing-key", "the reduction needs ellipsoidal heights, and these may not be", help)
    return survey.row_by_row(context, _ADDED, _Slopes(survey, spec))


@dataclass(frozen=True)
class _Slopes(Reduction):
    spec: DistanceReductionStep

    def compute(self, batch: Batch, tally: Tally) -> Columns:
        survey, spec = self.survey, self.spec
        inputs, unit, ellipsoid = survey.inputs, survey.unit, survey.crs.ellipsoid
        origins, azimuth = survey.find(batch, "from"), inputs.angles(batch, "azimuth")
        targets = self._targets(batch, origins)
        help = "correct the name, or give the line's approximate `azimuth`."
        batch.reject_rows(
            (targets < 0) & np.isnan(azimuth), "unknown-station", lambda _: "`to` is not a known station", help
        )
        start = survey.sites.take(origins)
        azimuth = np.where(targets < 0, azimuth, survey.grid.lines(start, survey.sites.take(targets)).azimuth)
        radius = ellipsoid.azimuthal_radius(np.sin(np.radians(start.latitude)), azimuth)
        slope = inputs.numbers(batch, "slope_distance", required=True) * unit
        zenith = 180 - np.abs(inputs.angles(batch, "zenith_angle") - 180)  # either face of the instrument
        near = self._height(batch, "height_from", origins, "instrument_height")
        far = distances.far_height(radius, slope, near, zenith, spec.refraction)
        far = np.where(np.isnan(zenith), self._height(batch, "height_to", targets, "target_height"), far)
        _check_rise(batch, slope, far - near, "give both heights, or that of `from` and a `zenith_angle`.")
        length = distances.on_sphere(radius, slope, near, far)
        exact = distances.on_ellipsoid(ellipsoid, start, azimuth, length, slope, near, far)
        if spec.method == "exact":
            length = exact
        else:
            tally.worst("series_slope_error", batch, length - exact)
        scale = survey.lines(batch, tally, start, survey.exact.set_out(start, azimuth, length)).scale
        level = np.sqrt(slope**2 - (far - near) ** 2)
        return {
            "height_difference": (far - near) / unit,
            "horizontal_distance": level / unit,
            "height_factor": length / level,
            "ellipsoidal_distance": length / unit,
            "line_scale": scale,
            "grid_distance": length * scale / unit,
            "combined_factor": length * scale / level,
        }

    def _targets(self, batch: Batch, origins: Ints) -> Ints:
        inputs = self.survey.inputs
        targets = self.survey.known.find(inputs.names(batch, "to")) if "to" in inputs else np.full(len(batch), -1)
        reason = "`from` and `to` are one station"
        batch.reject_rows(targets == origins, "coincident-points", lambda _: reason, "check the names.")
        return targets

    def _height(self, batch: Batch, role: str, stations: Ints, above_mark: str) -> Floats:
        survey, spec, inputs, unit = self.survey, self.spec, self.survey.inputs, self.survey.unit
        own = np.where(stations < 0, np.nan, survey.known.heights[stations])
        if survey.stations.layout.is_flat:
            own = own + (spec.geoid_height or 0)
        given = inputs.numbers(batch, role) * unit + (spec.geoid_height or 0)
        return np.where(np.isnan(given), own, given) + np.nan_to_num(inputs.numbers(batch, above_mark)) * unit


class _FlatSlopes(_Slopes):
    """In a site grid, which has neither curvature nor refraction, and lies at every height."""

    def compute(self, batch: Batch, tally: Tally) -> Columns:
        inputs, unit, origins = self.survey.inputs, self.survey.unit, self.survey.find(batch, "from")
        slope = inputs.numbers(batch, "slope_distance", required=True) * unit
        zenith = inputs.angles(batch, "zenith_angle")
        near = self._height(batch, "height_from", origins, "instrument_height")
        far = self._height(batch, "height_to", self._targets(batch, origins), "target_height")
        rise = np.where(np.isnan(zenith), far - near, slope * np.cos(np.radians(zenith)))
        _check_rise(batch, slope, rise, "give both heights, or a `zenith_angle`.")
        level = np.sqrt(slope**2 - rise**2) / unit
        same = {column.name: level if column.measure == "length" else np.ones(len(batch)) for column in _ADDED}
        return same | {"height_difference": rise / unit}


def _check_rise(batch: Batch, slope: Floats, rise: Floats, help: str) -> None:
    batch.reject_rows(np.isnan(rise), "missing-value", lambda _: "a height is missing", help)
    reason = "the slope distance is no longer than the difference in height"
    batch.reject_rows(slope <= np.abs(rise), "out-of-range", lambda _: reason, "check both.")


STEP = Step(DistanceReductionStep, plan, writes=("sheet",))
