"""A fit's values as its file and the record hold them."""

from dataclasses import asdict

from ...geodesy.helmert import Helmert
from ...geodesy.plane import Plane
from ...geodesy.reference.area import Area
from ...schemas.fits import SavedHelmert, SavedPlane
from ...schemas.record import Json
from ..protocol import Transformation


def as_saved(values: Helmert | Plane) -> Json:
    if isinstance(values, Helmert):
        return asdict(values)
    origin, shear, *coefficients = ([z.real, z.imag] for z in (values.origin, values.shear, *values.coefficients))
    return {"origin": origin, "coefficients": coefficients, "shear": shear, "normalisation": values.normalisation}


def restored(saved: SavedHelmert | SavedPlane) -> Helmert | Plane:
    if isinstance(saved, SavedHelmert):
        return Helmert(**saved.model_dump())
    coefficients = tuple(complex(*pair) for pair in saved.coefficients)
    return Plane(complex(*saved.origin), coefficients, complex(*saved.shear), saved.normalisation)


def fill_fit(fit: Transformation, values: Helmert | Plane, area: Area) -> None:
    if isinstance(values, Helmert) and fit.spatial:
        fit.spatial.fill(values)
    elif isinstance(values, Plane) and fit.plane:
        fit.plane.fill(values)
    fit.area.fill(area)
    fit.stored.fill(as_saved(values))
