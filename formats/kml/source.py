"""The placemarks of a KML or KMZ file, as one table."""

from collections.abc import Iterator

from ...schemas.basics.diagnostics import Diagnostic, data_error, quoted
from ...schemas.files import ReadStep
from ..table.fields import FieldKind
from ..tagged.document import Node
from ..tagged.figures import Figure, Malformed
from ..tagged.source import Feature, TaggedSource
from ..zips import Zip, main_kml
from .geometry import GEOMETRIES, Reader

_LARGEST_PACKED = 1 << 29  # the document is held in memory
_PATHS = {
    **{name: (name,) for name in ("name", "description", "address", "phoneNumber")},
    "snippet": ("Snippet",),
    "timestamp": ("TimeStamp", "when"),
    "begin": ("TimeSpan", "begin"),
    "end": ("TimeSpan", "end"),
}
_OWN: dict[str, FieldKind] = {
    name: "datetime" if name in ("timestamp", "begin", "end") else "text" for name in ("id", *_PATHS, "folder")
}
_TYPES: dict[str, FieldKind] = {
    "int": "integer",
    "uint": "integer",
    "short": "integer",
    "ushort": "integer",
    "float": "real",
    "double": "real",
    "bool": "boolean",
}
_PLACED = ("GroundOverlay", "PhotoOverlay", "Model", "Camera", "LookAt", "Region", "Tour", "Update")
_ONLY_COPIED = (*_PLACED, "Style", "StyleMap", "ScreenOverlay", "NetworkLink", "SimpleArrayData", "Metadata")


class KmlSource(TaggedSource):
    root = "kml"

    def __init__(self, spec: ReadStep) -> None:
        self.main, self.attached = "doc.kml", list[str]()  # the members of a KMZ
        super().__init__(spec, self._unpacked(spec) if spec.path.suffix.lower() == ".kmz" else spec.path.read_bytes())
        self.reader, nodes = Reader(self.document), list(self.document.root.walk())
        self.features = list(_placemarks(self.document.root, ()))
        self.read_geometry()
        declared = (node.attributes for node in nodes if node.name == "SimpleField" and "name" in node.attributes)
        self.read_columns(
            _OWN, {f["name"]: _TYPES.get(f.get("type", "").removeprefix("xsd:"), "text") for f in declared}
        )
        names = {node.name for node in nodes}
        others = [name for name in self.attached if name.lower().endswith(".kml")]
        self.unmoved = (*(name for name in _PLACED if name in names), *others)
        self.parts = (*((name, "kind of KML element") for name in _ONLY_COPIED if name in names), *self._parts(nodes))
        links = [
            (n.value("Link", "href") or n.value("Url", "href") or "").strip() for n in nodes if n.name == "NetworkLink"
        ]
        if skipped := list(dict.fromkeys([*links, *others])):
            message = f"{self.name} links to other documents, which are not read or moved: {quoted(skipped, 5)}"
            self.warn(Diagnostic("link-not-followed", message, "save each as a file of its own, and read that."))

    def _unpacked(self, spec: ReadStep) -> bytes:
        archive = Zip(spec.path, _LARGEST_PACKED)
        if (main := main_kml(archive.members)) is None:
            raise data_error("cannot-read", f"cannot read {spec.path}: it holds no `.kml` file", "export it again.")
        self.main, self.attached = main, [name for name in archive.members if name != main]
        return b"".join(archive.blocks(main))

    def _parts(self, nodes: list[Node]) -> Iterator[tuple[str, str]]:
        if self.reader.has_other_altitudes:
            yield "altitude", "set of altitudes that are not above the sea"
        if any(node.name == "Track" and node.all("when") for node in nodes):
            yield "when", "set of times at each point of a track"
        if any(c.name not in ("Data", "SchemaData") for n in nodes if n.name == "ExtendedData" for c in n.children):
            yield "ExtendedData", "set of elements from other schemas"
        if any(node.name in ("Folder", "Document") and node.all("description", "ExtendedData") for node in nodes):
            yield "Folder", "set of notes on folders"
        if self.attached:
            yield "attachments", "set of files in the KMZ"

    def figure(self, node: Node) -> Figure | None:
        found = node.all(*GEOMETRIES)
        if len(found) > 1:
            raise Malformed("is one of several in its placemark, with no `MultiGeometry` round them")
        return self.reader.figure(found[0]) if found else None


def _placemarks(node: Node, folders: tuple[str, ...]) -> Iterator[Feature]:
    for child in node.all("Document", "Folder", "Placemark"):
        if child.name == "Placemark":
            own = {name: child.value(*path) for name, path in _PATHS.items()}
            own |= {"id": child.attributes.get("id"), "folder": "/".join(folders) or None}
            yield Feature(child, {name: text for name, text in own.items() if text is not None}, _data(child))
        else:  # the outermost document is the file itself
            name = None if node.name == "kml" and child.name == "Document" else child.value("name")
            yield from _placemarks(child, (*folders, name.strip()) if name else folders)


def _data(placemark: Node) -> dict[str, str]:
    """A name that is repeated is numbered."""
    found: dict[str, str] = {}
    for node in (node for holder in placemark.all("ExtendedData") for node in holder.walk()):
        text = node.text if node.name == "SimpleData" else node.value("value") if node.name == "Data" else None
        if text is not None:
            name = wanted = node.attributes.get("name") or "data"
            count = 1
            while name in found:
                name = f"{wanted}_{(count := count + 1)}"
            found[name] = text
    return found


open_source = KmlSource
