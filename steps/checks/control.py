"""A check's control points."""

from dataclasses import dataclass

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.roles import check_height_unit
from ...geodesy.arrays import Floats, Ints
from ...geodesy.reference.reference import epoch_words, same_epoch
from ...schemas.basics.diagnostics import Invalid
from ...schemas.checks import Control
from ...schemas.record import Check, Offender
from ..protocol import Context, Findings, Later, Run, Table, Tally
from ..protocol.findings import MOST_RESIDUALS, Residual, Residuals
from ..toolkit.named_points import NamedPoints, load_points, require_ids, row_points
from .limits import Gauge, Limit


class ControlPoints:
    def __init__(self, context: Context, table: Table, control: Table, spec: Control) -> None:
        self.table, self.control, self.known = table, control, Later[NamedPoints]()
        self.findings = Later[Findings]()
        if table.layout.crs is None or not table.crs.matches(control.crs):
            message = f"the control points are in {control.crs.label}, and the table is not"
            raise Invalid("crs-contradiction", message, "move them to the table's CRS first.", "control.table")
        if spec.height_within and table.is_open and not table.layout.heights_change:
            raise Invalid(
                "nothing-to-check", "the workflow computes no heights", "remove the key.", "control.height_within"
            )
        _require_alike(table, control, bool(spec.height_within))
        for side in (table, control):
            require_ids(context, side)
        if spec.height_within:
            with context.about_file():
                check_height_unit(control.layout)
        self.gauges: list[Gauge] = [
            _Gap(Limit(name, f"within {size:g} m", -size, size, "m"), self, index)
            for index, (name, size) in enumerate((("control", spec.within), ("control height", spec.height_within)))
            if size
        ]

    def gaps(self, batch: Batch) -> Floats:
        """From each row's control point: the distance, the difference in height, and the parts east and north."""
        known, at, points = self.known.value, self._match(batch), row_points(batch)
        east, north, up = self.table.crs.offsets(known.points.take(at), points)
        spatial = self.table.crs.kind == "geocentric"
        found = (
            np.linalg.norm([east, north, up if spatial else 0 * east], axis=0),
            self._heights(batch) - known.heights[at],
            east,
            north,
        )
        return np.where(at < 0, np.nan, found)

    def _heights(self, batch: Batch) -> Floats:
        from ...formats.table.coordinates import heights_of

        if len(self.gauges) == 1:
            return np.full(len(batch), np.nan)
        heights = heights_of(batch, self.table.layout)
        return np.append(heights, np.nan)[batch.shapes.first_vertex[:-1]] if batch.shapes else heights

    def load(self, run: Run) -> None:
        self.known.fill(load_points(run, self.control, with_heights=len(self.gauges) > 1))
        self.findings.fill(run.findings)

    def _match(self, batch: Batch) -> Ints:
        from ...formats.table.cells import names

        return self.known.value.find(names(batch, self.table.layout.roles["id"]))

    def note_found(self, batch: Batch, tally: Tally) -> None:
        at = self._match(batch)
        rows = np.flatnonzero((at >= 0) & batch.accepted() & ~batch.empty())
        for index in np.unique(at[rows]).tolist():
            tally.count(f"found {index}", 1)
        if tally.wanted.pictures and len(rows):
            self._note_residuals(batch, tally, rows, at)

    def _note_residuals(self, batch: Batch, tally: Tally, rows: Ints, at: Ints) -> None:
        gaps, ids, entries = self.gaps(batch), self.known.value.ids, []
        outside = np.any([gauge.limit.excess(gaps[i]) > 0 for i, gauge in enumerate(self.gauges)], axis=0)
        for i in rows.tolist():
            size, up, east, north = gaps[:, i].tolist()
            residual = Residual(ids[at[i]], east, north, up, size, np.nan, "outside" if outside[i] else "within")
            entries.append((not outside[i], -size, int(at[i]), batch.layer, int(batch.rows[i]), residual))
        tally.count("residuals", len(rows))
        tally.keep("residuals of control", MOST_RESIDUALS, entries)

    def _list_residuals(self, tally: Tally, lost: list[str]) -> None:
        kept = sorted(tally.kept.get("residuals of control", []), key=lambda entry: entry[2:5])
        rows = [entry[-1] for entry in kept]
        rows += [Residual(name, np.nan, np.nan, np.nan, np.nan, np.nan, "missing") for name in lost[:MOST_RESIDUALS]]
        self.findings.value.residuals = Residuals("control", rows, tally.counts.get("residuals", 0) + len(lost))

    def all_found(self, step: str, tally: Tally) -> Check:
        lost = [name for index, name in enumerate(self.known.value.ids) if f"found {index}" not in tally.counts]
        if tally.wanted.pictures:
            self._list_residuals(tally, lost)
        worst = [Offender(where=f"`{name}` is missing", value=0) for name in lost[:5]]
        total = len(self.known.value.ids)
        return Check(
            step=step,
            name="missing control points",
            limit="none",
            passed=not lost,
            compared=total,
            found=len(lost),
            failures=len(lost),
            worst=worst,
        )


@dataclass(frozen=True)
class _Gap(Gauge):
    points: ControlPoints
    index: int

    def measure(self, batch: Batch) -> Floats:
        return self.points.gaps(batch)[self.index]


def _require_alike(table: Table, control: Table, in_heights: bool) -> None:
    """Where both say what their epoch or their heights are."""
    mine, theirs = table.reference.fixed_epoch, control.reference.fixed_epoch
    if mine and theirs and not same_epoch(mine, theirs) and not table.crs.is_local and table.crs.datum.is_dynamic:
        message = f"the control points are at {epoch_words(theirs)}, and the table at {epoch_words(mine)}"
        raise Invalid("epoch-contradiction", message, "bring them together with `propagate`.", "control.table")
    own, known = table.layout.heights, control.layout.heights
    if in_heights and own and known and "unnamed" not in (own.kind, known.kind) and not own.shares_datum(known):
        message = f"the control points have {known.name}, and the table {own.name}"
        raise Invalid(
            "vertical-mismatch", message, "convert one with `geoid` or `height_shift`.", "control.height_within"
        )
