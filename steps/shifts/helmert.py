from dataclasses import asdict
from typing import Any

from ...formats import stored
from ...geodesy.helmert import Helmert
from ...geodesy.plane import Plane
from ...geodesy.reference.area import Area
from ...schemas.basics.diagnostics import Invalid
from ...schemas.shifts import RATES, HelmertStep
from ..protocol.context import Context, Planned, Transformation
from ..toolkit.areas import within
from ..toolkit.moves import require_same_datum
from .links import Drift, by_helmert, in_plane

SCHEMA = HelmertStep
_FITTED = "the surroundings of the common points"


def plan(spec: HelmertStep, context: Context) -> Planned:
    if spec.target is None or spec.given("parameters", "file"):
        return _from_fit(spec, context)
    target = context.crs(spec.target, "target")
    table = context.located(spec.input, "geographic", "geocentric")
    if spec.source:
        require_same_datum(context, table, context.crs(spec.source, "source"), "source")
    helmert = Helmert(
        (spec.tx, spec.ty, spec.tz),
        (spec.rx, spec.ry, spec.rz),
        spec.scale,
        spec.convention or "position_vector",
        spec.rotation == "exact",
        spec.pivot or (0.0, 0.0, 0.0),
    )
    rates = Helmert((spec.dtx, spec.dty, spec.dtz), (spec.drx, spec.dry, spec.drz), spec.dscale)
    drift = Drift(rates, spec.reference_epoch, spec) if spec.reference_epoch else None
    result = by_helmert(context, table, target, helmert, spec.direction == "inverse", drift)
    return Planned(result, {} if drift else dict.fromkeys(RATES), "native")


def _from_fit(spec: HelmertStep, context: Context) -> Planned:
    if spec.file:
        from ...schemas.fits import SavedTransformation

        saved = stored.load(spec.file, SavedTransformation, "a saved transformation")
        fit = Transformation(
            context.crs(saved.source, "file"),
            context.crs(saved.target, "file"),
            _restored(saved.values.model_dump()),
            Area(**saved.area_of_use.model_dump()),
        )
    else:
        fit = context.named(spec.parameters or "", Transformation, "parameters")
    inverse, key = spec.direction == "inverse", "file" if spec.file else "parameters"
    start, end = (fit.target, fit.source) if inverse else (fit.source, fit.target)
    for stated, own in (("source", start), ("target", end)):
        if (name := getattr(spec, stated)) and not context.crs(name, stated).datum.matches(own.datum):
            raise Invalid("datum-mismatch", f"this fit's {stated} is {own.label}", f"remove `{stated}`.", stated)
    if isinstance(fit.values, Plane):
        table = context.located(spec.input, "projected")
        if table.crs.kind == "projected" and not table.crs.matches(start):
            message = f"the table is in {table.crs.label}, but this fit starts from {start.label}"
            context.report(Invalid("crs-contradiction", message, "check `input` and `direction`.", key))
        result = in_plane(context, within(context, table, fit.area, _FITTED), end, fit.values, inverse)
    else:
        table = context.located(spec.input, "geographic", "geocentric")
        require_same_datum(context, table, start, key)
        result = by_helmert(context, within(context, table, fit.area, _FITTED), end, fit.values, inverse)
    unused = dict.fromkeys(("tx", "ty", "tz", "rx", "ry", "rz", "scale", "rotation", *RATES))
    return Planned(
        result, unused | {"values": as_saved(fit.values)}, "native", inputs=(spec.file,) if spec.file else ()
    )


def as_saved(values: Helmert | Plane) -> dict[str, Any]:
    if isinstance(values, Helmert):
        return asdict(values)
    origin, shear, *coefficients = ([z.real, z.imag] for z in (values.origin, values.shear, *values.coefficients))
    return {"origin": origin, "coefficients": coefficients, "shear": shear, "normalisation": values.normalisation}


def _restored(saved: dict[str, Any]) -> Helmert | Plane:
    if "translation" in saved:
        return Helmert(**saved)
    coefficients = tuple(complex(*pair) for pair in saved["coefficients"])
    return Plane(complex(*saved["origin"]), coefficients, complex(*saved["shear"]), saved["normalisation"])
