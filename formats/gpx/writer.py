"""Writes GPX: a copy of such an input, or any table's points as waypoints and its lines as tracks."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

from ...schemas.basics.diagnostics import DataError, Invalid, data_error
from ..geometry.wkb import LINE_STRING, POINT
from ..table.batch import Batch
from ..table.source import require_one_layer
from ..table.writer import Order, Writer
from ..tagged.figures import MULTI_LINE, MULTI_POINT, Figure, Vertex, spelled
from ..tagged.writing import DECLARATION, Builder, Copier, Edits, can_copy, element
from .source import LAYERS, GpxSource

# GDAL reads elements of its own namespace as fields.
_HEAD = (
    f'{DECLARATION}<gpx version="1.1" creator="datumflow" xmlns="http://www.topografix.com/GPX/1/1" '
    'xmlns:ogr="http://osgeo.org/gdal">\n'
)
_OF_LINES = ("name", "cmt", "desc", "src", "type")  # in the order of the schema
_OF_POINTS = ("time", "name", "cmt", "desc", "src", "sym", "type")


def open_writer(order: Order) -> Writer:
    source = order.source
    if isinstance(source, GpxSource) and can_copy(order) and set(source.layers) <= set(LAYERS):
        return GpxCopier(order, source)
    require_one_layer(source)
    return GpxBuilder(order)


class GpxCopier(Copier):
    def __init__(self, order: Order, source: GpxSource) -> None:
        super().__init__(order, source)
        self.left_out = [layer for layer in source.present if layer not in source.layers]
        for layer in self.left_out:
            self.lose(layer, "this layer is left out, since it was not chosen")

    def save(self, path: Path, parts: Iterable[Edits]) -> None:
        document, edits = self.document, self.gathered(parts)
        for layer in self.left_out:
            edits |= {document.whole(node): b"" for node in document.root.all(LAYERS[layer])}
        path.write_bytes(document.edited(edits | self._bounds(edits) if edits else edits))

    def _bounds(self, edits: Edits) -> Edits:
        document, found = self.document, Edits()
        kept = (f.figure for f in self.source.features if f.figure and document.whole(f.node) not in edits)
        vertices = [vertex for figure in kept for vertex in figure.every_vertex()]
        for node in (n for top in (document.root, *document.root.all("metadata")) for n in top.all("bounds")):
            if not vertices:
                found[document.whole(node)] = b""
                continue
            spans = document.attribute_spans(node)
            for axis, name in enumerate(("lon", "lat")):
                values = [float(edits.get(vertex.spans[axis], (vertex.x, vertex.y)[axis])) for vertex in vertices]
                ends = {f"min{name}": min(values), f"max{name}": max(values)}
                found |= {spans[key]: spelled(value).encode() for key, value in ends.items() if key in spans}
        return found


class GpxBuilder(Builder[tuple[set[str], bytes]]):
    def __init__(self, order: Order) -> None:
        super().__init__(order)
        geometry, layer = order.layout.geometry, order.spec.layer
        if layer not in (None, *LAYERS):
            help = "remove `layer`, or give `routes` to write lines as routes and not as tracks."
            raise Invalid("unknown-layer", f"GPX has no layer `{layer}`", help, "layer")
        self.of_points = geometry is None or geometry.only_points
        self.line_tag = "rte" if layer == "routes" else "trk"
        self.has_time = any(field.name == "time" and field.kind == "datetime" for field in order.source.fields)

    def usable(self, name: str) -> str:
        name = re.sub(r"[^A-Za-z0-9_À-ÖØ-öø-ÿ.-]", "_", name)
        return name if re.match(r"[^0-9.-]", name) else f"_{name}"

    def encode(self, batch: Batch) -> tuple[set[str], bytes]:
        if self.of_points:
            help = "give it coordinates, or set such rows aside with `on_error: reject` in the `read` step."
            batch.reject_rows(batch.empty(), "bad-geometry", lambda _: "a GPX waypoint needs coordinates", help)
        written = [self._feature(*row) for row in self.rows(batch)]
        return {text[1:4] for text in written}, "".join(f"{text}\n" for text in written).encode()

    def _feature(self, values: dict[str, str], figure: Figure | None) -> str:
        vertices = list(figure.every_vertex()) if figure else []
        if figure and figure.kind in (POINT, MULTI_POINT) and len(vertices) == 1:
            return _point("wpt", vertices[0], self._values(values, _OF_POINTS[not self.has_time :]))
        if figure and vertices and figure.kind not in (LINE_STRING, MULTI_LINE):
            raise self._refusal(f"{self.spec.path}: GPX holds only single points and lines")
        lines = (figure.parts or [figure]) if figure and vertices else []
        if self.line_tag == "trk":
            points = "".join(element("trkseg", "".join(_point("trkpt", v) for v in line.vertices)) for line in lines)
        elif len(lines) > 1:
            message = f"{self.spec.path}: a route cannot have several parts"
            raise data_error("unsupported-geometry", message, "remove `layer`, to write tracks.")
        else:
            points = "".join(_point("rtept", vertex) for vertex in vertices)
        return element(self.line_tag, self._values(values, _OF_LINES) + points)

    def _values(self, values: dict[str, str], own: tuple[str, ...]) -> str:
        others = "".join(element(f"ogr:{name}", text) for name, text in values.items() if name not in own)
        standard = (element(name, values.get(self.label if name == "name" else name)) for name in own)
        return "".join(standard) + element("extensions", others or None)

    def save(self, path: Path, parts: Iterable[tuple[set[str], bytes]]) -> None:
        tags: set[str] = set()
        with path.open("wb") as file:
            file.write(_HEAD.encode())
            for found, text in parts:
                tags |= found
                file.write(text)
            file.write(b"</gpx>\n")
        if len(tags) > 1:  # the schema would have the rows sorted by kind
            raise self._refusal(f"{self.spec.path}: one GPX layer cannot mix points with lines or empty rows")

    def _refusal(self, message: str) -> DataError:
        return data_error("unsupported-geometry", message, "write KML or a GeoPackage instead.")


def _point(tag: str, vertex: Vertex, content: str = "") -> str:
    height = element("ele", spelled(vertex.z)) if math.isfinite(vertex.z) else ""
    return f'<{tag} lat="{spelled(vertex.y)}" lon="{spelled(vertex.x)}">{height}{content}</{tag}>'
