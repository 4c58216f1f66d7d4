from dataclasses import replace

from ...geodesy.reference.definitions import parse_heights
from ...geodesy.reference.operations import End, Operation, find_operation, ways_between
from ...geodesy.reference.reference import Heights, Reference
from ...schemas.basics.diagnostics import Invalid
from ...schemas.shifts import TransformStep
from ..protocol import Context, Planned, Step, Table
from ..toolkit.conversions import converted
from ..toolkit.epochs import dated
from ..toolkit.heights import ending_in
from .chain import Chain

_MOST_LISTED = 40


def plan(spec: TransformStep, context: Context) -> Planned:
    vertical = parse_heights(spec.crs)
    named = None if vertical else context.reference(spec.crs, "crs")
    start = context.located(spec.input)
    target, table = named or Reference(start.crs, vertical), dated(context, start, spec)
    if target.crs.is_any_site and start.crs.matches(target.crs):  # `local` takes no site's name away
        target = replace(target, crs=start.crs)
    chain = Chain(spec, context)
    # Of a file's layers, some may have been migrated already.
    arrived = context.layers and spec.operation and table.crs.datum.matches(target.crs.datum) and not target.heights
    for code in () if arrived else spec.operation:
        operation, inverse = _directed(code, table, start, target)
        table = chain.through(table, operation, inverse)
    _require_arrival(table, start, target, "operation" if spec.operation else "crs")
    if spec.given("epoch", "epoch_column") and not chain.uses_time:
        help = "it only labels the table. To move points to another epoch, use `propagate`."
        context.warn("epoch-unused", "no operation here changes with time, so the epoch moves nothing", help)
    if spec.to_epoch and not chain.moves_in_time:
        raise Invalid("conflicting-keys", "`to_epoch` is for a point motion operation", "use `propagate`.", "to_epoch")
    table = ending_in(context, converted(context, table, target.crs), target)
    by_proj = chain.by_proj or any(
        crs.kind == "projected" and not crs.is_local and crs.projection.engine == "proj"
        for crs in (start.crs, target.crs)
    )
    return Planned(table, {"operations": chain.used}, "proj" if by_proj else "native", grids=tuple(chain.grids))


def _directed(code: str, table: Table, start: Table, target: Reference) -> tuple[Operation, bool]:
    """The operation, and whether it runs backward."""
    try:
        operation = find_operation(code)
    except ValueError as reason:
        raise Invalid(
            "bad-operation", f"`{code}` cannot be used: {reason}", _listing(start, target), "operation"
        ) from None
    heights = table.layout.heights or (None if table.is_open else Heights("unnamed"))
    here, goal = End(table.crs, heights), End(target.crs, target.heights)
    forward, backward = (operation.affinity(inverse, here, goal) for inverse in (False, True))
    joins = f"{operation.code} joins {operation.source.name} and {operation.target.name}"
    if not (forward[0] or backward[0]):
        if (
            not any(end.crs and end.crs.datum.matches(table.crs.datum) for end in operation.ends(False))
            and operation.source.crs
        ):
            raise Invalid(
                "datum-mismatch",
                f"{joins}, but the table is on {table.crs.datum.label}",
                _listing(start, target),
                "operation",
            )
        help = "say what they are in the `read` step: by a compound or 3D `crs`, and `columns: {height: …}`."
        raise Invalid(
            "vertical-mismatch",
            f"{joins}, but the table has {heights.name if heights else 'no heights'}",
            help,
            "operation",
        )
    if forward == backward and operation.changes_heights:
        help = "give a compound `crs` here or in the `read` step."
        raise Invalid("vertical-mismatch", f"{joins}, and nothing says which of them the table has", help, "operation")
    return operation, backward > forward


def _require_arrival(table: Table, start: Table, target: Reference, key: str) -> None:
    own, wanted = table.layout.heights, target.heights
    if not table.crs.shares_datum(target.crs):
        datum = table.crs.datum
        message = (
            f"no operation is named from {datum.label} to {target.crs.datum.label}, and none is ever chosen for you"
        )
        raise Invalid("missing-operation", message, _listing(start, target), key)
    if (
        own
        and wanted
        and "unnamed" not in (own.kind, wanted.kind)
        and not own.shares_datum(wanted)
        and target.crs.kind != "geocentric"
    ):
        step = "`geoid`" if "ellipsoidal" in (own.kind, wanted.kind) else "`height_shift`"
        help = f"{_listing(start, target)}\nOr convert them with {step}, or name the 2D CRS to leave them as they are."
        raise Invalid(
            "vertical-mismatch",
            f"the table has {own.name}, and no operation is named from those to {wanted.name}",
            help,
            key,
        )


def _listing(table: Table, target: Reference) -> str:
    lines = [str(way) for way in ways_between(replace(table.reference, heights=table.layout.heights), target)]
    if not lines:
        return "the registry has none between these datums. Give the values in a step of their own."
    more = [f"and {len(lines) - _MOST_LISTED} more"] * (len(lines) > _MOST_LISTED)
    return "\n  ".join(["set `operation` to one of:", *lines[:_MOST_LISTED], *more])


STEP = Step(TransformStep, plan)
