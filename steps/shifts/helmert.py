from dataclasses import replace
from pathlib import Path

from ...formats import stored
from ...geodesy.helmert import Helmert, Rates
from ...geodesy.plane import Plane
from ...geodesy.reference.area import Area
from ...geodesy.reference.reference import EpochColumn, epoch_words, same_epoch
from ...schemas.basics.diagnostics import Invalid
from ...schemas.fits import SavedTransformation
from ...schemas.shifts import RATES, HelmertStep
from ..protocol import Context, Later, Planned, Step, Table, Transformation
from ..toolkit.areas import within
from ..toolkit.epochs import dated
from ..toolkit.fitted import fill_fit, restored
from ..toolkit.heights import on_datum_of
from ..toolkit.moves import moved, require_same_datum
from .helmert_link import Leg, by_helmert
from .links import PlaneShift

_FITTED = "the surroundings of the common points"


def plan(spec: HelmertStep, context: Context) -> Planned:
    if spec.target is None or spec.given("parameters", "file"):
        return _from_fit(spec, context)
    target = context.scope.reference(spec.target, "target")
    table = context.located(spec.input, "geographic", "geocentric")
    if spec.source:
        require_same_datum(context, table, context.scope.crs(spec.source, "source"), "source")
    helmert = Helmert(
        (spec.tx, spec.ty, spec.tz),
        (spec.rx, spec.ry, spec.rz),
        spec.scale,
        spec.convention or "position_vector",
        spec.rotation == "exact",
        spec.pivot or (0.0, 0.0, 0.0),
    )
    yearly = Helmert((spec.dtx, spec.dty, spec.dtz), (spec.drx, spec.dry, spec.drz), spec.dscale, helmert.convention)
    rates, table = Rates(yearly, spec.reference_epoch) if spec.reference_epoch else None, dated(context, table, spec)
    shifted = by_helmert(context, table, target.crs, Leg(Later(helmert), spec.direction == "inverse", rates))
    result = on_datum_of(context, shifted, target)
    return Planned(result, {} if rates else dict.fromkeys(RATES), "native")


def _from_fit(spec: HelmertStep, context: Context) -> Planned:
    fit = (
        _saved(spec.file, context)
        if spec.file
        else context.scope.named(spec.parameters or "", Transformation, "parameters")
    )
    inverse, key = spec.direction == "inverse", "file" if spec.file else "parameters"
    start, end = (fit.target, fit.source) if inverse else (fit.source, fit.target)
    for stated, own in (("source", start), ("target", end)):
        if (name := getattr(spec, stated)) and not context.scope.crs(name, stated).datum.matches(own.datum):
            raise Invalid("datum-mismatch", f"this fit's {stated} is {own.label}", f"remove `{stated}`.", stated)
    if fit.plane:
        table = context.located(spec.input, "projected")
        if table.crs.kind == "projected" and not table.crs.matches(start):
            message = f"the table is in {table.crs.label}, but this fit starts from {start.label}"
            context.report(Invalid("crs-contradiction", message, "check `input` and `direction`.", key))
        result = moved(
            context, within(context, table, fit.area, _FITTED), PlaneShift(table.crs, end, fit.plane, inverse)
        )
    else:
        table = context.located(spec.input, "geographic", "geocentric")
        require_same_datum(context, table, start, key)
        result = by_helmert(
            context, within(context, table, fit.area, _FITTED), end, Leg(fit.spatial or Later(), inverse)
        )
    result = _at_epoch_of(context, result, fit.epochs[inverse], fit.epochs[not inverse], key)
    unused = dict.fromkeys(("tx", "ty", "tz", "rx", "ry", "rz", "scale", "rotation", *RATES))
    return Planned(result, unused | {"values": fit.stored}, "native")


def _at_epoch_of(context: Context, table: Table, start: float | None, end: float | None, key: str) -> Table:
    """A fit takes in whatever the ground did between its two sets of points, so it ends at the second's epoch."""
    own = table.reference.epoch
    if own and start and not same_epoch(own, start):
        message = f"the table is at {epoch_words(own)}, but this fit starts from points at {epoch_words(start)}"
        context.report(Invalid("epoch-contradiction", message, "`propagate` the table to that epoch first.", key))
    if isinstance(own, EpochColumn):
        context.warn(
            "stale-epochs",
            f"the column `{own.name}` still has the epochs before the fit",
            "do not read it as the result's.",
        )
    return table.meaning(context.label, replace(table.reference, epoch=end))


def _saved(path: Path, context: Context) -> Transformation:
    saved = stored.load(path, SavedTransformation, "a saved transformation")
    values, ends = restored(saved.values), (context.scope.crs(name, "file") for name in (saved.source, saved.target))
    fit = Transformation.between(next(ends), next(ends), isinstance(values, Plane))
    fill_fit(fit, values, Area(**saved.area_of_use.model_dump()))
    return replace(fit, epochs=saved.epochs or fit.epochs)


STEP = Step(HelmertStep, plan, reads=("file",))
