from ...formats.table.batch import Batch
from ...geodesy.survey.lines import Lines, Sites
from ...schemas.survey import LineReductionStep
from ..protocol import Context, Planned, Step, Tally
from ..toolkit.columns import Added, Columns
from .surveying import Reduction, Survey, as_points

_ADDED = (
    Added("grid_distance", "length", "d, the chord: √(ΔE² + ΔN²)"),
    Added("ellipsoidal_distance", "length", "s, the geodesic"),
    Added("line_scale", "ratio", "d / s"),
    Added("grid_bearing", "bearing", "t, of the chord: atan2(ΔE, ΔN)"),
    Added("azimuth", "bearing", "t + γ₁ + δ₁"),
    Added("back_azimuth", "bearing", "t + 180° + γ₂ + δ₂"),
    Added("convergence_from", "angle", "γ₁, the azimuth of grid north"),
    Added("convergence_to", "angle", "γ₂"),
    Added("arc_to_chord_from_arcsec", "arcsec", "δ₁, from the chord to the geodesic"),
    Added("arc_to_chord_to_arcsec", "arcsec", "δ₂"),
)


def plan(spec: LineReductionStep, context: Context) -> Planned:
    given = "from to" if spec.problem == "inverse" else "from to azimuth ellipsoidal_distance"
    survey = Survey(spec, context, given)
    survey.inputs.require(context, given)
    if spec.problem == "inverse":
        return survey.row_by_row(context, _ADDED, _Between(survey))
    return survey.row_by_row(
        context, [c for c in _ADDED if c.name not in given.split()], _SetOut(survey), survey.located("to")
    )


class _Between(Reduction):
    def compute(self, batch: Batch, tally: Tally) -> Columns:
        survey = self.survey
        ends = [survey.find(batch, role) for role in ("from", "to")]
        survey.note_legs(batch, tally, *ends)
        start, end = map(survey.sites.take, ends)
        return _columns(survey.lines(batch, tally, start, end), start, end, survey.unit)


class _SetOut(Reduction):
    def compute(self, batch: Batch, tally: Tally) -> Columns:
        survey = self.survey
        start = survey.sites.take(survey.find(batch, "from"))
        azimuth = survey.inputs.angles(batch, "azimuth", required=True)
        distance = survey.inputs.numbers(batch, "ellipsoidal_distance", required=True) * survey.unit
        batch.reject_rows(distance <= 0, "out-of-range", lambda _: "the distance is not positive", "correct it.")
        end = survey.grid.set_out(start, azimuth, distance)
        batch.points, batch.shapes = as_points(end.position), None
        return _columns(survey.lines(batch, tally, start, end), start, end, survey.unit)


def _columns(line: Lines, start: Sites, end: Sites, unit: float) -> Columns:
    return line._asdict() | {
        "grid_distance": line.grid_distance / unit,
        "ellipsoidal_distance": line.ellipsoidal_distance / unit,
        "line_scale": line.scale,
        "convergence_from": start.convergence,
        "convergence_to": end.convergence,
        "arc_to_chord_from_arcsec": line.arc_to_chord_from * 3600,
        "arc_to_chord_to_arcsec": line.arc_to_chord_to * 3600,
    }


STEP = Step(LineReductionStep, plan, writes=("sheet",))
