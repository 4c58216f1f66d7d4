"""Reads KML, KMZ and GPX back with ElementTree, and opens a zipped Shapefile.

GDAL would split the rows by folder, rename fields and trim text, so it could not tell which of those the writer did.
"""

import codecs
import re
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, TypeAlias
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..zips import main_kml
from .findings import Census, Reread

_Values: TypeAlias = dict[str, object]
_GPX_ROWS, _CONTAINERS = ("wpt", "rte", "trk"), ("kml", "gpx", "Document", "Folder")
_GPX_OWN = re.compile(
    "name|cmt|desc|src|link|url|urlname|sym|type|fix|route|track|time|number|segment|sat|dgpsid"
    "|magvar|geoidheight|course|speed|[hvp]dop|ageofdgpsdata"
)
_KML_OWN = {
    **{name: name for name in ("name", "description", "address", "phoneNumber")},
    **{"snippet": "Snippet", "timestamp": "TimeStamp/when", "begin": "TimeSpan/begin", "end": "TimeSpan/end"},
}
_TRUTH = {"1": True, "true": True, "0": False, "false": False}


@contextmanager
def unzipped_shapefile(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(path) as archive:
        archive.extractall(scratch)
        yield next(file for file in Path(scratch).iterdir() if file.suffix == ".shp")


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    if path.suffix.lower() != ".kmz":
        with path.open("rb") as file:
            yield file
        return
    with zipfile.ZipFile(path) as archive, archive.open(main_kml(archive.namelist()) or "") as file:
        yield file


def _parse(path: Path, parser: expat.XMLParserType) -> None:
    """Decoded here, since expat knows few encodings."""
    with _opened(path) as file:
        first = file.read(1 << 20)
        stated = re.match(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", first)
        wide = first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        decoder = codecs.getincrementaldecoder("utf-16" if wide else stated[1].decode() if stated else "utf-8")()
        parser.Parse(decoder.decode(first))
        for block in iter(partial(file.read, 1 << 20), b""):
            parser.Parse(decoder.decode(block))
        parser.Parse("", True)


def census(path: Path) -> Census:
    parser, trail, rows = expat.ParserCreate(), list[str](), 0

    def start(tag: str, _: object) -> None:
        nonlocal rows
        name = tag.rpartition(":")[2]
        rows += name in ("Placemark", *_GPX_ROWS) and all(above in _CONTAINERS for above in trail)
        trail.append(name)

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: trail.pop()
    try:
        _parse(path, parser)
    except (expat.ExpatError, zipfile.BadZipFile):
        return Census(-1)
    return Census(rows)


def reread(path: Path) -> Iterator[Reread]:
    parser, builder = expat.ParserCreate(), TreeBuilder()
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    _parse(path, parser)
    root = builder.close()
    rows = list(_placemarks(root, [])) if root.tag == "kml" else [_gpx(n) for n in root if n.tag in _GPX_ROWS]
    for name in (field.get("name", "") for field in root.iter("SimpleField") if field.get("type", "").endswith("bool")):
        words = [(data, str(data[name]).strip().lower()) for _, data in rows if name in data]
        if all(word in _TRUTH for _, word in words if word):
            for data, word in words:
                data[name] = _TRUTH.get(word)
    theirs = {name for _, data in rows for name in data}
    for own, data in rows:
        cells: dict[str | int, object] = {f"{root.tag}_{name}": value for name, value in own.items()}
        cells = {name: value for name, value in (*cells.items(), *own.items()) if name not in theirs}
        yield {**cells, **data}


def _numbered(pairs: Iterable[tuple[str, str]]) -> _Values:
    counts, found = Counter[str](), _Values()
    for name, text in pairs:
        counts[name] += 1
        found[name if counts[name] == 1 else f"{name}_{counts[name]}"] = text
    return found


def _placemarks(parent: Element, folders: list[str]) -> Iterator[tuple[_Values, _Values]]:
    for node in parent:
        if node.tag == "Placemark":
            own: _Values = {name: node.findtext(place) for name, place in _KML_OWN.items()}
            given = (
                (n.get("name") or "data", n.findtext("." if n.tag == "SimpleData" else "value"))
                for n in node.iterfind("ExtendedData//*")
                if n.tag in ("Data", "SimpleData")
            )
            data = _numbered((name, text) for name, text in given if text is not None)
            yield own | {"id": node.get("id"), "folder": "/".join(folders)}, data
        elif node.tag in _CONTAINERS:
            name = node.findtext("name") if (parent.tag, node.tag) != ("kml", "Document") else None
            yield from _placemarks(node, [*folders, name.strip()] if name else folders)


def _gpx(node: Element) -> tuple[_Values, _Values]:
    own: _Values = {n.tag: n.get("href", n.text) for n in reversed(node) if _GPX_OWN.fullmatch(n.tag)}
    others = (n for n in node if n.tag not in own and n.tag not in ("ele", "rtept", "trkseg"))
    leaves = (n for other in others for n in other.iter() if not len(n) and n.tag != "extensions")
    return own, _numbered((leaf.tag, leaf.text or "") for leaf in leaves)
