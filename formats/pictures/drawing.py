"""Pictures, by Matplotlib: the same bytes every time, and users' text never read as a formula."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ...geodesy.arrays import Floats

INK = "#0b62a4"
_STYLE = {"svg.hashsalt": "datumflow", "text.parse_math": False, "font.size": 9, "svg.fonttype": "none"}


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
