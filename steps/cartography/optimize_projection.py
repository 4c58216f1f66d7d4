from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...formats import stored
from ...formats.table.batch import Batch
from ...geodesy.projections.polynomial import ConformalPolynomial
from ...geodesy.reference.area import box_around
from ...geodesy.reference.axes import Axes
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geographic_of, projected_crs, with_area
from ...geodesy.reference.pipelines import joined
from ...geodesy.reference.reference import Reference
from ...schemas.basics.diagnostics import Invalid, data_error
from ...schemas.cartography import OptimizeProjectionStep
from ...schemas.definitions import SavedProjection
from ..protocol import Context, DesignedCrs, Findings, Planned, Run, Step, Table

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from ...geodesy.design.region import Sample

Polygons: TypeAlias = NDArray[np.object_]
_FITTED, _JUDGED, _ON_HULL = 6_000, 60_000, 600  # sample sizes


def plan(spec: OptimizeProjectionStep, context: Context) -> Planned:
    table = context.located(spec.region, "geographic", "projected", key="region")
    base = geographic_of(context.scope.crs(spec.base, "base") if spec.base else table.crs)
    if table.is_open and not table.layout.geometry:
        raise Invalid("wrong-kind", "a region is a table of polygons", "read it from a vector file.", "region")
    if base.datum.prime_meridian:
        raise Invalid("bad-projection", "the polynomial needs the Greenwich meridian", "name another `base`.", "base")
    if spec.map and spec.map.suffix.lower() not in (".png", ".svg"):
        raise Invalid("unknown-format", "a map is a `.png` or `.svg` file", "change the extension.", "map")
    rivals = [context.scope.crs(name, "compare") for name in spec.compare]
    for rival in rivals:
        if rival.kind != "projected":
            raise Invalid("wrong-kind", f"{rival.label} is not projected", "compare with a grid.", "compare")
    name = spec.name or spec.id or "unknown"
    frame = ConformalPolynomial(
        ellipsoid=base.ellipsoid,
        variables=spec.variables,
        false_easting=spec.false_easting,
        false_northing=spec.false_northing,
    )
    result = DesignedCrs.like(projected_crs(base, frame, name, Axes()))
    action = _Designing(spec, table, base, frame, rivals, result).run
    return Planned(Reference(result), action=action, libraries=("scipy",), provisional=True)


@dataclass(frozen=True)
class _Designing:
    spec: OptimizeProjectionStep
    table: Table
    base: Crs
    frame: ConformalPolynomial
    rivals: list[Crs]
    result: DesignedCrs

    def run(self, run: Run) -> None:
        spec, table = self.spec, self.table
        with np.errstate(all="ignore"):
            projection, region, fitted, judged = _design(spec, self.frame, _polygons(run, table), table, run.findings)
            worst = _judge(spec, projection, self.rivals, fitted, judged, run.findings)
        crs = with_area(
            projected_crs(self.base, projection, self.result.horizontal.name, Axes()), box_around(judged.place)
        )
        self.result.design.fill(crs)
        run.findings.pictures["scale"] = partial(_draw, projection, region, worst)
        _publish(spec, crs, projection, run)


def _polygons(run: Run, table: Table) -> Polygons:
    import shapely

    from ...formats.geometry.wkb import to_shapely
    from ...geodesy.design import region as regions

    def encode(batch: Batch) -> list["BaseGeometry"]:
        assert batch.shapes is not None
        if batch.shapes.curves:
            raise data_error("bad-region", f"{table.source.name} has curves", "convert them to segments in a GIS.")
        found = []
        for position, shape in enumerate(to_shapely(batch.shapes.moved(*batch.placed.ordinates()[:2], None))):
            parts = [part for part in shapely.get_parts(shapely.get_parts(shape)) if not part.is_empty]
            parts = [regions.unwrapped(part) if table.crs.kind == "geographic" else part for part in parts]
            for part in parts:
                if part.geom_type != "Polygon" or not part.is_valid:
                    fault = (
                        shapely.is_valid_reason(part) if part.geom_type == "Polygon" else f"it is a {part.geom_type}"
                    )
                    batch.reject(position, "bad-region", f"this is not a valid polygon: {fault}", "repair it in a GIS.")
            found += [] if position in batch.rejected else parts
        return found

    polygons = [part for parts in run.batches(table, encode) for part in parts]
    if not polygons:
        raise data_error("bad-region", f"{table.source.name} has no polygon", "check that it is the right file.")
    return regions.on_ellipsoid(np.array(polygons, object), table.crs)


def _design(
    spec: OptimizeProjectionStep, frame: ConformalPolynomial, polygons: Polygons, table: Table, findings: Findings
) -> tuple[ConformalPolynomial, "BaseGeometry", "Sample", "Sample"]:
    """The projection, the region in its variables, the sample that was fitted, and a denser one."""
    from ...geodesy.design import region as regions
    from ...geodesy.design.fitting import Fitter, NotConverged, finished

    meridian = regions.middle_meridian(polygons) if spec.central_meridian is None else spec.central_meridian
    fitter, lower = Fitter(spec.degree, spec.symmetric), "try a lower `degree`, or other `variables`."
    try:
        frame = regions.centred(
            replace(frame, central_meridian=meridian), polygons, spec.origin_ordinate, spec.normalisation
        )
        region = regions.in_variables(frame, polygons)
        fitted, judged = regions.sample(frame, region, _FITTED), regions.sample(frame, region, _JUDGED)
        if spec.criterion == "chebyshev":
            slope, factors = fitter.chebyshev(regions.hull(frame, region, _ON_HULL), fitted)
            findings.results["chebyshev"] = factors
        else:
            slope = fitter.minimax(fitted) if spec.criterion == "minimax" else fitter.least_squares(fitted)
    except (NotConverged, np.linalg.LinAlgError):
        raise data_error("not-converged", f"{findings.step}: the fit does not converge", lower) from None
    except ValueError as reason:
        help = "check the region and its CRS, `variables` and `central_meridian`."
        raise data_error("bad-region", f"{table.source.name} cannot be mapped: {reason}", help) from None
    projection = finished(frame, slope, fitted)
    if not projection.forward(judged.place).defined().all():
        raise data_error("folded-map", f"{findings.step}: the fitted map folds inside the region", lower)
    return projection, region, fitted, judged


def _judge(
    spec: OptimizeProjectionStep,
    projection: ConformalPolynomial,
    rivals: list[Crs],
    fitted: "Sample",
    judged: "Sample",
    findings: Findings,
) -> float:
    """Returns the worst distortion."""
    from ...geodesy.design.judging import classical, distortion

    own = distortion(projection, judged) or {}
    findings.results |= own
    best = classical(projection.ellipsoid, projection.central_meridian, fitted, spec.criterion == "least_squares")
    compared = []
    for name, rival in (best | {crs.label: crs.projection for crs in rivals}).items():
        if found := distortion(rival, judged):
            compared.append({"name": name, **found} | ({"proj": rival.proj_steps()[0]} if name in best else {}))
        elif name not in best:
            findings.warn("not-compared", f"{name} does not cover the whole region", "it is left out of the results.")
    findings.results["comparisons"] = compared
    return own["worst_distortion"]


def _publish(spec: OptimizeProjectionStep, crs: Crs, projection: ConformalPolynomial, run: Run) -> None:
    assert crs.area is not None
    values = {key: value for key, value in asdict(projection).items() if key != "ellipsoid"}
    for key in ("coefficients", "inverse_coefficients"):
        values[key] = [[c.real, c.imag] for c in values[key]]
    values = run.findings.results["projection"] = {"method": "conformal_polynomial", **values}
    if spec.save:
        base = geographic_of(crs)
        saved = {"format": "datumflow-projection", "version": 1, "name": crs.horizontal.name}
        saved |= {"base": base.code or base.definition.to_wkt(), "projection": values, "area_of_use": asdict(crs.area)}
        stored.save(run.staged(spec.save), SavedProjection.model_validate(saved))
    if spec.wkt:
        stored.save_text(run.staged(spec.wkt), crs.definition.to_wkt("WKT2_2019", pretty=True))
    if spec.pipeline:
        steps = ["+proj=unitconvert +xy_in=deg +xy_out=rad", *projection.proj_steps()]
        stored.save_text(run.staged(spec.pipeline), joined(steps))
    if spec.map:
        run.staged(spec.map).write_bytes(run.findings.pictures["scale"](spec.map.suffix))


def _draw(projection: ConformalPolynomial, region: "BaseGeometry", worst: float, suffix: str) -> bytes:
    from ...formats.pictures.scale_map import scale_map

    with np.errstate(all="ignore"):
        return scale_map(projection, region, worst, suffix)


STEP = Step(OptimizeProjectionStep, plan, yields=Reference, writes=("save", "wkt", "pipeline", "map"))
