import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.survey.triangles import triangles
from ...schemas.survey import TriangleReductionStep
from ..protocol import Context, Planned, Step, Tally
from ..toolkit.columns import Added, Columns
from .surveying import COINCIDENT, OBSERVED, Reduction, Survey

_SIDES = ("ab", "bc", "ca")
_ADDED = (
    *(Added(f"grid_side_{side}", "length", "the chord") for side in _SIDES),
    *(Added(f"side_{side}", "length", "the geodesic") for side in _SIDES),
    *(Added(f"azimuth_{way}", "bearing", "t + γ + δ") for side in _SIDES for way in (side, side[::-1])),
    *(Added(f"plane_angle_{vertex}", "angle", "between the chords") for vertex in "abc"),
    *(Added(f"geodetic_angle_{vertex}", "angle", "between the geodesics") for vertex in "abc"),
    Added("spherical_excess_arcsec", "arcsec", "ε = sum of the geodetic angles − 180°"),
    Added("misclosure_arcsec", "arcsec", "w = sum of the observed angles − 180° − ε"),
)


def plan(spec: TriangleReductionStep, context: Context) -> Planned:
    survey = Survey(spec, context, "a b c angle_a angle_b angle_c")
    survey.inputs.require(context, "a b c")
    observed = any(f"angle_{vertex}" in survey.inputs for vertex in "abc")
    return survey.row_by_row(context, _ADDED + OBSERVED * observed, _Triangles(survey))


class _Triangles(Reduction):
    def compute(self, batch: Batch, tally: Tally) -> Columns:
        survey = self.survey
        vertices = [survey.find(batch, vertex) for vertex in "abc"]
        survey.note_legs(batch, tally, *vertices)
        sites = [survey.sites.take(vertex) for vertex in vertices]
        found, columns = triangles(survey.grid, *sites), {}
        for i, (name, line) in enumerate(zip(_SIDES, found.sides, strict=True)):
            survey.compare(batch, tally, line, sites[i], sites[i - 2])
            columns[f"grid_side_{name}"] = line.grid_distance / survey.unit
            columns[f"side_{name}"] = line.ellipsoidal_distance / survey.unit
            columns[f"azimuth_{name}"], columns[f"azimuth_{name[::-1]}"] = line.azimuth, line.back_azimuth
        # The least height of the triangle; under its corrections, even its sense of turning is in doubt.
        least = (np.array([side.grid_distance for side in found.sides]) * np.sin(np.radians(found.plane))).min(axis=0)
        flat = (least < COINCIDENT) | np.any(found.plane + found.corrections <= 0, axis=0)
        batch.reject_rows(flat, "collinear-points", lambda _: "the three stations lie on one line", "check the names.")
        reduced, misclosure, balanced = found.balance(survey.observed_angles(batch))
        tally.worst("worst_misclosure_arcsec", batch, misclosure * 3600)
        angles = {
            "plane": found.plane,
            "geodetic": found.plane + found.corrections,
            "reduced": reduced,
            "balanced": balanced,
        }
        columns |= {f"{kind}_angle_{v}": values[i] for kind, values in angles.items() for i, v in enumerate("abc")}
        return columns | {"spherical_excess_arcsec": found.excess * 3600, "misclosure_arcsec": misclosure * 3600}


STEP = Step(TriangleReductionStep, plan, writes=("sheet",))
