"""A workbook's zip file: its parts, and what the small ones say."""

import errno
import posixpath
import zipfile
import zlib
from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, NoReturn
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.parsers import expat

from ...schemas.basics.diagnostics import DataError, data_error, excerpt
from .markup import unescaped
from .number_formats import GENERAL, NumberFormat, parse_format

_MOST_UNPACKED, _MOST_TEXT, LONGEST_PIECE, _BLOCK = 4 << 30, 1 << 30, 64 << 20, 1 << 16
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, ElementTree.ParseError, EOFError, RuntimeError)
# Of the formats that a workbook names only by number, those that matter here. The ranges are East Asian dates.
_BUILT_IN = {
    **dict.fromkeys((1, 3, 5, 6, 9, 37, 38, 41, 42), "0"),
    **dict.fromkeys((2, 4, 7, 8, 10, 11, 12, 13, 39, 40, 43, 44, 48), "0.00"),
    **dict.fromkeys((14, 15, 16, 17, 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((18, 19, 20, 21, 45, 47, *range(32, 36)), "h:mm:ss"),
    46: "[h]:mm:ss",
    49: "@",
}


class Relation(NamedTuple):
    kind: str  # the last word of its type, such as `worksheet`
    part: str  # or an address, if it is external


class Texts:
    """The texts that cells share, packed: as objects they would take several times the memory."""

    def __init__(self) -> None:
        self.bytes, self.ends = bytearray(), array("I", [0])

    def add(self, text: str) -> None:
        self.bytes += unescaped(text).encode()
        self.ends.append(len(self.bytes))
        if len(self.bytes) + 4 * len(self.ends) > _MOST_TEXT:
            raise ValueError("it holds more than 1 GB of text")

    def __getitem__(self, index: int) -> str:
        if not 0 <= index < len(self.ends) - 1:
            raise ValueError("a cell refers to a text that is not there")
        return self.bytes[self.ends[index] : self.ends[index + 1]].decode()


class Package:
    """Holds no file open between calls."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self.opened() as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
                raise data_error("too-large", f"{path} unpacks to more than 4 GB", "save the sheet as CSV.")
            self.parts = {name.casefold(): name for name in archive.namelist() if not name.endswith("/")}
            self.main = next(iter(self.related("", "officeDocument")), "xl/workbook.xml")
            self.book, relations = self.tree(self.main), self.relations(self.main)
            # By title, in their order. A sheet that is only a chart has no cells.
            listed = {
                unescaped(sheet.attrib["name"]): relations[next(v for k, v in sheet.items() if k.endswith("}id"))]
                for sheet in self.book.iterfind("{*}sheets/{*}sheet")
                if any(key.endswith("}id") and value for key, value in sheet.items())
            }
        self.titles = list(listed)
        self.sheets = {title: part for title, (kind, part) in listed.items() if kind == "worksheet"}
        self.from_1904 = any(e.get("date1904") in ("1", "true") for e in self.book.iterfind("{*}workbookPr"))

    @contextmanager
    def reading(self, part: str = "") -> Iterator[None]:
        """Turns what parsers raise on a damaged file into a refusal."""
        try:
            yield
        except (*_DAMAGE, ValueError, LookupError, OverflowError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
                raise
            raise self.refusal(part, error) from None

    def refusal(self, part: str, reason: object) -> DataError:
        words = excerpt(f"it lacks {reason}" if isinstance(reason, KeyError) else str(reason) or "it is cut short", 200)
        message = f"{self.path} is not a readable workbook ({f'{part}: ' if part else ''}{words})"
        return data_error("cannot-read", message, "copy it again, or save it again as .xlsx with no password.")

    @contextmanager
    def opened(self, part: str = "") -> Iterator[zipfile.ZipFile]:
        with self.reading(part), zipfile.ZipFile(self.path) as archive:
            yield archive

    def blocks(self, part: str) -> Iterator[bytes]:
        """Its checksum is tested when the last is read."""
        with self.opened(part) as archive:
            member = archive.getinfo(self.parts[part.casefold()])
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("it is packed by an unknown method")
            with archive.open(member) as file:
                while block := file.read(_BLOCK):
                    yield block

    def whole(self, part: str) -> bytes:
        found = bytearray()
        for block in self.blocks(part):
            found += block
            if len(found) > LONGEST_PIECE:
                raise self.refusal(part, "it is larger than 64 MB")
        return bytes(found)

    def tree(self, part: str) -> ElementTree.Element:
        with self.reading(part):
            new_parser().Parse(text := self.whole(part), True)
            return ElementTree.fromstring(text)

    def relations(self, part: str) -> dict[str, Relation]:
        """By id; those of the file itself for ""."""
        listing, found = relations_part(part), {}
        for entry in self.tree(listing) if listing.casefold() in self.parts else ():
            target = entry.get("Target", "")
            if entry.get("TargetMode") != "External":
                target = posixpath.normpath(posixpath.join("/", posixpath.dirname(part), target)).lstrip("/")
                target = self.parts.get(target.casefold()) or self.parts.get(unquote(target).casefold(), target)
            found[entry.get("Id", "")] = Relation(entry.get("Type", "").rpartition("/")[2], target)
        return found

    def related(self, part: str, *kinds: str) -> list[str]:
        return [relation.part for relation in self.relations(part).values() if relation.kind in kinds]

    @cached_property
    def formats(self) -> list[NumberFormat]:
        """Each style's."""
        for part in self.related(self.main, "styles"):
            styles = self.tree(part)
            with self.reading(part):
                own = {int(e.attrib["numFmtId"]): e.attrib["formatCode"] for e in styles.iterfind("{*}numFmts/*")}
                numbers = [int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf")]
            return [parse_format(own.get(n) or _BUILT_IN.get(n, "General")) for n in numbers] or [GENERAL]
        return [GENERAL]

    @cached_property
    def texts(self) -> Texts:
        found = Texts()
        for part in self.related(self.main, "sharedStrings"):
            parser, unfinished = _text_parser(found.add), 0
            with self.reading(part):
                for block in self.blocks(part):
                    count = len(found.ends)
                    parser.Parse(block)
                    if (unfinished := unfinished + len(block) if len(found.ends) == count else 0) > LONGEST_PIECE:
                        raise ValueError("a text is longer than 64 MB")
                parser.Parse(b"", True)
        return found


def new_member(name: str, size: int = 0) -> zipfile.ZipInfo:
    """With no trace of the clock or the system. A rough size tells `zipfile` whether it needs 64 bits."""
    member = zipfile.ZipInfo(name)
    member.compress_type, member.create_system, member.file_size = zipfile.ZIP_DEFLATED, 0, size
    return member


def relations_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def new_parser() -> expat.XMLParserType:
    def refuse(*_: object) -> NoReturn:
        raise ValueError("it declares a document type")  # whose entities could expand without end

    parser = expat.ParserCreate()
    parser.buffer_text, parser.StartDoctypeDeclHandler = True, refuse
    return parser


def _text_parser(add: Callable[[str], None]) -> expat.XMLParserType:
    parser, pieces, phonetic = new_parser(), list[str](), False

    def start(tag: str, _: dict[str, str]) -> None:
        nonlocal phonetic
        name = tag.rpartition(":")[2]
        phonetic |= name == "rPh"
        parser.CharacterDataHandler = pieces.append if name == "t" and not phonetic else None

    def end(tag: str) -> None:
        nonlocal phonetic
        name, parser.CharacterDataHandler = tag.rpartition(":")[2], None
        phonetic &= name != "rPh"
        if name == "si":
            add("".join(pieces))
            pieces.clear()

    parser.StartElementHandler, parser.EndElementHandler = start, end
    return parser
