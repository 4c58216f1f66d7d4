"""Draws a table of points, lines or polygons as a new DXF file."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

from ezdxf.filemanagement import new
from ezdxf.lldxf.tagwriter import TagWriter
from ezdxf.math import BoundingBox

from ..geometry.wkb import CIRCULAR_STRING, LINE_STRING, POINT, POLYGON
from ..table.batch import Batch
from ..table.cells import as_text
from ..table.writer import Order, Writer
from . import APPLICATION
from .figures import COMPOUND_CURVE, CURVE_POLYGON, Figure, parse, sweep
from .settings import unit_code, view_height

# GDAL reads text by the header's code page whatever the version, so the last version that has one is written.
_VERSION, _ENCODING = "R2004", "cp1252"
_PIECE = 255  # bytes of extended data in a tag; a character outside the code page takes seven
_NOT_IN_LAYER = re.compile(r'[<>/\\":;?*|=`,\x00-\x1f\x80-\x9f\U00010000-\U0010ffff]')
_NOT_IN_TEXT = re.compile(r"[\x00-\x08\x0a-\x1f\x80-\x9f\U00010000-\U0010ffff]")
_LABELS_ACROSS = 150  # the drawing is this many labels high
_MILLENNIUM = 2451545.0  # the Julian date that stands in for the clock


class Feature(NamedTuple):
    figure: Figure
    layer: str
    label: str | None
    stored: list[tuple[int, str]]


class BuildingWriter(Writer[list[Feature]]):
    def __init__(self, order: Order) -> None:
        super().__init__(order, spatial=True)
        columns = (at for at, name in enumerate(self.names) if name.casefold() == "layer")
        self.layer_at = None if self.spec.layer else next(columns, None)
        ids = self.layout.roles.get("id")
        self.id_at = next(
            (at for at, slot in enumerate(self.output.slots) if ids is not None and slot.cell == ids), None
        )
        self.lose("crs", "nothing says which CRS the coordinates are in")

    def encode(self, batch: Batch) -> list[Feature]:
        shapes = self.output.shapes(batch)
        self.require_storable(shapes)
        batch.reject_rows(batch.empty(), "no-geometry", lambda _: "a drawing cannot hold a row without coordinates")
        blobs = list(compress(shapes.blobs.split(), batch.accepted()))
        columns = [as_text(cells, keep_nulls=True).to_pylist() for cells in self.output.columns(batch)]
        return [self._feature(blob or b"", [cells[at] for cells in columns]) for at, blob in enumerate(blobs)]

    def _feature(self, wkb: bytes, cells: Sequence[str | None]) -> Feature:
        given = self.spec.layer or (None if self.layer_at is None else cells[self.layer_at]) or "0"
        layer = _NOT_IN_LAYER.sub("_", given)[:255].strip() or "0"
        if layer != given:
            self.lose("layer", "names are changed where a DXF layer cannot have them")
        stored = []
        for at, (name, cell) in enumerate(zip(self.names, cells, strict=True)):
            if cell is not None and (at != self.layer_at or cell != layer):
                texts = _literal(self._line(name, name)), *_pieces(self._line(name, cell))
                stored += [(1002, "{"), *((1000, text) for text in texts), (1002, "}")]
            elif cell is None and name.casefold() in ("layer", "type", "handle", "text", "block"):
                stored += [(1002, "{"), (1000, name), (1002, "}")]  # or the entity's own would be taken for it
        label = None if self.id_at is None else cells[self.id_at]
        return Feature(parse(wkb)[0], layer, label and _literal(_NOT_IN_TEXT.sub(" ", label)), stored)

    def _line(self, column: str, text: str) -> str:
        if (line := _NOT_IN_TEXT.sub(" ", text)) != text:
            self.lose(column, "its line breaks, control characters and emoji are spaces")
        return line

    def save(self, path: Path, parts: Iterable[list[Feature]]) -> None:
        assert self.layout.crs is not None
        features = [feature for part in parts for feature in part]
        box = BoundingBox(point for feature in features for leaf in feature.figure.leaves() for point in leaf.points)
        document: Any = new(_VERSION, units=unit_code(self.layout.crs))
        document.appids.add(APPLICATION)
        space, height = document.modelspace(), view_height(box.extmin, box.extmax) if box.has_data else 1.0
        for figure, layer, label, stored in features:
            if layer not in document.layers:
                document.layers.add(layer)
            entities = list(self._draw(space, figure))
            if len(entities) > 1:
                self.lose("geometry", "each part of a geometry is an entity of its own")
            if label and figure.kind == POINT:
                entities.append(space.add_text(label, height=height / _LABELS_ACROSS).set_placement(figure.points[0]))
            for number, entity in enumerate(entities):
                entity.dxf.layer = layer
                entity.set_xdata(APPLICATION, [(1070, min(number, 1)), *stored])  # 1 continues the row before
                for vertex in entity.vertices if entity.dxftype() == "POLYLINE" else ():
                    vertex.dxf.layer = layer
        if box.has_data:
            space.dxf.extmin, space.dxf.extmax = box.extmin, box.extmax
            document.set_modelspace_vport(height, box.center.vec2)
        path.write_bytes(_spelled(document))

    def _draw(self, space: Any, figure: Figure) -> Iterator[Any]:
        parts = [part for part in figure.parts if any(part.leaves())]
        if figure.kind == POINT:
            yield space.add_point(figure.points[0])
        elif figure.kind in (LINE_STRING, CIRCULAR_STRING, COMPOUND_CURVE):
            yield self._polyline(space, figure, closed=False)
        elif figure.kind not in (POLYGON, CURVE_POLYGON):
            for part in parts:
                yield from self._draw(space, part)
        elif len(parts) > 1 and (z := _level(figure)) is not None:
            hatch = space.add_hatch(color=256, dxfattribs={"elevation": (0, 0, z)})
            for number, ring in enumerate(parts):
                hatch.paths.add_polyline_path(_bulged(ring)[:-1], flags=0 if number else 1)
            yield hatch
        else:
            yield from (self._polyline(space, ring, closed=True) for ring in parts)

    def _polyline(self, space: Any, curve: Figure, closed: bool) -> Any:
        if (z := _level(curve)) is not None:
            vertices = _bulged(curve)
            closed = closed and len(vertices) > 2 and vertices[0][:2] == vertices[-1][:2]
            return space.add_lwpolyline(
                vertices[: len(vertices) - closed], "xyb", close=closed, dxfattribs={"elevation": z}
            )
        if curve.is_curved:
            self.lose("geometry", "arcs that are not level are chords")
        points = curve.straightened().points
        closed = closed and points[0] == points[-1]
        return space.add_polyline3d(points[: len(points) - closed], close=closed)


def _literal(text: str) -> str:
    """Or a reader would take what looks like the code of a character for that character."""
    return re.sub(r"\\(?=[UM]\+)", r"\\U+005C", text)


def _pieces(text: str) -> list[str]:
    is_plain = len(text.encode(_ENCODING, "ignore")) == len(_literal(text)) == len(text)
    size = _PIECE if is_plain else _PIECE // 7
    return [_literal(text[n : n + size]) for n in range(0, len(text) or 1, size)]


def _level(figure: Figure) -> float | None:
    """Its height, if it has only one."""
    heights = {point.z for leaf in figure.leaves() for point in leaf.points}
    return heights.pop() if len(heights) == 1 else None


def _bulged(curve: Figure) -> list[tuple[float, float, float]]:
    found, last = [], next(curve.leaves()).points[0]
    for start, middle, last in curve.segments():
        if middle is not None and start == last:  # a whole circle, by its diameter
            found += [(start.x, start.y, 1.0), (middle.x, middle.y, 1.0)]
        else:
            found.append((start.x, start.y, 0.0 if middle is None else math.tan(sweep(start, middle, last) / 4)))
    return [*found, (last.x, last.y, 0.0)]


def _spelled(document: Any) -> bytes:
    """As `Drawing.write` does it, but without times, random identifiers, or an order that depends on hashes."""
    document.commit_pending_changes()
    document.update_all()
    for name in ("$TDCREATE", "$TDUCREATE", "$TDUPDATE", "$TDUUPDATE"):
        document.header[name] = _MILLENNIUM
    for name in ("$VERSIONGUID", "$FINGERPRINTGUID"):
        document.header[name] = "{00000000-0000-0000-0000-000000000000}"
    for name in ("CREATED_BY_EZDXF", "WRITTEN_BY_EZDXF"):
        document.ezdxf_metadata()[name] = "datumflow"
    document.classes.classes = dict(sorted(document.classes.classes.items()))
    document.export_sections(TagWriter(text := io.StringIO(), write_handles=True, dxfversion=document.dxfversion))
    return text.getvalue().encode(_ENCODING, "dxfreplace")
