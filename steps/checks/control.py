"""A check's control points."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.roles import check_height_unit
from ...geodesy.arrays import Floats
from ...schemas.basics.diagnostics import Invalid
from ...schemas.checks import Control
from ...schemas.record import Check, Offender
from ..protocol.context import Context, Run
from ..protocol.table import Table
from ..protocol.tally import Tally
from ..toolkit.named_points import NamedPoints, load_points, require_ids, row_points
from .limits import Limit, Measure


class ControlPoints:
    known: NamedPoints

    def __init__(self, context: Context, table: Table, control: Table, spec: Control) -> None:
        self.context, self.table, self.control = context, table, control
        if table.layout.crs is None or not table.crs.matches(control.crs):
            message = f"the control points are in {control.crs.label}, and the table is not"
            raise Invalid("crs-contradiction", message, "move them to the table's CRS first.", "control.table")
        if spec.height_within and table.is_open and not table.layout.heights_change:
            raise Invalid(
                "nothing-to-check", "the workflow computes no heights", "remove the key.", "control.height_within"
            )
        for side in (table, control):
            require_ids(context, side)
        if spec.height_within:
            with context.about_file():
                check_height_unit(control.layout)
        self.measures = list(self._measures(spec))

    def _measures(self, spec: Control) -> Iterator[tuple[Limit, Measure]]:
        def gaps(batch: Batch) -> Floats:
            at, points = self._match(batch), row_points(batch)
            east, north, up = self.table.crs.offsets(self.known.points.take(at), points)
            spatial = self.table.crs.kind == "geocentric"
            found = (
                np.linalg.norm([east, north, up if spatial else 0 * east], axis=0),
                points.ordinates()[2] - self.known.heights[at],
            )
            return np.where(at < 0, np.nan, found)

        for index, (name, size) in enumerate((("control", spec.within), ("control height", spec.height_within))):
            if size:
                yield Limit(name, f"within {size:g} m", -size, size, "m"), lambda batch, i=index: gaps(batch)[i]

    def load(self, run: Run) -> None:
        self.known = load_points(run, self.control, self.context, with_heights=len(self.measures) > 1)

    def _match(self, batch: Batch) -> Any:
        from ...formats.table.cells import names

        return self.known.find(names(batch, self.table.layout.roles["id"]))

    def note_found(self, batch: Batch, tally: Tally) -> None:
        at = self._match(batch)
        for index in np.unique(at[(at >= 0) & batch.accepted() & ~batch.empty()]).tolist():
            tally.count(f"found {index}", 1)

    def all_found(self, tally: Tally) -> Check:
        lost = [name for index, name in enumerate(self.known.ids) if f"found {index}" not in tally.counts]
        worst = [Offender(where=f"`{name}` is missing", value=0) for name in lost[:5]]
        total = len(self.known.ids)
        return Check(
            step=self.context.label,
            name="missing control points",
            limit="none",
            passed=not lost,
            compared=total,
            found=len(lost),
            failures=len(lost),
            worst=worst,
        )
