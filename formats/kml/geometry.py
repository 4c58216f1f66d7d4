"""A placemark's geometry, read and written."""

import math
import re
from collections.abc import Sequence

from ...schemas.basics.diagnostics import excerpt
from ..geometry.wkb import LINE_STRING, POINT, POLYGON
from ..tagged.document import Document, Node
from ..tagged.figures import COLLECTION, NUMBER, Figure, Malformed, Vertex, spelled
from ..tagged.writing import element

GEOMETRIES = ("Point", "LineString", "LinearRing", "Polygon", "MultiGeometry", "Track", "MultiTrack")
_TUPLE = re.compile(rb"\s*(%b)\s*,\s*(%b)(?:\s*,\s*(%b))?,?(?:\s+|\Z)" % (NUMBER, NUMBER, NUMBER))
_SPACED = re.compile(rb"\s*(%b)\s+(%b)(?:\s+(%b))?\s*\Z" % (NUMBER, NUMBER, NUMBER))
_TO_MULTIPLE = 3  # from a kind to that of its multiple


class Reader:
    """An altitude is a height only under `altitudeMode` `absolute`. Others are from the ground, or mean nothing."""

    def __init__(self, document: Document) -> None:
        self.document, self.has_other_altitudes = document, False

    def figure(self, node: Node, absolute: bool = False) -> Figure:
        if (mode := node.value("altitudeMode")) is not None and node.name != "MultiGeometry":
            absolute = mode.strip() == "absolute"
        if node.name in ("MultiGeometry", "MultiTrack"):
            parts = [self.figure(part, absolute) for part in node.all(*GEOMETRIES)]
            kinds = {part.kind for part in parts}
            is_uniform = len(kinds) == 1 and min(kinds) <= POLYGON
            return Figure(min(kinds) + _TO_MULTIPLE if is_uniform else COLLECTION, parts=parts)
        if node.name == "Polygon":
            outer, inner = (
                [ring for side in node.all(name) for ring in side.all("LinearRing")]
                for name in ("outerBoundaryIs", "innerBoundaryIs")
            )
            if len(outer) > 1 or (inner and not outer):
                raise Malformed("is a polygon without exactly one outer ring")
            rings = [self._vertices(ring, absolute) for ring in (*outer, *inner)]
            closed = [ring if ring[0][:2] == ring[-1][:2] else [*ring, ring[0]] for ring in rings if ring]
            return Figure(POLYGON, parts=[Figure(LINE_STRING, ring) for ring in closed])
        vertices = self._vertices(node, absolute)
        if node.name == "Point" and len(vertices) > 1:
            raise Malformed("is a point with several positions")
        return Figure(POINT if node.name == "Point" else LINE_STRING, vertices)

    def _vertices(self, node: Node, absolute: bool) -> list[Vertex]:
        found = []
        for holder in node.all("coordinates", "coord"):
            (start, text), at = self.document.content(holder), 0
            pattern, end = _SPACED if holder.name == "coord" else _TUPLE, len(text.rstrip())
            while at < end:
                match = pattern.match(text, at)
                values = [float(value) for value in match.groups() if value] if match else []
                if not match or not all(map(math.isfinite, values)):
                    shown = excerpt(text[at : at + 80].decode(errors="replace"), 40)
                    raise Malformed(f"has `{shown}` where a longitude and a latitude should be")
                if not absolute:
                    self.has_other_altitudes |= any(values[2:])
                    del values[2:]
                spans = tuple((start + match.start(n), start + match.end(n)) for n in range(1, len(values) + 1))
                found.append(Vertex(values[0], values[1], values[2] if values[2:] else math.nan, spans))
                at = match.end()
        return found


def to_kml(figure: Figure) -> str:
    if figure.kind > POLYGON:
        return element("MultiGeometry", "".join(map(to_kml, figure.parts)))
    mode = element("altitudeMode", "absolute") if figure.has_z else ""
    if figure.kind == POINT:
        return element("Point", mode + _coordinates(figure.vertices))
    mode = mode or element("tessellate", "1")  # or a long side is drawn through the hills
    if figure.kind == LINE_STRING:
        return element("LineString", mode + _coordinates(figure.vertices))
    rings = (
        element("innerBoundaryIs" if at else "outerBoundaryIs", element("LinearRing", _coordinates(ring.vertices)))
        for at, ring in enumerate(figure.parts)
    )
    return element("Polygon", mode + "".join(rings))


def _coordinates(vertices: Sequence[Vertex]) -> str:
    return element("coordinates", " ".join(",".join(map(spelled, filter(math.isfinite, v[:3]))) for v in vertices))
