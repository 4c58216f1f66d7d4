"""Writes KML or KMZ: a copy of such an input, or a placemark for each row of any table."""

import math
from collections.abc import Iterable
from pathlib import Path

from ..table.batch import Batch
from ..table.spool import Spool
from ..table.writer import Order, Writer
from ..tagged.figures import Figure
from ..tagged.writing import DECLARATION, Builder, Copier, Edits, attribute, can_copy, element, escaped
from ..zips import Zip, blocks_of, write_zip
from .geometry import to_kml
from .source import KmlSource

_TYPES = {"integer": "int", "real": "double", "boolean": "bool"}


def open_writer(order: Order) -> Writer:
    source = order.source
    return KmlCopier(order, source) if isinstance(source, KmlSource) and can_copy(order) else KmlBuilder(order)


def _is_packed(path: Path) -> bool:
    return path.suffix.lower() == ".kmz"


class KmlCopier(Copier):
    def __init__(self, order: Order, source: KmlSource) -> None:
        super().__init__(order, source)
        self.main, self.attached = source.main, source.attached
        if self.attached and not _is_packed(order.spec.path):
            self.lose("attachments", "the other files of the KMZ are left out")

    def save(self, path: Path, parts: Iterable[Edits]) -> None:
        content = self.document.edited(self.gathered(parts))
        if not _is_packed(path):
            path.write_bytes(content)
            return
        members: list[tuple[str, int, Iterable[bytes]]] = [(self.main, len(content), [content])]
        if self.attached:
            archive = Zip(self.source.path)
            members += [(name, archive.members[name].file_size, archive.blocks(name)) for name in self.attached]
        write_zip(path, members)


class KmlBuilder(Builder[bytes]):
    """A placemark to a line. The schema comes first and depends on every row, so they wait in a spool."""

    def __init__(self, order: Order) -> None:
        super().__init__(order)
        kinds = dict(zip(self.columns, (field.kind for field in self.output.fields), strict=True))
        self.own = {name for name in ("name", "description") if kinds.get(name) == "text"}
        self.types = {name: _TYPES.get(kind, "string") for name, kind in kinds.items() if name not in self.own}
        self.integers = [name for name, kind in kinds.items() if kind == "integer"]
        self.times = {field.name for field in order.source.fields if field.kind in ("date", "datetime")}

    def encode(self, batch: Batch) -> bytes:
        return "".join(self._placemark(*row) for row in self.rows(batch)).encode()

    def _placemark(self, values: dict[str, str], figure: Figure | None) -> str:
        for name in self.integers:
            if not -(2**31) <= int(values.get(name, 0)) < 2**31:
                self.types[name] = "string"
                self.lose(name, "its integers are text, since KML's have only 32 bits")
        if figure and figure.has_z and any(math.isnan(vertex.z) for vertex in figure.every_vertex()):
            self.lose("geometry", "readers will put a vertex that has no height at sea level")
        data = "".join(
            f"<SimpleData name={attribute(name)}>{text}</SimpleData>"
            for name, text in values.items()
            if name in self.types
        )
        when, begin, end = (values.get(name) if name in self.times else None for name in ("timestamp", "begin", "end"))
        span = element("begin", begin) + element("end", end)
        content = (
            element("name", values.get(self.label)),
            element("description", values.get("description") if "description" in self.own else None),
            element("TimeStamp", element("when", when)) if when else element("TimeSpan", span or None),
            data and f'<ExtendedData><SchemaData schemaUrl="#fields">{data}</SchemaData></ExtendedData>',
            to_kml(figure) if figure and any(figure.every_vertex()) else "",
        )
        return element("Placemark", "".join(content)) + "\n"

    def save(self, path: Path, parts: Iterable[bytes]) -> None:
        plain = path.with_name(f".{path.name}.kml") if _is_packed(path) else path
        with Spool[bytes](path.parent) as spool, plain.open("wb") as file:
            for part in parts:
                spool.add(part)
            file.write(self._head(escaped(self.spec.layer or path.stem)).encode())
            file.writelines(spool)
            file.write(b"</Document>\n</kml>\n")
        if plain != path:
            write_zip(path, [("doc.kml", plain.stat().st_size, blocks_of(plain))])
            plain.unlink()

    def _head(self, title: str) -> str:
        fields = "".join(f'<SimpleField name={attribute(name)} type="{kind}"/>\n' for name, kind in self.types.items())
        schema = fields and f'<Schema name="fields" id="fields">\n{fields}</Schema>\n'
        return f'{DECLARATION}<kml xmlns="http://www.opengis.net/kml/2.2">\n<Document>\n<name>{title}</name>\n{schema}'
