"""What the fits of a surface have in common: blunders, the comparison of models, and the map of uncertainty."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from ...geodesy.arrays import Floats, Mask
from ...geodesy.fitting.adjustment import Degenerate
from ...geodesy.fitting.bent import SurfaceFit
from ...geodesy.fitting.charts import Chart, Outline
from ...geodesy.fitting.surfaces import Kind, Surface, cross_validate, find_blunders, fit_surface
from ...geodesy.reference.area import box_around
from ...schemas.basics.diagnostics import counted, quoted
from ...schemas.fits.steps import FitDistortionStep, FitHeightsStep
from ..protocol import Findings, Planned, Run, Transformation
from ..toolkit.columns import NewTable
from ..toolkit.fitted import save_fit
from .common_points import CommonPoints, TwoTables, degenerate, require_points, warn_of_no_redundancy
from .likeness import check_likeness, report_mean_shift
from .residuals import Judged

_MARGIN = 0.01  # of the common points' extent: how far beyond their hull a surface is trusted
_THINNEST = 1e-3  # width over length of a layout that is still not a line
_CLEARLY_BETTER = 0.8  # as a ratio of cross-validated errors
_LEAST_TO_ADVISE = 30  # points


@dataclass(frozen=True)
class SurfaceFitting(ABC):
    models: ClassVar[Mapping[str, Kind]]  # by the workflow's names; all are compared
    made: ClassVar[type[SurfaceFit]]

    spec: FitDistortionStep | FitHeightsStep
    tables: TwoTables
    residuals: NewTable
    fit: Transformation

    @abstractmethod
    def observed(self, common: CommonPoints) -> tuple[tuple[float, float] | None, Floats, Floats]:
        """The centre of the charts, then the places on the source's, and the values there."""

    @abstractmethod
    def vectors(self, fit: SurfaceFit, common: CommonPoints, errors: Floats) -> Floats:
        """Errors of the values, as rows east, north and up."""

    def planned(self) -> Planned:
        return Planned(self.fit, action=self.run, libraries=("scipy",), provisional=True)

    def run(self, run: Run) -> None:
        spec, findings, kind = self.spec, run.findings, self.models[self.spec.model]
        findings.results["model"] = spec.model
        common, label = self.tables.paired(run, by_height=bool(self.fit.heights)), f"{findings.step}: `{spec.model}`"
        require_points(label, np.array(common.old.ordinates()[0]), 1 if kind == "offset" else 3)
        with np.errstate(all="ignore"):
            if not self.fit.heights:
                check_likeness(findings, self.fit, common)
            centre, places, values = self.observed(common)
            _require_spread(label, kind, places, values)
            variances = None if common.weights is None else 1 / common.weights
            try:
                suspects = find_blunders(places, values, variances, spec.significance)
            except Degenerate:  # too few to tell, which an offset can still be fitted to
                suspects = []
            used = np.ones(len(places), bool)
            used[suspects] = spec.outliers == "report"
            try:
                surface = fit_surface(kind, places[used], values[used], None if variances is None else variances[used])
            except Degenerate:
                raise degenerate(f"{label} is not fixed by these points, which nearly coincide") from None
            fit = self._placed(surface, centre)
            self.fit.model.fill(fit)
            self._report(findings, fit, common, values - surface.at(*places.T.copy()).T, used, suspects)
        if spec.save:
            save_fit(run.staged(spec.save), self.fit, findings.results)

    def _placed(self, surface: Surface, centre: tuple[float, float] | None) -> SurfaceFit:
        source, outline = self.fit.source, Outline.around(surface.places, _MARGIN)
        area = None
        if not source.is_local:
            ring = np.vstack([outline.corners, outline.corners[:1]])
            x, y = np.linspace(ring[:-1], ring[1:], 16).reshape(-1, 2).T  # a straight side bows on the graticule
            area = box_around(source.locate(Chart(source, centre).points(x, y, 0 * x)), least=0.001)
        return self.made(
            source=source, target=self.fit.target, area=area, outline=outline, surface=surface, centre=centre
        )

    def _report(
        self, findings: Findings, fit: SurfaceFit, common: CommonPoints, errors: Floats, used: Mask, suspects: list[int]
    ) -> None:
        surface, left_out = fit.surface, errors.copy()
        left_out[used] = surface.left_out()[0]
        findings.results |= {"points": int(used.sum()), "parameters": dict(surface.parameters)}
        report_mean_shift(findings, self.fit, common, used)
        points = common.old if self.fit.heights else common.new
        residuals, left_out = (self.vectors(fit, common, found) for found in (errors, left_out))
        judged = Judged(
            common.ids, points, residuals, left_out, suspects, used, surface.kind not in ("offset", "trend")
        )
        judged.report(self.spec, findings, self.residuals)
        if "rms_leave_one_out" in findings.results:
            self._compare(findings, surface)
            findings.pictures["uncertainty"] = partial(_draw_uncertainty, fit)
        else:
            warn_of_no_redundancy(findings, self.spec.model, len(surface.places))
        if not self.fit.heights:
            _warn_of_folds(findings, surface, [name for name, kept in zip(common.ids, used, strict=True) if kept])

    def _compare(self, findings: Findings, surface: Surface) -> None:
        found = {name: _cross_validated(kind, surface) for name, kind in self.models.items()}
        models = findings.results["models"] = {name: scores for name, scores in found.items() if scores}
        own = models.get(self.spec.model)
        if own and len(surface.places) >= _LEAST_TO_ADVISE:
            best = min(models, key=lambda name: models[name]["rms"])
            theirs, ours = models[best]["rms"], own["rms"]
            if theirs < _CLEARLY_BETTER * ours and ours > 1e-3:
                message = f"`{best}` predicts these points better: {theirs:.3g} m against {ours:.3g} m, cross-validated"
                findings.warn("better-model", message, "fit that model, unless this one is required.")


def _require_spread(label: str, kind: Kind, places: Floats, values: Floats) -> None:
    require_points(label, np.hstack([places, values]), 1)
    if kind != "offset":
        length, width = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)
        if not width > _THINNEST * length:
            raise degenerate(f"{label} cannot be fitted to points on one line")


def _cross_validated(kind: Kind, surface: Surface) -> dict[str, float] | None:
    """None for a model that these points are too few to judge."""
    try:
        errors, sigmas = cross_validate(
            kind, surface.places, surface.values, surface.variances, fitted=surface if kind == surface.kind else None
        )
    except Degenerate:
        return None
    sizes = np.linalg.norm(errors, axis=1)
    if not np.isfinite(sizes).all():
        return None
    scores = {"rms": float(np.mean(sizes**2) ** 0.5), "worst": float(sizes.max())}
    ratio = float(np.mean((errors / sigmas[:, None]) ** 2) ** 0.5)
    return scores | ({"error_over_sigma": ratio} if np.isfinite(ratio) else {})


def _warn_of_folds(findings: Findings, surface: Surface, ids: list[str]) -> None:
    from scipy.spatial import KDTree

    folds = surface.folds()
    nearest = np.unique(KDTree(surface.places).query(folds)[1]).tolist() if len(folds) else []
    names = findings.results["folds"] = [ids[i] for i in nearest]
    if names:
        message = f"the model folds the ground over itself near {counted(len(names), 'point')}: {quoted(names, 12)}"
        help = "parcels there would overlap, and have no inverse. Check those points, or fit `collocation`."
        if surface.kind == "collocation":
            help = "parcels there would overlap, and have no inverse. Check those points and their ids."
        findings.warn("model-folds", message, help)


def _draw_uncertainty(fit: SurfaceFit, suffix: str) -> bytes:
    from ...formats.pictures.uncertainty_map import uncertainty_map

    return uncertainty_map(fit, suffix)
