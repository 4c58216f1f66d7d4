"""A drawing's sections, and the entities of its model space."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ezdxf.entities import factory
from ezdxf.lldxf import types
from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode
from ezdxf.lldxf.extendedtags import ExtendedTags
from ezdxf.lldxf.tagger import tag_compiler
from ezdxf.tools.codepage import toencoding

from ...schemas.basics.diagnostics import data_error
from .tags import Record, Spelling

_FOLLOWERS = ("VERTEX", "ATTRIB", "SEQEND")
_CODE = re.compile(r"\\(?:U\+|M\+[1-5])[0-9A-Fa-f]{4}")  # of a character; found in one pass, as it may be a backslash


@dataclass(frozen=True)
class Entity:
    """The places of its records in the file."""

    own: list[int]  # itself, then its vertices or attributes
    picture: list[int]  # the contents of a dimension's block
    shares_picture: bool = False


class Drawing:
    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.name, data = str(path), path.read_bytes()
        self.spelling = Spelling.of(data)
        help = "export it again as DXF, from the program that made it."
        try:
            self.records = self.spelling.records(data)
        except ValueError as place:
            message = f"cannot read {path}: it is not a DXF file, or is cut short or damaged at {place}"
            raise data_error("cannot-read", message, help) from None
        self.sections = self._sections()
        if "ENTITIES" not in self.sections:
            raise data_error("cannot-read", f"cannot read {path}: its sections are damaged, or hold no entities", help)
        self.header = self.sections["HEADER"].start if "HEADER" in self.sections else None
        self.version: str = self.variable(b"$ACADVER", b"AC1009").decode("latin-1").strip()
        page = toencoding(self.variable(b"$DWGCODEPAGE", b"ANSI_1252").decode("latin-1").strip())
        self.encoding = encoding or ("utf-8" if self.version >= "AC1021" else page)

    def _sections(self) -> dict[str, range]:
        """None if a record lies outside them."""
        found, start = {}, None
        for at, record in enumerate(self.records[1:-1], 1):
            if (record.kind == "SECTION") != (start is None):
                return {}
            start = start or at
            if record.kind == "ENDSEC":
                found[self.records[start].get(2, b"").decode("latin-1").strip()], start = range(start, at), None
        return {} if start else found

    def section(self, name: str) -> Iterator[tuple[int, Record]]:
        return ((at, self.records[at]) for at in self.sections.get(name, ())[1:])

    def variable(self, name: bytes, default: Any) -> Any:
        tags = [] if self.header is None else self.records[self.header]
        values = (tags[at + 1].value for at in range(len(tags) - 1) if tags[at][:2] == (9, name))
        return next((value for value in values if type(value) is type(default)), default)

    def text(self, value: bytes) -> str:
        try:
            return _CODE.sub(
                lambda code: decode_mif_to_unicode(decode_dxf_unicode(code[0])), value.decode(self.encoding)
            )
        except ValueError:
            message = f"{self.name} has text that is not valid {self.encoding}"
            help = "state its `encoding` in the `read` step, such as `encoding: cp1252`."
            raise data_error("bad-encoding", message, help) from None

    def model_space(self) -> list[Entity]:
        groups: list[list[int]] = []
        for at, record in self.section("ENTITIES"):
            if record.kind in _FOLLOWERS and groups and self.records[groups[-1][0]].kind in ("POLYLINE", "INSERT"):
                groups[-1].append(at)
            else:
                groups.append([at])
        blocks = self._blocks()
        owners = {r.get(5): r.get(2, b"").upper() for _, r in self.section("TABLES") if r.kind == "BLOCK_RECORD"}
        uses = Counter(r.get(2, b"").upper() for r in self.records[1:] if r.kind in ("DIMENSION", "ARC_DIMENSION"))
        found = []
        for group in groups:
            record = self.records[group[0]]
            on_paper = any(tag.code == 330 and owners.get(tag.value, b"").startswith(b"*PAPER") for tag in record)
            if not on_paper and record.get(67) != 1:
                name = record.get(2, b"").upper() if record.kind.endswith("DIMENSION") else b""
                found.append(Entity(group, blocks.get(name, []), bool(name) and uses[name] > 1))
        return found

    def _blocks(self) -> dict[bytes, list[int]]:
        found: dict[bytes, list[int]] = {}
        contents: list[int] = []
        for at, record in self.section("BLOCKS"):
            if record.kind == "BLOCK":
                contents = found[record.get(2, b"?").upper()] = []
            elif record.kind != "ENDBLK":
                contents.append(at)
        return found

    def load(self, entity: Entity) -> Any:
        """As ezdxf understands it."""
        first, *followers = (self._load(self.records[at]) for at in entity.own)
        for follower in followers:
            if follower.dxftype() != "SEQEND":
                first.link_entity(follower)
        return first

    def _load(self, record: Record) -> Any:
        tags = [
            types.DXFTag(code, self.text(value) if isinstance(value, bytes) else value)
            for code, value, _ in record
            if code not in types.BINARY_DATA and code != 999
        ]
        compiled = list(tag_compiler(iter([*tags, types.DXFTag(0, "EOF")])))
        return factory.load(ExtendedTags(compiled[:-1]))
