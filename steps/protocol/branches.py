"""A table whose layers are in different CRSs: each group goes through the steps alone, until they agree."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import zip_longest

from ...formats.table.layout import Layout
from ...formats.table.source import Source
from ...geodesy.reference.reference import epoch_words
from ...schemas.basics.diagnostics import DataError, Invalid, data_error, quoted
from .context import Context, needing_datum
from .placeholders import Later
from .scope import Branched
from .step import Planned, Spec, Step
from .table import Table


def rejoined(source: Source, branches: Mapping[tuple[str, ...], Table]) -> Table:
    """One table over the whole source. It keeps its branches while their numbers mean different things."""
    tables = list(branches.values())
    first = next((table for table in tables if table.layout.heights), tables[0])
    # Round by round, so that the last stage is the latest step's.
    rounds = zip_longest(
        *([entry._replace(layers=layers) for entry in table.stages][::-1] for layers, table in branches.items())
    )
    return replace(
        first,
        source=source,
        layout=replace(first.layout, columns=(), roles={}, geometry=source.geometry),
        stages=tuple(entry for entries in [*rounds][::-1] for entry in entries if entry),
        links=(),
        before=None,
        vouched=tuple(area for table in tables for area in table.vouched),
        branches={} if all(_alike(first.layout, table.layout) for table in tables) else branches,
        routes={layer: table.links for layers, table in branches.items() for layer in layers},
    )


def _alike(layout: Layout, other: Layout) -> bool:
    assert layout.reference and other.reference
    if other.heights is None:
        return layout.reference.matches(replace(other.reference, heights=layout.reference.heights))
    same_storage = layout.heights_in == other.heights_in and (
        layout.heights_in == "points" or layout.height_scale == other.height_scale
    )
    return same_storage and layout.reference.matches(other.reference)


def plan_step(step: Step[Spec], spec: Spec, context: Context) -> Planned:
    """Plan a step: once, or once for each branch of the table that it takes."""
    try:
        with needing_datum():
            return step.plan(spec, context)
    except Branched as found:
        whole, plans = found.table, {}
    for layers, branch in whole.branches.items():
        try:
            with needing_datum():
                planned = plans[layers] = step.plan(
                    spec, replace(context, scope=context.scope.replacing(whole, branch), layers=layers)
                )
        except Invalid as problem:
            raise Invalid(
                problem.code, f"layer {quoted(layers)}: {problem.message}", problem.help, problem.key
            ) from None
        except Branched:  # it takes two such tables
            raise _mixed(whole) from None
        # Only a step that does nothing but move points can be taken apart.
        if (
            not isinstance(result := planned.result, Table)
            or planned.action
            or planned.conclude
            or result.layout.columns != branch.layout.columns
        ):
            raise _mixed(whole)
    tables = {layers: planned.result for layers, planned in plans.items() if isinstance(planned.result, Table)}
    resolved = {
        ", ".join(layers): {k: v for k, v in planned.resolved.items() if not isinstance(v, Later)}
        for layers, planned in plans.items()
    }
    engines = {planned.engine for planned in plans.values()}
    grids = tuple(path for planned in plans.values() for path in planned.grids)
    return Planned(
        rejoined(whole.source, tables),
        {"by_layer": resolved},
        "proj" if "proj" in engines else engines.pop(),
        grids=grids,
    )


def _mixed(table: Table) -> DataError:
    lines = []
    for layers, branch in table.branches.items():
        epoch = branch.reference.epoch
        lines.append(f"  {', '.join(layers)}: {branch.reference.label}{f' at {epoch_words(epoch)}' if epoch else ''}")
    help = "\n".join(
        ["bring them to one CRS, unit of heights and epoch before this step, or choose with `layers`:", *lines]
    )
    return data_error("mixed-crs", f"the layers of {table.source.name} are in different CRSs", help)
