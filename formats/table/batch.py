"""The consecutive rows in which a table travels."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...geodesy.arrays import Floats, Ints, Mask
from ...geodesy.points import Points
from ...geodesy.reference.area import Area

if TYPE_CHECKING:
    import pyarrow as pa

    from ..geometry.wkb import Shapes


@dataclass(frozen=True)
class Rejection:
    """Why a row is bad. `step` is filled in by the runner."""

    code: str
    reason: str
    help: str = ""
    step: str = ""


@dataclass
class Batch:
    """Consecutive rows. A bad row stays in place until the batch is written, so positions never shift."""

    cells: pa.Table
    rows: Ints  # as the user knows them: line numbers or feature ids
    layer: str = ""
    shapes: Shapes | None = None
    points: Points | None = None  # one for each row, or for each vertex of `shapes`
    rejected: dict[int, Rejection] = field(default_factory=dict)
    raw: object = None  # the rows as their format stores them, for a writer of the same format
    # By column and row, the unit that a cell shows though it stores a bare number.
    units: dict[int, dict[int, str]] = field(default_factory=dict)
    origin: Points | None = None  # the points before their first move
    vouched: tuple[Area, ...] = ()  # where points are in place, whatever their CRS's area
    marked: Points | None = None  # the points before the operation that is under way
    # What was parsed from cells that a later step may rewrite, so that a move can still be run backwards.
    parsed: dict[object, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def placed(self) -> Points:
        """The points of a table that the plan knows to have some."""
        assert self.points is not None
        return self.points

    def owners(self, points: Ints) -> Ints:
        """The position of the row that each of these points belongs to."""
        if self.shapes is None:
            return points
        return np.searchsorted(self.shapes.first_vertex, points, side="right") - 1

    def per_point(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each row's value, once for each of its points."""
        return values if self.shapes is None else np.repeat(values, np.diff(self.shapes.first_vertex))

    def rewrite(self, position: int, cells: pa.Array) -> None:
        self.cells = self.cells.set_column(position, self.cells.column_names[position], cells)

    def reject(self, position: int, code: str, reason: str, help: str = "") -> None:
        self.rejected.setdefault(int(position), Rejection(code, reason, help))

    def reject_rows(self, bad: Mask, code: str, reason: Callable[[int], str], help: str = "") -> None:
        for position in np.flatnonzero(bad).tolist():
            if position not in self.rejected:
                self.reject(position, code, reason(position), help)

    def reject_points(self, bad: Mask, code: str, reason: Callable[[int], str], help: str = "") -> None:
        """Reject each row with a bad point; `reason` is given the first such point of the row."""
        points = np.flatnonzero(bad)
        positions, first = np.unique(self.owners(points), return_index=True)
        for position, point in zip(positions.tolist(), points[first].tolist(), strict=True):
            if position not in self.rejected:
                self.reject(position, code, reason(point), help)

    def accepted(self) -> Mask:
        good = np.ones(len(self), bool)
        good[list(self.rejected)] = False
        return good

    def empty(self) -> Mask:
        """The good rows that have no coordinates."""
        if self.shapes is not None:
            return (np.diff(self.shapes.first_vertex) == 0) & self.accepted()
        if self.points is None or self.points.complete():
            return np.zeros(len(self), bool)
        return ~self.points.defined() & self.accepted()
