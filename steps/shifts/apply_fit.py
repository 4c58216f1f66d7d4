from dataclasses import dataclass, replace

import numpy as np

from ...formats.geometry.envelopes import ranges
from ...formats.table.batch import Batch
from ...geodesy.fitting.fit import Fit
from ...geodesy.fitting.rigid import PlaneFit, SpatialFit
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.reference import Heights
from ...schemas.basics.diagnostics import Invalid, counted
from ...schemas.fits.steps import ApplyFitStep
from ..protocol import Context, Findings, Later, Planned, Step, Table, Tally, Unknown
from ..toolkit.columns import Added, Columns, Computation, adding
from ..toolkit.conversions import as_geographic, converted
from ..toolkit.fitted import fit_named, values_shown
from ..toolkit.heights import leaves_heights_behind, trust, with_heights
from ..toolkit.moves import require_same_datum
from .using_fits import Use, at_source

_SIGMAS: tuple[str, ...] = ("sigma_easting", "sigma_northing", "sigma_height")


def plan(spec: ApplyFitStep, context: Context) -> Planned:
    use = Use(context, fit_named(spec, context), spec.direction == "inverse", "file" if spec.file else "parameters")
    fit, table = use.fit, context.located(spec.input, *(("projected", "geographic") if use.fit.heights else ()))
    table = _ready_for_heights(use, table) if fit.heights else _ready(use, table)
    if not use.inverse:
        table = _with_sigmas(spec, use, table)
    left = table.layout.heights if fit.kind != "spatial" and leaves_heights_behind(table, use.end) else None
    table = use.applied(table, spec.area or table.area)
    if use.inverse:
        table = _with_sigmas(spec, use, table)
    if fit.heights:
        end = fit.heights[not use.inverse]
        table = with_heights(context, table, replace(end, in_3d=end.kind == "ellipsoidal", set_aside=False))
    elif fit.kind == "spatial" and not table.crs.matches(use.end):
        table = converted(context, table, use.end)
    elif left:
        table = with_heights(context, table, replace(left, kind="unnamed", in_3d=False))
    resolved = {"values": fit.model.then(values_shown)} | ({} if spec.uncertainty else {"prefix": None})
    return Planned(table, resolved, "native", libraries=("scipy",) * (fit.kind == "surface"))


def _ready(use: Use, table: Table) -> Table:
    """Any CRS of the first datum will do, unless the fit stays on it: then only the CRS tells its ends apart."""
    context, start = use.context, use.start
    # A site grid without a name may be another site's, or have been read in the wrong unit.
    unsure = start.is_any_site or table.crs.is_any_site or start.shares_datum(use.end)
    if not table.crs.matches(start) and (unsure or not table.crs.shares_datum(start)):
        use.require_start(table)
        raise Unknown
    if use.fit.kind == "spatial":
        return as_geographic(context, table) if table.crs.kind == "projected" else table
    return table if table.crs.matches(start) else converted(context, table, start)


def _ready_for_heights(use: Use, table: Table) -> Table:
    assert use.fit.heights
    start, end = use.fit.heights[use.inverse], use.fit.heights[not use.inverse]
    if use.start.is_local or table.crs.is_local:
        if use.start.is_any_site or table.crs.is_any_site or not table.crs.shares_datum(use.start):
            use.require_start(table)
    else:
        require_same_datum(use.context, table, use.start, use.key)
    if (own := table.layout.heights or (None if table.is_open else start)) is None:
        raise Invalid("wrong-kind", "the table has no heights", "name their column in `read`: `columns: {height: …}`.")
    if own.kind == "unnamed" and start.kind == "vertical":
        trust(use.context, own, start)
    elif not own.shares_datum(start):
        message = f"the table has {own.name}, but this fit starts from {start.name}"
        raise Invalid("vertical-mismatch", message, _way_out(own, start, end), use.key)
    return table


def _way_out(own: Heights, start: Heights, end: Heights) -> str:
    if own.kind != "unnamed" and own.shares_datum(end):
        return "those are the heights that it ends in; check `input` and `direction`."
    if own.kind == "unnamed" and start.kind == "ellipsoidal":
        return "if they are ellipsoidal, say so in `read`: `heights: ellipsoidal`."
    return "read the table as the common points were read, and give it the same steps, such as `geoid`."


def _with_sigmas(spec: ApplyFitStep, use: Use, table: Table) -> Table:
    if not spec.uncertainty:
        return table
    fit = use.fit
    if spec.file and isinstance(model := fit.model.value, SpatialFit | PlaneFit) and model.spread is None:
        message = f"{spec.file.name} holds no covariance, so it gives no uncertainty"
        raise Invalid("no-covariance", message, "fit and save it again, with more points than unknowns.", "uncertainty")
    names = _SIGMAS[2:] if fit.heights else _SIGMAS[: 2 + (fit.kind == "spatial" and not table.layout.is_flat)]
    added = [Added(name, "length") for name in names]
    return adding(use.context, table, added, spec.prefix, _Uncertainty(fit.model, table.crs, names))


@dataclass(frozen=True)
class _Uncertainty(Computation):
    """A row with geometry gets that of its least certain vertex."""

    model: Later[Fit]
    crs: Crs
    names: tuple[str, ...]

    def compute(self, batch: Batch, tally: Tally) -> Columns:
        fit, columns = self.model.value, {}
        sigmas = dict(zip(_SIGMAS, fit.sigmas(at_source(fit, self.crs, batch.placed)), strict=True))
        for name in self.names:
            columns[name] = ranges(batch.shapes, sigmas[name], sigmas[name])[:, 1] if batch.shapes else sigmas[name]
            tally.worst(f"worst_{name}", batch, columns[name])
            tally.count_rows(name, batch, np.isnan(columns[name]) & ~batch.empty())
        return columns

    def finish(self, tally: Tally, findings: Findings) -> None:
        super().finish(tally, findings)
        for name, count in tally.counts.items():
            message = f"`{name}` is empty in {counted(count, 'row')}, since the common points do not tell it"
            findings.warn("no-uncertainty", message, "fit with more points; for `sigma_height`, with their heights.")


STEP = Step(ApplyFitStep, plan, reads=("file",))
