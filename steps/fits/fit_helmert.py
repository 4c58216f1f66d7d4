from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np

from ...formats import stored
from ...formats.table.roles import find_column, named
from ...geodesy.arrays import Floats, Ints
from ...geodesy.fitting.adjustment import Adjustment, Degenerate, adjust, blunders
from ...geodesy.fitting.models import Model
from ...geodesy.geocentric import local_axes, to_geocentric
from ...geodesy.helmert import Helmert
from ...geodesy.plane import Plane
from ...geodesy.points import Geographic
from ...geodesy.reference.area import box_around
from ...geodesy.reference.crs import Kind
from ...schemas.basics.diagnostics import Invalid, counted, data_error, quoted
from ...schemas.fits import PLANE_MODELS, FitHelmertStep, SavedTransformation
from ..protocol import Context, Findings, Planned, Run, Step, Table, Transformation
from ..protocol.findings import MOST_RESIDUALS, PointStatus, Residual, Residuals
from ..toolkit.columns import Added, NewTable, flat_reference
from ..toolkit.fitted import as_saved, fill_fit
from ..toolkit.named_points import NamedPoints, load_points, require_ids

_WAYS = ("east", "north", "up")
_RESIDUALS = (
    Added("id", "text"),
    *(Added(f"residual_{way}", "length") for way in _WAYS),
    Added("residual", "length"),
    *(Added(f"leave_one_out_{way}", "length") for way in _WAYS),
    Added("leave_one_out", "length"),
    Added("status", "text"),
)
_UNITS = {"rx": "arcsec", "ry": "arcsec", "rz": "arcsec", "rotation": "arcsec", "scale": "ppm"}


def plan(spec: FitHelmertStep, context: Context) -> Planned:
    plane = spec.model in PLANE_MODELS
    kinds: tuple[Kind, ...] = ("projected",) if plane else ()
    tables = [context.located(getattr(spec, key), *kinds, key=key) for key in ("source", "target")]
    for table in tables:
        require_ids(context, table)
    _require_two_sets(*tables)
    columns = _weight_columns(spec, tables, context)
    residuals = NewTable(context, flat_reference(tables[1]), _RESIDUALS)
    fit = Transformation.between(tables[0].crs, tables[1].crs, plane, residuals.table)
    fit = replace(fit, epochs=(tables[0].reference.fixed_epoch, tables[1].reference.fixed_epoch))
    unused = {} if spec.model == "conformal_polynomial" else {"degree": None}
    action = _Fitting(spec, tables, columns, residuals, fit).run
    return Planned(fit, unused, action=action, libraries=("scipy",), provisional=True)


def _require_two_sets(old: Table, new: Table) -> None:
    """The same cells under two CRSs would fit perfectly, and move nothing."""
    first, second = ((t.source.files, t.source.name, t.source.detected(), t.layout.roles) for t in (old, new))
    as_read = old.is_open and old.source.files and not (old.has_moved or new.has_moved)
    if as_read and first == second and not old.crs.matches(new.crs):
        message = f"the old and the new coordinates are the same columns of {old.source.name}"
        help = "give the other file, or name each set's `columns` in its `read` step."
        raise Invalid("same-points", message, help)


@dataclass(frozen=True)
class _Fitting:
    spec: FitHelmertStep
    tables: list[Table]
    weight_columns: list[tuple[int, ...]]
    residuals: NewTable
    fit: Transformation

    def run(self, run: Run) -> None:
        source, target = (load_points(run, *pair) for pair in zip(self.tables, self.weight_columns, strict=True))
        with np.errstate(all="ignore"):
            solver = _Solver(self.spec, run.findings, source, target)
            values = solver.solve(self.residuals)
            area = box_around(self.fit.source.locate(source.points.take(solver.rows[0])), share=0.2, least=0.02)
        fill_fit(self.fit, values, area)
        if self.spec.save:
            saved = {
                "format": "datumflow-transformation",
                "version": 1,
                "values": as_saved(values),
                "fit": run.findings.results,
                "area_of_use": asdict(area),
            }
            for key, crs in (("source", self.fit.source), ("target", self.fit.target)):
                saved[key] = crs.code or crs.definition.to_wkt()
            saved["epochs"] = self.fit.epochs if any(self.fit.epochs) else None
            stored.save(run.staged(self.spec.save), SavedTransformation.model_validate(saved))


def _weight_columns(spec: FitHelmertStep, tables: list[Table], context: Context) -> list[tuple[int, ...]]:
    columns: list[tuple[int, ...]] = [(), ()]
    if (name := spec.weights or spec.sigmas) and all(table.is_open for table in tables):
        side = int(bool(named(tables[1].layout.columns, name)) or not named(tables[0].layout.columns, name))
        with context.about_file():
            columns[side] = (find_column(tables[side].layout.columns, name, "weights" if spec.weights else "sigmas"),)
    return columns


class _Solver:
    def __init__(self, spec: FitHelmertStep, findings: Findings, source: NamedPoints, target: NamedPoints) -> None:
        self.spec, self.findings, self.sides = spec, findings, (source, target)
        in_source, in_target = ({name: i for i, name in enumerate(side.ids)} for side in self.sides)
        self.ids = [name for name in source.ids if name in in_target]
        self.rows = [np.array([side[name] for name in self.ids], np.int64) for side in (in_source, in_target)]
        alone = {
            "source": [n for n in source.ids if n not in in_target],
            "target": [n for n in target.ids if n not in in_source],
        }
        findings.results |= {"model": spec.model, "unmatched": alone}
        if lone := alone["source"] + alone["target"]:
            message = f"{counted(len(lone), 'id')} in one table only: {quoted(lone, 12)}"
            findings.warn("unmatched-ids", message, "they take no part. Ids are compared as text, so 7 is not 007.")
        if not self.ids:
            raise data_error(
                "degenerate-fit", f"{findings.step}: the two tables share no id", "check their id columns."
            )

    def _coordinates(self) -> list[Floats]:
        pairs = [(side.table, side.points.take(rows)) for side, rows in zip(self.sides, self.rows, strict=True)]
        if self.spec.model in PLANE_MODELS:
            return [np.column_stack(points.ordinates()[:2]) for _, points in pairs]
        flat = any(table.layout.is_flat for table, _ in pairs)
        if flat:
            help = (
                "that suits `heights: keep`. If both have ellipsoidal heights, read them with `heights: ellipsoidal`."
            )
            self.findings.warn(
                "fit-without-heights", "a table has no ellipsoidal heights, so both are taken at height 0", help
            )
        places = [(table.crs.ellipsoid, table.crs.locate(points)) for table, points in pairs]
        return [np.column_stack(to_geocentric(e, p.with_height(p.height * (not flat))).ordinates()) for e, p in places]

    def _weights(self) -> Floats:
        for side, rows in zip(self.sides, self.rows, strict=True):
            for values in side.values.values():
                if not (good := values[rows] > 0).all():
                    message = (
                        f"{side.table.source.name}: `{self.ids[good.argmin()]}` has no positive weight or deviation"
                    )
                    raise data_error("out-of-range", message, "give it one, or remove the point.")
                return values[rows] if self.spec.weights else values[rows] ** -2.0
        return np.ones(len(self.ids))

    def solve(self, table: NewTable) -> Helmert | Plane:
        spec, (old, new), weights = self.spec, self._coordinates(), self._weights()
        model = Model(
            spec.model,
            old,
            spec.convention or "position_vector",
            spec.degree if spec.model == "conformal_polynomial" else 1,
            spec.rotation == "exact" and spec.model not in PLANE_MODELS,
        )
        label, help = (
            f"{self.findings.step}: `{spec.model}`",
            "add points spread over the area, or fit a simpler model.",
        )
        if not np.isfinite(old + new).all():
            raise data_error("outside-domain", f"{label} has a point outside its CRS", "check the coordinates.")
        if len(old) < model.least_points:
            message = f"{label} needs {model.least_points} common points, and there are {len(old)}"
            raise data_error("degenerate-fit", message, help)
        if model.is_on_a_line:
            raise data_error("degenerate-fit", f"{label} cannot be fitted to points on one line", help)
        design, used = model.design(), np.ones(len(old), bool)
        try:
            remainder, values = 0 * old, 0.0
            for _ in range(20):  # Gauss-Newton, which a linear model needs once
                suspects = blunders(design, new - old - remainder, weights, spec.significance)
                used[:], used[suspects] = True, spec.outliers == "report"
                fit = adjust(design, new - old - remainder, weights, used)
                if not model.exact or np.abs(fit.values - values).max() < 1e-6:
                    break
                values, (design, remainder) = fit.values, model.linearised(fit.values)
            else:
                raise data_error("not-converged", f"{label} does not converge", "check the axes of both tables.")
        except Degenerate:
            raise data_error(
                "degenerate-fit", f"{label} is not fixed by these points, which nearly coincide", help
            ) from None
        self._report(model, fit, int(used.sum()))
        self._name_blunders([self.ids[i] for i in suspects])
        self._fill(table, fit, np.flatnonzero(used), suspects)
        return model.transformation(fit.values)

    def _report(self, model: Model, fit: Adjustment, points: int) -> None:
        values, cofactors = model.parameters(fit.values), model.cofactors(fit.values, fit.cofactors)
        spread, results = np.sqrt(np.diag(cofactors)), self.findings.results
        results |= {"points": points, "redundancy": fit.redundancy, "parameters": values}
        results["units"] = {
            name: _UNITS.get(name, "" if name in ("a11", "a12", "a21", "a22") else "m") for name in values
        }
        if model.kind == "molodensky_badekas" or model.kind in PLANE_MODELS:
            results["centre"] = model.centre.tolist()
        results["correlations"] = np.round(cofactors / np.outer(spread, spread), 6).tolist()
        if fit.redundancy:
            results["sigma0"] = fit.sigma0
            results["standard_deviations"] = dict(zip(values, (spread * fit.sigma0).tolist(), strict=True))
        else:
            self.findings.warn(
                "no-redundancy", "there are just enough points, so the fit cannot be judged", "add more."
            )

    def _name_blunders(self, names: list[str]) -> None:
        self.findings.results["blunders"] = names
        if names and self.spec.outliers == "remove":
            self.findings.warn(
                "blunders", f"left out as blunders: {quoted(names)}", "check them; the residuals list them."
            )
        elif names:
            help = "correct them, or set `outliers: remove`. They are still in the fit."
            self.findings.warn("blunders", f"these points look like blunders: {quoted(names)}", help)

    def _fill(self, table: NewTable, fit: Adjustment, used: Ints, suspects: list[int]) -> None:
        target, columns = self.sides[1], {}
        points = target.points.take(self.rows[1])
        place = target.table.crs.locate(points)
        for name, vectors in (("residual", fit.residuals.T), ("leave_one_out", fit.left_out.T)):
            parts = local_axes(place, *vectors) if len(vectors) == 3 else (*vectors, vectors[0] * np.nan)
            columns |= {f"{name}_{way}": part for way, part in zip(_WAYS, parts, strict=True)}
            columns[name] = np.linalg.norm(vectors, axis=0)
            if np.isfinite(sizes := columns[name][used]).all():
                self.findings.results |= {
                    f"worst_{name}": float(sizes.max()),
                    f"rms_{name}": float(np.mean(sizes**2) ** 0.5),
                }
        flagged = "removed" if self.spec.outliers == "remove" else "blunder"
        status: list[PointStatus] = [flagged if i in suspects else "used" for i in range(len(self.ids))]
        self.findings.pictures["residuals"] = partial(_draw, place, columns, self.ids)
        self.findings.residuals = _listed(columns, self.ids, status)
        unit = target.table.crs.axes.unit if target.table.crs.kind == "projected" else 1
        table.fill(
            {name: values / unit for name, values in columns.items()} | {"id": self.ids, "status": status}, points
        )


def _listed(columns: dict[str, Floats], ids: list[str], status: Sequence[PointStatus]) -> Residuals:
    east, north, up = (columns[f"residual_{way}"].tolist() for way in _WAYS)
    size, left_out = columns["residual"].tolist(), columns["leave_one_out"].tolist()
    worst = np.sort(np.argsort(-columns["residual"], kind="stable")[:MOST_RESIDUALS]).tolist()
    rows = [Residual(ids[i], east[i], north[i], up[i], size[i], left_out[i], status[i]) for i in worst]
    return Residuals("fit", rows, len(ids))


def _draw(place: Geographic, columns: dict[str, Floats], ids: list[str], suffix: str) -> bytes:
    from ...formats.pictures.charts import arrows

    return arrows(place, columns["residual_east"], columns["residual_north"], ids, suffix)


STEP = Step(FitHelmertStep, plan, yields=Transformation, writes=("save",))
