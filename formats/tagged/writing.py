"""Writers of XML in WGS 84: one that builds a document, and one that copies its input."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import TypeAlias, cast

from ...geodesy.reference.crs import datum_key
from ...schemas.basics.diagnostics import Diagnostic, Invalid, quoted
from ..geometry.wkb import Shapes
from ..table.arrangement import unused_name
from ..table.batch import Batch
from ..table.cells import as_text
from ..table.writer import Encoded, Order, Writer
from .document import Span
from .figures import Figure, from_wkb, spelled
from .source import Feature, TaggedSource

Edits: TypeAlias = dict[Span, bytes]
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_QUOTES = str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


def escaped(text: str) -> str:
    return _FORBIDDEN.sub("\ufffd", text).translate(_ESCAPES)


def attribute(text: str) -> str:
    return f'"{escaped(text).translate(_IN_QUOTES)}"'


def element(tag: str, content: str | None) -> str:
    return "" if content is None else f"<{tag}>{content}</{tag}>"


def can_copy(order: Order) -> bool:
    """Whether nothing but the coordinates can have changed."""
    layout, source = order.layout, order.source
    same_columns = layout.columns == source.columns and not layout.computed and not order.spec.columns
    return same_columns and layout.geometry is source.geometry and not order.spec.layer


class Wgs84Writer(Writer[Encoded]):
    def __init__(self, order: Order) -> None:
        super().__init__(order, spatial=True)
        reference, name = order.layout.reference, order.spec.path.name
        if reference is None:
            raise Invalid("no-coordinates", f"`{name}` needs coordinates", "write this table as CSV.", "path")
        crs = reference.crs  # a site grid has no datum, and is refused for that
        on_wgs84 = (
            datum_key(crs.datum.name or "").startswith("worldgeodeticsystem1984") and not crs.datum.prime_meridian
        )
        if not (on_wgs84 and crs.kind == "geographic" and math.isclose(crs.axes.unit, 1)):
            message = f"`{name}` can hold only WGS 84 degrees, and these coordinates are in {crs.label}"
            help = (
                "move them first: give `migrate` `--to EPSG:4326`, or add a `transform` step with `crs: EPSG:4326`. "
                "To keep this CRS, write a GeoPackage."
            )
            raise Invalid("unsupported-crs", message, help, "path")
        self.height_scale, heights = reference.height_scale, order.layout.heights
        if heights and heights.kind == "ellipsoidal":
            self.lose("heights", "they are ellipsoidal, and readers will take them for heights above the sea")
        elif heights and heights.kind == "vertical":
            self.lose("heights", f"nothing says that they are from {heights.name}")

    def shapes(self, batch: Batch) -> Shapes:
        shapes = self.output.shapes(batch)
        self.require_storable(shapes)
        return shapes


class Builder(Wgs84Writer[Encoded]):
    def __init__(self, order: Order) -> None:
        super().__init__(order)
        self.columns = list(self.names)  # as they are written; a loss goes under the name that was given
        for at, name in enumerate(self.names):
            if (usable := self.usable(name)) != name or name in self.columns[:at]:
                self.columns[at] = unused_name(usable, self.columns)
                self.lose(name, f"it is called `{self.columns[at]}`")
        folded = [name.casefold() for name in self.columns]
        ids = [at for at, slot in enumerate(self.output.slots) if slot.cell == self.layout.roles.get("id")]
        named = [self.columns.index("name")] if "name" in self.columns else []
        named += [folded.index(word) for word in ("name", "nombre") if word in folded]
        # The column that a viewer shows beside each feature.
        self.label = next((self.columns[at] for at in (*named, *ids)), "")

    def usable(self, name: str) -> str:
        """The nearest name that the format allows."""
        return _FORBIDDEN.sub("_", name) or "column"

    def rows(self, batch: Batch) -> Iterator[tuple[dict[str, str], Figure | None]]:
        """The good ones: their values that are not null, ready for XML, and their geometry."""
        blobs = self.shapes(batch).blobs.split()
        columns = [as_text(cells, keep_nulls=True).to_pylist() for cells in self.output.columns(batch)]
        for name, texts in zip(self.names, columns, strict=True):
            if _FORBIDDEN.search("".join(filter(None, texts))):
                self.lose(name, "control characters are replaced, since XML has none")
        for wkb, *texts in zip((b for at, b in enumerate(blobs) if at not in batch.rejected), *columns, strict=True):
            figure = from_wkb(wkb, self.height_scale) if wkb else None
            if figure and any(math.isinf(vertex.z) for vertex in figure.every_vertex()):
                self.lose("geometry", "infinite heights are left out")
            yield {n: escaped(text) for n, text in zip(self.columns, texts, strict=True) if text is not None}, figure


class Copier(Wgs84Writer[Edits]):
    """The input's own bytes, with each number that has changed replaced, and without rejected features."""

    copies, needs_cells = True, False

    def __init__(self, order: Order, source: TaggedSource) -> None:
        super().__init__(order)
        self.source, self.document = source, source.document
        if order.moved and source.unmoved:
            message = (
                f"these parts of {source.name} have a place, and are copied without moving: {quoted(source.unmoved)}"
            )
            self.warn(Diagnostic("not-moved", message, "place them again in the program that made them."))

    def encode(self, batch: Batch) -> Edits:
        shapes, edits = self.shapes(batch), Edits()
        x, y, z = (shapes.ordinate(index) for index in range(3))
        moved, first = (
            list(zip(x.tolist(), y.tolist(), (z * self.height_scale).tolist(), strict=True)),
            shapes.first_vertex,
        )
        for at, feature in enumerate(cast(list[Feature], batch.raw)):
            if at in batch.rejected:
                edits[self.document.whole(feature.node)] = b""
            elif feature.figure:
                for vertex, new in zip(feature.figure.every_vertex(), moved[first[at] : first[at + 1]], strict=True):
                    for span, before, after in zip(vertex.spans, vertex[:3], new, strict=False):
                        if after != before:
                            edits[span] = spelled(after).encode()
        return edits

    def gathered(self, parts: Iterable[Edits]) -> Edits:
        return {span: text for part in parts for span, text in part.items()}
