from dataclasses import dataclass

import numpy as np

from ...geodesy.arrays import Floats, Mask
from ...geodesy.fitting.adjustment import Adjustment, Degenerate, adjust, blunders
from ...geodesy.fitting.charts import Outline
from ...geodesy.fitting.fit import Fit
from ...geodesy.fitting.models import Model
from ...geodesy.fitting.rigid import PlaneFit, SpatialFit, Spread
from ...geodesy.geocentric import local_axes, to_geocentric
from ...geodesy.helmert import Helmert
from ...geodesy.reference.area import box_around
from ...geodesy.reference.crs import Kind
from ...schemas.basics.diagnostics import data_error
from ...schemas.fits.steps import PLANE_MODELS, FitHelmertStep
from ..protocol import Context, Findings, Planned, Run, Step, Transformation
from ..toolkit.columns import NewTable
from ..toolkit.fitted import save_fit
from .common_points import CommonPoints, TwoTables, degenerate, require_points, warn_of_no_redundancy
from .likeness import EXCHANGED, check_likeness, report_mean_shift
from .residuals import Judged, residual_table

_UNITS = {"rx": "arcsec", "ry": "arcsec", "rz": "arcsec", "rotation": "arcsec", "scale": "ppm"}
_MARGIN = 0.2  # of the common points' extent: how far beyond them a few parameters are trusted


def plan(spec: FitHelmertStep, context: Context) -> Planned:
    plane = spec.model in PLANE_MODELS
    kinds: tuple[Kind, ...] = ("projected",) if plane else ()
    tables = TwoTables.of(spec, context, *kinds)
    for table in () if plane else (tables.old, tables.new):
        table.crs.require_datum()
    residuals = residual_table(context, tables.new)
    fit = tables.transformation("plane" if plane else "spatial", residuals.table)
    unused = {} if spec.model == "conformal_polynomial" else {"degree": None}
    return Planned(
        fit, unused, action=_Fitting(spec, tables, residuals, fit).run, libraries=("scipy",), provisional=True
    )


@dataclass(frozen=True)
class _Fitting:
    spec: FitHelmertStep
    tables: TwoTables
    residuals: NewTable
    fit: Transformation

    def run(self, run: Run) -> None:
        spec, findings = self.spec, run.findings
        findings.results["model"] = spec.model
        common = self.tables.paired(run)
        weights = np.ones(len(common.ids)) if common.weights is None else common.weights
        with np.errstate(all="ignore"):
            old, new, axes = self._coordinates(common, findings)
            model = self._model(f"{findings.step}: `{spec.model}`", old, new)
            mirrored = check_likeness(findings, self.fit, common, scaled=spec.model != "translation")
            found, used, suspects = self._adjusted(f"{findings.step}: `{spec.model}`", model, new - old, axes, weights)
            _report(findings, model, found, int(used.sum()))
            report_mean_shift(findings, self.fit, common, used)
            if spec.model == "affine" and not mirrored and _turns_over(model.parameters(found.values)):
                findings.warn("mirrored-points", "this affine fit is a mirror image", EXCHANGED)
            vectors = (np.vstack([v.T, np.full((1, len(v)), np.nan)])[:3] for v in (found.residuals, found.left_out))
            Judged(common.ids, common.new, next(vectors), next(vectors), suspects, used).report(
                spec, findings, self.residuals
            )
            self.fit.model.fill(self._fitted(model, found, common, weights[used]))
        if spec.save:
            save_fit(run.staged(spec.save), self.fit, findings.results)

    @property
    def _has_heights(self) -> bool:
        return self.fit.kind == "spatial" and not (self.tables.old.layout.is_flat or self.tables.new.layout.is_flat)

    def _coordinates(self, common: CommonPoints, findings: Findings) -> tuple[Floats, Floats, Floats]:
        """Old and new, a row for each point; and the matrices that turn a difference east, north and up."""
        if self.fit.kind == "plane":
            old, new = (np.column_stack(points.ordinates()[:2]) for points in (common.old, common.new))
            return old, new, np.eye(2)[None]
        if not self._has_heights:
            message = "a table has no ellipsoidal heights, so both are taken at height 0"
            help = (
                "that suits `heights: keep`. If both have ellipsoidal heights, read them with `heights: ellipsoidal`."
            )
            findings.warn("fit-without-heights", message, help)
        places = [(crs, crs.locate(p)) for crs, p in ((self.fit.source, common.old), (self.fit.target, common.new))]
        old, new = (
            np.column_stack(to_geocentric(crs.ellipsoid, p.with_height(p.height * self._has_heights)).ordinates())
            for crs, p in places
        )
        return old, new, np.array([local_axes(places[1][1], *axis[:, None]) for axis in np.eye(3)]).T

    def _model(self, label: str, old: Floats, new: Floats) -> Model:
        spec = self.spec
        degree = spec.degree if spec.model == "conformal_polynomial" else 1
        exact = spec.rotation == "exact" and self.fit.kind == "spatial"
        model = Model(spec.model, old, spec.convention or "position_vector", degree, exact)
        require_points(label, old + new, model.least_points)
        if model.is_on_a_line:
            raise degenerate(f"{label} cannot be fitted to points on one line")
        return model

    def _adjusted(
        self, label: str, model: Model, differences: Floats, axes: Floats, weights: Floats
    ) -> tuple[Adjustment, Mask, list[int]]:
        design, remainder, values = model.terms.design(model.source), 0 * differences, 0.0
        used, measured = np.ones(len(differences), bool), 2 + self._has_heights
        try:
            for _ in range(20):  # Gauss-Newton, which a linear model needs once
                rows, observed = axes @ design, (axes @ (differences - remainder)[:, :, None])[:, :, 0]
                suspects = blunders(rows, observed, weights, measured, self.spec.significance)
                used[:], used[suspects] = True, self.spec.outliers == "report"
                found = adjust(rows, observed, weights, used, measured)
                if not model.exact or np.abs(found.values - values).max() < 1e-6:
                    return found, used, suspects
                values, (design, remainder) = found.values, model.linearised(found.values)
        except Degenerate:
            raise degenerate(f"{label} is not fixed by these points, which nearly coincide") from None
        raise data_error("not-converged", f"{label} does not converge", "check the axes of both tables.")

    def _fitted(self, model: Model, found: Adjustment, common: CommonPoints, weights: Floats) -> Fit:
        source, target, values = self.fit.source, self.fit.target, model.transformation(found.values)
        sigma0 = found.sigma0 if found.redundancy else 1.0 if self.spec.sigmas else None
        spread = None
        if sigma0 is not None:
            scatter = sigma0 * float(np.mean(1 / weights)) ** 0.5
            spread = Spread(model.terms, found.cofactors * sigma0**2, scatter, self._has_heights)
        area = None if source.is_local else box_around(source.locate(common.old), _MARGIN, least=0.02)
        if isinstance(values, Helmert):
            return SpatialFit(source=source, target=target, area=area, values=values, spread=spread)
        outline = None if area else Outline.around(model.source, _MARGIN)
        return PlaneFit(source=source, target=target, area=area, outline=outline, values=values, spread=spread)


def _turns_over(affine: dict[str, float]) -> bool:
    return affine["a11"] * affine["a22"] < affine["a12"] * affine["a21"]


def _report(findings: Findings, model: Model, fit: Adjustment, points: int) -> None:
    values, cofactors = model.parameters(fit.values), model.cofactors(fit.values, fit.cofactors)
    spread, results = np.sqrt(np.diag(cofactors)), findings.results
    results |= {"points": points, "redundancy": fit.redundancy, "parameters": values}
    results["units"] = {name: _UNITS.get(name, "" if name in ("a11", "a12", "a21", "a22") else "m") for name in values}
    if model.kind == "molodensky_badekas" or model.kind in PLANE_MODELS:
        results["centre"] = model.centre.tolist()
    results["correlations"] = np.round(cofactors / np.outer(spread, spread), 6).tolist()
    if fit.redundancy:
        results["sigma0"] = fit.sigma0
        results["standard_deviations"] = dict(zip(values, (spread * fit.sigma0).tolist(), strict=True))
    else:
        warn_of_no_redundancy(findings, model.kind, points)


STEP = Step(FitHelmertStep, plan, yields=Transformation, writes=("save",))
