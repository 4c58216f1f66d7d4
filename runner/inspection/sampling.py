"""One pass over a part's rows, which thins out and then stops if there are very many."""

from dataclasses import dataclass, field

import numpy as np

from ...formats.table.batch import Batch, Rejection
from ...formats.table.coordinates import file_ordinates
from ...formats.table.layout import Layout
from ...formats.table.source import Source
from ...geodesy.arrays import Floats
from .findings import Extent
from .numbers import Numbers

# In points: all are looked at up to the first, then one batch in every few; and none is counted past the second.
ALL_UP_TO, COUNTED_UP_TO = 300_000, 4_000_000
_BATCH, _EVERY, _KEPT = 1 << 15, 8, 20_000


@dataclass
class Sample:
    """What the pass has seen of one layer."""

    rows: int = 0
    seen: int = 0  # the rows whose coordinates were looked at
    empty: int = 0
    bad: int = 0
    first_bad: tuple[str, Rejection] | None = None
    is_counted: bool = True  # to its end
    in_geometry: bool = False
    points: list[Floats] = field(default_factory=list)  # x, y and z, of each batch

    @property
    def extent(self) -> Extent | None:
        if not self.points:
            return None
        x, y, _ = np.hstack(self.points)
        return Extent(float(x.min()), float(y.min()), float(x.max()), float(y.max()))

    @property
    def numbers(self) -> Numbers | None:
        """An even share of the points, with the outermost, which are the likeliest to be wrong."""
        if not self.points:
            return None
        points = np.hstack(self.points)
        even = np.arange(0, points.shape[1], -(-points.shape[1] // _KEPT))
        x, y, z = points[:, np.unique([*even, *points[:2].argmin(axis=1), *points[:2].argmax(axis=1)])]
        return Numbers(x, y, z, self.in_geometry)

    def add(self, batch: Batch, points: Floats, source: Source) -> None:
        finite = np.isfinite(points[0]) & np.isfinite(points[1])
        good = batch.accepted()
        kept = finite & batch.per_point(good)
        has_points = np.zeros(len(batch), bool)
        has_points[batch.owners(np.flatnonzero(finite))] = True
        self.seen += len(batch)
        self.empty += int((good & ~has_points).sum())
        self.bad += len(batch.rejected)
        self.in_geometry = batch.shapes is not None
        if batch.rejected and not self.first_bad:
            at = min(batch.rejected)
            self.first_bad = source.place(batch.layer, int(batch.rows[at])), batch.rejected[at]
        if kept.any():
            self.points.append(np.nan_to_num(points[:, kept]))


def sample(source: Source, layout: Layout | None) -> dict[str, Sample]:
    """By layer."""
    found = {name: Sample() for name in source.layers if len(source.layers) > 1}
    several, size = bool(found), 0
    for index, chunk in enumerate(source.chunks(_BATCH, with_cells=not source.geometry)):
        if size >= COUNTED_UP_TO:
            for layer in found.values():
                layer.is_counted = False
            break
        batch = chunk()
        layer = found.setdefault(batch.layer if several else "", Sample())
        layer.rows += len(batch)
        if layout and (size < ALL_UP_TO or index % _EVERY == 0 or not layer.seen):
            layer.add(batch, _ordinates(batch, layout), source)
        size += max(len(batch), int(batch.shapes.first_vertex[-1]) if batch.shapes else 0)
    return found or {"": Sample()}


def _ordinates(batch: Batch, layout: Layout) -> Floats:
    if layout.crs:
        return np.array(file_ordinates(batch, layout))
    shapes = batch.shapes
    assert shapes is not None
    for position, problem in shapes.problems.items():
        batch.reject(position, "bad-geometry", f"the geometry {problem}", "repair or remove the feature.")
    return np.array([shapes.ordinate(axis) for axis in range(3)])


def pooled(samples: list[Sample]) -> Sample:
    """The points of several layers, as one's."""
    points = [some for one in samples for some in one.points]
    return Sample(points=points, in_geometry=any(one.in_geometry for one in samples))
