from ...geodesy.helmert import Helmert, Rates
from ...schemas.basics.diagnostics import Invalid
from ...schemas.shifts import RATES, HelmertStep
from ..protocol import Context, Later, Planned, Step
from ..toolkit.epochs import dated
from ..toolkit.heights import on_datum_of
from ..toolkit.moves import require_same_datum
from .helmert_link import Leg, by_helmert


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
    from ..toolkit.fitted import fit_named, values_shown
    from .using_fits import Use

    use = Use(context, fit_named(spec, context), spec.direction == "inverse", "file" if spec.file else "parameters")
    if use.fit.kind == "surface":
        raise Invalid("wrong-type", "this fit is a surface, and has no Helmert values", "use `apply_fit`.", use.key)
    for stated, own in (("source", use.start), ("target", use.end)):
        if (name := getattr(spec, stated)) and not context.scope.crs(name, stated).shares_datum(own):
            raise Invalid("datum-mismatch", f"this fit's {stated} is {own.label}", f"remove `{stated}`.", stated)
    if use.fit.kind == "plane":
        table = context.located(spec.input, "projected")
        if table.crs.kind == "projected":
            use.require_start(table)
    else:
        table = context.located(spec.input, "geographic", "geocentric")
        require_same_datum(context, table, use.start, use.key)
    unused = dict.fromkeys(("tx", "ty", "tz", "rx", "ry", "rz", "scale", "rotation", *RATES))
    return Planned(use.applied(table, table.area), unused | {"values": use.fit.model.then(values_shown)}, "native")


STEP = Step(HelmertStep, plan, reads=("file",))
