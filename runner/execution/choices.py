"""When a migration names no operation: those that cover its data, best first, as commands."""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np

from ...formats.table.batch import Batch
from ...geodesy.points import Geographic
from ...geodesy.reference.definitions import parse_heights, parse_reference
from ...geodesy.reference.operations import Way, find_operation, ways_between
from ...geodesy.reference.reference import Reference
from ...schemas.basics.diagnostics import DatumflowError, Diagnostic, WorkflowError
from ...steps.protocol import Table, Wanted
from ..workflow.loading import runnable
from ..workflow.migration import Migration
from ..workflow.planning import Plan
from .streaming import stream

_BATCHES, _BATCH_SIZE, _MOST_LISTED = 16, 1 << 16, 10
_HELP_FOR_FLAGS = {
    "missing-crs": "give it with `--from`. `datumflow inspect {source}` helps to tell which it is.",
    "missing-grid": "download it, and name its folder with `--grids`. Nothing is used in its place.",
    "no-coordinates": "give the CRS with `--from`. `datumflow inspect {source}` shows what the file holds.",
}


def plan_migration(migration: Migration, flags: Sequence[str] = ()) -> Plan:
    """A plan that can be run. `flags` go on the end of each command that is offered."""
    plan = migration.plan()
    read, transform, _ = plan.steps
    faults = [d for error in transform.errors for d in error.diagnostics]
    lacking = [d for d in faults if d.code == "missing-operation" or "set `operation`" in d.help]
    # Any other fault comes first, or the commands on offer would fail too.
    is_only_fault = len(plan.workflow_errors) + len(plan.data_errors) == len(faults)
    if lacking and is_only_fault and isinstance(table := read.result, Table) and table.is_open and not table.branches:
        raise WorkflowError(replace(lacking[0], help=_offer(migration, table, flags), place=None))
    try:
        return runnable(plan)
    except DatumflowError as error:
        others = [d for d in error.diagnostics if d.code != "missing-operation"] or error.diagnostics
        raise type(error)(*(_for_flags(d, migration) for d in others)) from None


def _for_flags(diagnostic: Diagnostic, migration: Migration) -> Diagnostic:
    help = _HELP_FOR_FLAGS.get(diagnostic.code)
    return replace(diagnostic, help=help.format(source=migration.source)) if help else diagnostic


def _offer(migration: Migration, table: Table, flags: Sequence[str]) -> str:
    vertical = parse_heights(migration.to)
    target = Reference(table.crs, vertical) if vertical else parse_reference(migration.to)
    ways, places = ways_between(replace(table.reference, heights=table.layout.heights), target), _places(table)
    if not ways:
        return "the registry has none between these datums. With common points, use the recipe `fit-judge-apply`."
    shares = {way: 1 - way.area.excludes(places).mean() if way.area and places else 1.0 for way in ways}
    whole = [way for way in ways if shares[way] == 1]
    if whole:
        lines = ["these cover the data, best first. Run the one that your agency prescribes:"]
    elif any(shares.values()):
        lines = ["none covers all the data, so check its CRS. These cover a part, the largest first:"]
    else:
        lines = ["none covers the data, so its CRS is probably wrong. These are meant for other places:"]
    listed = whole or [way for way in ways if shares[way]] or ways
    listed.sort(key=lambda way: (-shares[way], *_merit(way)))
    for way in listed[:_MOST_LISTED]:
        names = ", ".join(find_operation(code).definition.name for code in way.codes)
        lines += ["", f"# {names}", f"# {way.remarks}", replace(migration, operations=way.codes).command(flags)]
    return "\n".join(lines + ["", f"and {len(listed) - _MOST_LISTED} more"] * (len(listed) > _MOST_LISTED))


def _merit(way: Way) -> tuple[float, int, float]:
    """The most accurate; then the most direct; then the one made for the smallest region."""
    box = way.area
    size = (box.north - box.south) * ((box.east - box.west) % 360 or 360) if box else math.inf
    return math.inf if way.accuracy is None else way.accuracy, len(way.codes), size


def _places(table: Table) -> Geographic | None:
    """Of the first million points or so. The run itself holds every point to the operation's area."""

    def degrees(batch: Batch) -> np.ndarray:
        assert batch.points is not None
        return np.column_stack(table.crs.locate(batch.points).degrees()[:2])

    with closing(stream(table, degrees, "", False, _BATCH_SIZE, 1, Wanted())) as batches:
        found = np.concatenate([np.empty((0, 2)), *(done.encoded for done in islice(batches, _BATCHES))])
    latitude, longitude = found[np.isfinite(found).all(axis=1)].T
    return Geographic.from_degrees(latitude, longitude) if len(latitude) else None
