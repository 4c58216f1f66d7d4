"""A table's geometry as a plain drawing."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ...geodesy.arrays import Floats
from ...schemas.basics.diagnostics import Invalid, data_error
from ..geometry.wkb import to_shapely
from ..table.batch import Batch
from ..table.fields import Loss
from ..table.writer import Order, Writer
from .drawing import INK, canvas, draw_lines, outlines, rendered

_MOST_VERTICES = 2_000_000


class PictureWriter(Writer):
    needs_cells = False

    def __init__(self, order: Order) -> None:
        if order.layout.crs is None:
            raise Invalid("no-coordinates", "a picture needs coordinates", "write this table as CSV.", "path")
        super().__init__(order, spatial=True)
        self.axes = order.layout.crs.axes

    def foreseen(self) -> set[Loss]:
        return set()  # no one takes a picture for the data

    def lose(self, column: str, what: str) -> None:
        """Likewise."""

    def encode(self, batch: Batch) -> list[Floats]:
        shapes = self.output.shapes(batch)
        if shapes.curves:
            raise data_error("unsupported-geometry", f"{self.spec.path}: curves cannot be drawn", "use a GIS.")
        drawn = outlines(to_shapely(shapes)[batch.accepted()])
        return [np.column_stack(self.axes.from_file(*self.axes.geometry_order(*line.T))) for line in drawn]

    def save(self, path: Path, parts: Iterable[list[Floats]]) -> None:
        lines, count = [], 0
        for part in parts:
            lines += part
            if (count := count + sum(map(len, part))) > _MOST_VERTICES:
                message = f"{self.spec.path}: a picture holds at most {_MOST_VERTICES:,} vertices"
                raise data_error("too-large", message, "write a GeoPackage, and open it in a GIS.")
        with canvas(5, 5) as axes:
            draw_lines(axes, [line for line in lines if len(line) > 1])
            if points := [line for line in lines if len(line) == 1]:
                axes.plot(*np.concatenate(points).T, ".", color=INK)
            axes.set_axis_off()
            path.write_bytes(rendered(axes, path.suffix))


open_writer = PictureWriter
