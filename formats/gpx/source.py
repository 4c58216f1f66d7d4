"""The waypoints, routes and tracks of a GPX file, as layers."""

import math
from collections.abc import Iterator

from ...schemas.basics.diagnostics import Invalid, quoted
from ...schemas.files import ReadStep
from ...schemas.record import Json
from ..geometry.wkb import LINE_STRING, POINT
from ..table.fields import FieldKind
from ..tagged.document import Node
from ..tagged.figures import MULTI_LINE, Figure, Malformed, Vertex, number
from ..tagged.source import Feature, TaggedSource

LAYERS = {"waypoints": "wpt", "routes": "rte", "tracks": "trk"}
_POINT_LAYERS = {"route_points": "rtept", "track_points": "trkpt"}  # the same vertices, each with its own values
_TAGS = LAYERS | _POINT_LAYERS
_TEXTS = ("name", "cmt", "desc", "src", "link", "url", "urlname", "sym", "type", "fix", "route", "track")
_REALS = ("magvar", "geoidheight", "course", "speed", "hdop", "vdop", "pdop", "ageofdgpsdata")
_OWN: dict[str, FieldKind] = {
    **dict.fromkeys(_TEXTS, "text"),
    "time": "datetime",
    **dict.fromkeys(("number", "segment", "sat", "dgpsid"), "integer"),
    **dict.fromkeys(_REALS, "real"),
}


class GpxSource(TaggedSource):
    root = "gpx"

    def __init__(self, spec: ReadStep) -> None:
        super().__init__(spec, spec.path.read_bytes())
        root = self.document.root
        self.present = [layer for layer, tag in LAYERS.items() if root.all(tag)]
        self.layers = tuple(dict.fromkeys(spec.layers or self.present))
        known = [*self.present, *(layer for layer in _POINT_LAYERS if layer.replace("_point", "") in self.present)]
        for layer in self.layers:
            if layer not in known:
                help = f"choose with `layers` among {quoted(known)}."
                raise Invalid("unknown-layer", f"{self.name} has no layer `{layer}`", help, "layers")
        self.features = sorted((f for layer in self.layers for f in _features(root, layer)), key=lambda f: f.node.start)
        self.read_geometry()
        self.columns = ()  # several layers have none in common
        if len(self.layers) <= 1:
            self.read_columns(_OWN, {})
        self.parts = tuple(self._parts())
        placed = (node.name for node in root.walk() if "lat" in node.attributes and node.name not in _TAGS.values())
        self.unmoved = tuple(dict.fromkeys(placed))

    def _parts(self) -> Iterator[tuple[str, str]]:
        points = (n for f in self.features for n in f.node.walk() if n is not f.node and n.name in ("rtept", "trkpt"))
        for name in sorted({child.name for point in points for child in point.children} - {"ele"}):
            yield f"{name} of each point", "value, which the layers `track_points` and `route_points` have,"
        root = self.document.root
        notes = [*root.children, *(note for holder in root.all("metadata") for note in holder.children)]
        if any(
            note.name in ("name", "desc", "author", "copyright", "keywords", "link", "extensions") for note in notes
        ):
            yield "metadata", "description of the file"
        if any(len(links := f.node.all("link")) > 1 or (links and links[0].children) for f in self.features):
            yield "links", "set of link titles and further links"

    def figure(self, node: Node) -> Figure:
        if node.name == "trk":
            lines = (Figure(LINE_STRING, [*map(self._vertex, part.all("trkpt"))]) for part in node.all("trkseg"))
            return Figure(MULTI_LINE, parts=[line for line in lines if line.vertices])
        if node.name == "rte":
            return Figure(LINE_STRING, [*map(self._vertex, node.all("rtept"))])
        return Figure(POINT, [self._vertex(node)])

    def _vertex(self, node: Node) -> Vertex:
        places = self.document.attribute_spans(node)
        if "lat" not in places or "lon" not in places:
            raise Malformed("has a point without `lat` or `lon`")
        spans, z = (places["lon"], places["lat"]), math.nan
        for height in node.all("ele")[:1]:
            start, text = self.document.content(height)
            if text.strip() and text.strip().lower() != b"nan":
                spans, z = (*spans, (start + len(text) - len(text.lstrip()), start + len(text.rstrip()))), number(text)
        return Vertex(number(node.attributes["lon"].encode()), number(node.attributes["lat"].encode()), z, spans)

    def detected(self) -> dict[str, Json]:
        return {"layers": list(self.layers)}


def _features(root: Node, layer: str) -> Iterator[Feature]:
    if layer in LAYERS:
        yield from (_feature(node, {}) for node in root.all(LAYERS[layer]))
        return
    owner = layer.removesuffix("_points")
    for count, line in enumerate(root.all(LAYERS[f"{owner}s"]), 1):
        for at, part in enumerate(line.all("trkseg") or [line], 1):
            whose = {owner: line.value("name") or str(count)} | ({} if part is line else {"segment": str(at)})
            yield from (_feature(point, whose) for point in part.all(_POINT_LAYERS[layer]))


def _feature(node: Node, whose: dict[str, str]) -> Feature:
    """The innermost elements of its extensions are columns too; a name that is repeated is numbered."""
    own = {c.name: c.attributes.get("href", c.text) for c in reversed(node.children) if c.name in _OWN}
    others = (c for c in node.children if c.name not in _OWN and c.name not in ("ele", "rtept", "trkseg"))
    data: dict[str, str] = {}
    for leaf in (n for other in others for n in other.walk() if not n.children and n.name != "extensions"):
        name, count = leaf.name, 1
        while name in data:
            name = f"{leaf.name}_{(count := count + 1)}"
        data[name] = leaf.text
    return Feature(node, own | whose, data)


open_source = GpxSource
