import numpy as np

from ...geodesy.curves.geodesics import meridian_arc
from ...geodesy.ellipsoid import Ellipsoid
from ...schemas.definitions import EllipsoidStep
from ..protocol import Context, Planned, Step


def plan(spec: EllipsoidStep, context: Context) -> Planned:
    ellipsoid = Ellipsoid(spec.a or spec.radius or 0.0, spec.resolved_flattening, spec.id)
    return Planned(ellipsoid, constants(ellipsoid))


def constants(ellipsoid: Ellipsoid) -> dict[str, float]:
    found = {"a": ellipsoid.a, "b": ellipsoid.b, "flattening": ellipsoid.flattening}
    if not ellipsoid.is_sphere:
        found["inverse_flattening"] = 1 / ellipsoid.flattening
    return found | {
        "eccentricity_squared": ellipsoid.eccentricity_squared,
        "second_eccentricity_squared": ellipsoid.second_eccentricity_squared,
        "third_flattening": ellipsoid.third_flattening,
        "mean_radius": (2 * ellipsoid.a + ellipsoid.b) / 3,
        "polar_radius_of_curvature": ellipsoid.a**2 / ellipsoid.b,
        "quarter_meridian": float(meridian_arc(ellipsoid, np.array([90.0]))[0]),
    }


STEP = Step(EllipsoidStep, plan, yields=Ellipsoid)
