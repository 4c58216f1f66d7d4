"""A fit as its file and the record hold it, and as a step names it."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ...formats import stored
from ...geodesy.fitting.bent import Distortion, HeightFit, SurfaceFit
from ...geodesy.fitting.charts import Outline
from ...geodesy.fitting.fit import Fit
from ...geodesy.fitting.models import Terms
from ...geodesy.fitting.rigid import PlaneFit, SpatialFit, Spread
from ...geodesy.fitting.surfaces import restore_surface
from ...geodesy.helmert import Helmert
from ...geodesy.plane import Plane
from ...geodesy.reference.area import Area
from ...geodesy.reference.crs import code_of
from ...geodesy.reference.definitions import parse_heights
from ...geodesy.reference.reference import Heights
from ...schemas.basics.diagnostics import data_error
from ...schemas.fits.saved import SavedHeights, SavedHelmert, SavedPlane, SavedSpread, SavedTransformation
from ...schemas.record import Json
from ..protocol import Context, Later, Transformation


class NamesFit(Protocol):
    @property
    def parameters(self) -> str | None: ...

    @property
    def file(self) -> Path | None: ...


def fit_named(spec: NamesFit, context: Context) -> Transformation:
    if not spec.file:
        return context.scope.named(spec.parameters or "", Transformation, "parameters")
    saved = stored.load(spec.file, SavedTransformation, "a saved transformation", latest=2)
    source, target = (context.scope.crs(name, "file") for name in (saved.source, saved.target))
    try:
        fit = _restored(saved, source=source, target=target)
        heights = saved.heights and (_heights(saved.heights[0]), _heights(saved.heights[1]))
    except (ValueError, KeyError):
        message = f"{spec.file} is a saved transformation whose values do not fit together"
        raise data_error("cannot-read", message, "restore the file, or fit again.") from None
    kind = "spatial" if isinstance(fit, SpatialFit) else "plane" if isinstance(fit, PlaneFit) else "surface"
    is_flat = kind == "spatial" and saved.spread is not None and not saved.spread.has_heights
    return Transformation(source, target, kind, heights, saved.epochs or (None, None), None, Later(fit), is_flat)


def values_shown(fit: Fit) -> Json:
    """For the record, which has the hash of the file that a surface's points came from."""
    if isinstance(fit, SurfaceFit):
        return {"kind": fit.surface.kind, "points": len(fit.surface.places), **fit.surface.parameters}
    return _values(fit)


def save_fit(path: Path, transformation: Transformation, results: Json) -> None:
    fit, epochs = transformation.model.value, transformation.epochs
    spread = fit.spread if isinstance(fit, SpatialFit | PlaneFit) else None
    saved = {
        "format": "datumflow-transformation",
        "version": 2,
        "source": fit.source.code or fit.source.definition.to_wkt(),
        "target": fit.target.code or fit.target.definition.to_wkt(),
        "heights": transformation.heights and [_saved_heights(end) for end in transformation.heights],
        "values": _values(fit),
        "spread": spread and _saved_spread(spread),
        "area_of_use": fit.area and asdict(fit.area),
        "outline": fit.outline and fit.outline.corners.tolist(),
        "epochs": epochs if any(epochs) else None,
        "fit": results,
    }
    stored.save(path, SavedTransformation.model_validate(saved))


def _values(fit: Fit) -> Json:
    if isinstance(fit, SpatialFit):
        return asdict(fit.values)
    if isinstance(fit, PlaneFit):
        plane = fit.values
        origin, shear, *coefficients = ([z.real, z.imag] for z in (plane.origin, plane.shear, *plane.coefficients))
        return {"origin": origin, "coefficients": coefficients, "shear": shear, "normalisation": plane.normalisation}
    assert isinstance(fit, SurfaceFit)
    surface = fit.surface
    return {
        "kind": surface.kind,
        "centre": fit.centre,
        "parameters": surface.parameters,
        "places": surface.places.tolist(),
        "values": surface.values.tolist(),
        "variances": None if surface.variances is None else surface.variances.tolist(),
        "solution": None if surface.solution is None else surface.solution.tolist(),
    }


def _restored(saved: SavedTransformation, **common: Any) -> Fit:
    common["area"] = saved.area_of_use and Area(**saved.area_of_use.model_dump())
    common["outline"] = Outline(np.array(saved.outline)) if saved.outline else None
    values, spread = saved.values, saved.spread and _spread(saved.spread)
    if isinstance(values, SavedHelmert):
        return SpatialFit(**common, values=Helmert(**values.model_dump()), spread=spread)
    if isinstance(values, SavedPlane):
        origin, shear, *coefficients = (complex(*z) for z in (values.origin, values.shear, *values.coefficients))
        return PlaneFit(**common, values=Plane(origin, tuple(coefficients), shear, values.normalisation), spread=spread)
    variances, solution = (None if part is None else np.array(part) for part in (values.variances, values.solution))
    marks = np.array(values.places), np.array(values.values), variances
    surface = restore_surface(values.kind, *marks, values.parameters, solution)
    return (HeightFit if saved.heights else Distortion)(**common, surface=surface, centre=values.centre)


def _saved_spread(spread: Spread) -> Json:
    own = {"covariance": spread.covariance.tolist(), "scatter": spread.scatter, "has_heights": spread.has_heights}
    return asdict(spread.terms) | {"centre": spread.terms.centre.tolist()} | own


def _spread(saved: SavedSpread) -> Spread:
    terms = Terms(saved.kind, np.array(saved.centre), saved.reach, saved.convention, saved.degree)
    spread = Spread(terms, np.array(saved.covariance), saved.scatter, saved.has_heights)
    spread.shifts(terms.centre[None])  # raises if the sizes disagree
    return spread


def _saved_heights(heights: Heights) -> SavedHeights:
    crs = heights.vertical and (code_of(heights.vertical) or heights.vertical.to_wkt())
    return SavedHeights(kind=heights.kind, unit=heights.unit, down=heights.down, crs=crs)


def _heights(saved: SavedHeights) -> Heights:
    found = parse_heights(saved.crs) if saved.crs else Heights(saved.kind, saved.unit, saved.down)
    if found is None:
        raise ValueError(saved.crs)
    return found
