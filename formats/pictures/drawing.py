"""Pictures, by Matplotlib: the same bytes every time, and users' text never read as a formula."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ...geodesy.arrays import Floats
from ...schemas.basics.diagnostics import Invalid, data_error
from ...schemas.files import WriteStep
from ..geometry.wkb import to_shapely
from ..table.batch import Batch
from ..table.ends import Writer
from ..table.layout import Layout
from ..table.output import Output

INK = "#0b62a4"
_STYLE = {"svg.hashsalt": "datumflow", "text.parse_math": False, "font.size": 9, "svg.fonttype": "none"}
_MOST_VERTICES = 2_000_000


@contextmanager
def canvas(width: float = 7, height: float = 6) -> Iterator[Any]:
    """Axes with equal scales. Call `rendered` inside the block."""
    with matplotlib.style.context(["default", _STYLE]):
        axes = Figure(figsize=(width, height), layout="constrained").add_subplot()
        axes.set_aspect("equal")
        axes.ticklabel_format(useOffset=False, style="plain")
        yield axes


def rendered(axes: Any, suffix: str) -> bytes:
    kind, buffer = suffix.lower().lstrip("."), io.BytesIO()
    metadata = {"Date": None, "Creator": None} if kind == "svg" else {"Software": None}
    axes.figure.savefig(buffer, format=kind, dpi=130, metadata=metadata, bbox_inches="tight")
    return buffer.getvalue()


def outlines(geometries: Any) -> list[Floats]:
    """The vertices of each point, line and ring."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(geometries))
    polygons = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    return [shapely.get_coordinates(part) for part in (*parts[~polygons], *shapely.get_rings(parts[polygons]))]


def draw_lines(axes: Any, lines: list[Floats], colour: str = INK, width: float = 0.6) -> None:
    axes.add_collection(LineCollection(lines, colors=colour, linewidths=width))
    axes.autoscale_view()


class PictureWriter(Writer):
    """A table's geometry as a plain drawing."""

    needs_cells = False

    def __init__(self, spec: WriteStep, layout: Layout) -> None:
        if layout.crs is None:
            raise Invalid("no-coordinates", "a picture needs coordinates", "write this table as CSV.", "path")
        self.spec, self.output, self.axes = spec, Output(layout, spec, spatial=True), layout.crs.axes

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
