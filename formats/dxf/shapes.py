"""The vertices that entities send through the steps, before it is known which format they are going to."""

from dataclasses import dataclass, replace

import numpy as np

from ...geodesy.arrays import Floats, Ints
from ..geometry.wkb import Blobs, Shapes, scan


@dataclass(frozen=True)
class Drawn(Shapes):
    """Three geometries to a row, which the steps take for one.

    They are its outline; the same with chords for arcs, if it has any; and the positions in its tags, with probes.
    """

    views: tuple[Shapes, Shapes, Shapes]
    view_of: Ints  # for each vertex
    shown: int = 0  # the view that a writer is given

    @classmethod
    def of(cls, outlines: Shapes, chords: Shapes, sites: Shapes) -> "Drawn":
        views, rows = (outlines, chords, sites), np.arange(len(outlines.types))
        order = np.argsort(np.concatenate([np.repeat(rows, view.own_vertices) for view in views]), kind="stable")
        shifts = np.cumsum([0, *(len(view.blobs.data) for view in views)])
        has_z = np.concatenate([view.has_z for view in views])[order]
        return cls(
            replace(outlines.blobs, data=np.concatenate([view.blobs.data for view in views])),
            np.sum([view.first_vertex for view in views], axis=0),
            outlines.types,
            outlines.curves,
            outlines.problems,
            np.concatenate([view.offset + shift for view, shift in zip(views, shifts, strict=False)])[order],
            big_endian=np.zeros_like(has_z),
            has_z=has_z,
            has_m=np.zeros_like(has_z),
            arcs=np.zeros(0, np.int64),
            views=views,
            view_of=np.repeat(np.arange(3), [len(view.offset) for view in views])[order],
        )

    @property
    def own_vertices(self) -> Ints:
        return self.views[0].own_vertices

    def view(self, number: int, x: Floats, y: Floats, z: Floats | None) -> Shapes:
        own = self.view_of == number
        return self.views[number].moved(x[own], y[own], None if z is None else z[own])

    def moved(self, x: Floats, y: Floats, z: Floats | None) -> Shapes:
        return self.view(self.shown, x, y, z)

    def flattened(self, x: Floats, y: Floats, z: Floats | None) -> Shapes:
        pairs = zip(self.view(1, x, y, z).blobs.split(), self.moved(x, y, z).blobs.split(), strict=True)
        return scan(Blobs.join([chords or outline for chords, outline in pairs]))

    def showing(self, number: int) -> "Drawn":
        return replace(self, shown=number)
