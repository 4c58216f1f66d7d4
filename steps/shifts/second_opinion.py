"""Checks a named operation as a whole, against what PROJ makes of its code."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...formats.table.batch import Batch
from ...geodesy.points import Points, at_height
from ...geodesy.reference import pipelines
from ...geodesy.reference.crs import Crs
from ...geodesy.reference.definitions import geocentric_of, geographic_of
from ...geodesy.reference.operations import End, Operation
from ...geodesy.reference.pipelines import AT_HEIGHT_ZERO, NO_CHANGE
from ...geodesy.reference.proj import pipeline_steps
from ...geodesy.reference.reference import Heights
from ...geodesy.reference.registry import grid_aliases
from ..protocol import Context, Findings, Stage, Table, Tally
from ..toolkit.conversions import geographic_by_proj
from ..toolkit.cross_check import LIMIT, cross_check
from ..toolkit.moves import Move
from .grids import FILE_TERM, quoted_grid


def in_our_units(operation: Operation, steps: list[str], with_heights: bool = False) -> list[str]:
    """Its own steps take its CRSs' units and order of axes. These take radians or metres, east first."""
    source, target = operation.ends(False)
    # Where only one end is vertical, positions come out as they went in.
    into, out = (
        _adapter(end if end.crs else other, end.heights if with_heights else None)
        for end, other in ((source, target), (target, source))
    )
    return [*pipelines.inverted(into), *steps, *out]


def _adapter(end: End, heights: Heights | None) -> list[str]:
    steps = ["+proj=axisswap +order=2,1"] * end.north_first
    steps += [f"+proj=affine +s33={heights.scale!r}"] if heights and heights.scale != 1 else []
    if end.crs is None:
        return steps
    return steps + (
        pipelines.inverted(pipelines.cartesian(end.crs))
        if end.crs.kind == "geocentric"
        else pipelines.from_file_units(end.crs)
    )


def with_second_opinion(
    context: Context, start: Table, end: Table, operation: Operation, inverse: bool, grids: Sequence[Path]
) -> Table:
    """`end`, with the moves that it has had since `start` checked together rather than each by its own values."""
    since = (
        entry._replace(stage=replace(entry.stage, has_peer=False)) if isinstance(entry.stage, Move) else entry
        for entry in end.stages[len(start.stages) :]
    )
    opinion = _Opinion(start, end, operation, inverse, {path.name: path for path in grids})
    return replace(end, stages=(*start.then(context.label, _Mark()).stages, *since)).then(context.label, opinion)


class _Mark(Stage):
    def apply(self, batch: Batch, tally: Tally) -> None:
        batch.marked = batch.points if tally.wanted.cross_check else None


@dataclass(frozen=True)
class _Opinion(Stage):
    start: Table
    end: Table
    operation: Operation
    inverse: bool
    grids: Mapping[str, Path]

    def apply(self, batch: Batch, tally: Tally) -> None:
        if batch.marked:
            tally.sample(batch, batch.marked, batch.placed)

    def finish(self, tally: Tally, findings: Findings) -> None:
        if tally.wanted.cross_check:
            before, after = tally.sampled(self.start.crs, self.end.crs)
            before, after = (self._as_taken(*side) for side in ((self.start, before, 0), (self.end, after, 1)))
            cross_check(
                findings, self.operation.code, self._by_proj, self._crs(self.end, 1), before, after, self._limit
            )

    @property
    def _limit(self) -> float:
        """PROJ skips a null shift between WGS 84 and GRS80, whose ellipsoids differ by 0.105 mm."""
        members = (member for member, _ in self.operation.members(False))
        skipped = sum(
            pipeline_steps(m.definition) == NO_CHANGE
            and m.source.crs is not None
            and m.target.crs is not None
            and not m.source.crs.ellipsoid.matches(m.target.crs.ellipsoid)
            for m in members
        )
        return LIMIT + 1.05e-4 * skipped

    def _crs(self, table: Table, side: int) -> Crs:
        own = self.operation.ends(self.inverse)[side].crs
        return table.crs if own and own.kind == "projected" else geographic_of(table.crs)

    def _as_taken(self, table: Table, points: Points, side: int) -> Points:
        return points if self._crs(table, side).kind == "projected" else table.crs.locate(points)

    def _by_proj(self, points: Points) -> Points | None:
        operation, epoch = self.operation, self.start.reference.epoch
        # PROJ's own members of a chain, each for itself: joined, they would not all start at height 0.
        chain = operation.definition
        parts = [pipeline_steps(part) for part in (None if operation.changes_heights else chain.operations) or [chain]]
        steps = [step for part in parts for step in part] if all(parts) else []
        timed = any("t_epoch" in step or "defmodel" in step for step in steps)
        names = [found[1] for step in steps if (found := FILE_TERM.search(step))]
        # Which way a file of another name runs is our own reading of the registry.
        files = {name: next((self.grids[n] for n in grid_aliases(name, ()) if n in self.grids), None) for name in names}
        if not steps or not all(files.values()) or (timed and not isinstance(epoch, float)):
            return None
        steps = [FILE_TERM.sub(lambda found: quoted_grid(files[found[1]] or Path()), step) for step in steps]
        flat = self.start.layout.is_flat and not (operation.changes_heights and self.start.layout.heights)
        if not flat and not operation.changes_heights:  # a 2D operation sets heights aside, and ours do take part
            steps = [step for step in steps if not re.search(r"proj=(push|pop) \+v_3", step)]
        elif flat:
            steps = [each for step in steps for each in ((step, AT_HEIGHT_ZERO) if "+v_3" in step else (step,))]
        steps = in_our_units(operation, steps, with_heights=operation.changes_heights)
        steps = [pipelines.truly_inverted(step) for step in (pipelines.inverted(steps) if self.inverse else steps)]
        source, target = self._crs(self.start, 0), self._crs(self.end, 1)
        heights = points.ordinates()[2]
        given, epoch = at_height(points, 0 * heights) if flat else points, epoch if timed else None
        if steps[-1].startswith("+inv +proj=cart"):
            space = pipelines.runner(steps[:-1], source, geocentric_of(target))(given, epoch)
            found = geographic_by_proj(space, target)
        else:
            found = pipelines.runner(steps, source, target)(given, epoch)
        return at_height(found, heights) if flat else found
