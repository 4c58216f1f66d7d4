"""An XML file as a tree in which each element knows where its bytes lie. Nothing outside the file is ever opened."""

import codecs
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NoReturn, TypeAlias
from xml.parsers import expat

from ...schemas.basics.diagnostics import data_error, excerpt

Span: TypeAlias = tuple[int, int]
_DEEPEST = 200
_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")
_ATTRIBUTE = re.compile(rb"""([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_NOT_CONTENT = re.compile(rb"<!--.*?-->|<!\[CDATA\[|\]\]>|&#(?:9|10|13|32|x0*(?:9|[aAdD]|20));", re.DOTALL)
_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


@dataclass(slots=True, eq=False)
class Node:
    name: str  # without its prefix
    attributes: dict[str, str]
    start: int
    close: int = 0  # where its end tag starts
    text: str = ""  # of an element with no children
    children: list["Node"] = field(default_factory=list)

    def all(self, *names: str) -> list["Node"]:
        return [child for child in self.children if child.name in names]

    def value(self, *path: str) -> str | None:
        """The text of the first element down this path."""
        if not path:
            return self.text
        return next((child.value(*path[1:]) for child in self.children if child.name == path[0]), None)

    def walk(self) -> Iterator["Node"]:
        waiting: list[Node] = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting.extend(reversed(node.children))


class Document:
    """`data` is the file in UTF-8, whatever its own encoding."""

    def __init__(self, content: bytes, name: str, encoding: str | None) -> None:
        self.name, self.has_dtd = name, False
        stated = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", content)
        marked = next((found for mark, found in _MARKS.items() if content.startswith(mark)), None)
        self.encoding = marked or encoding or (stated[1].decode() if stated else "utf-8")
        try:
            self.data = content.decode(self.encoding).lstrip().encode()
        except (LookupError, ValueError):
            help = "give its true encoding in the `read` step, such as `encoding: cp1252`."
            raise data_error("cannot-read", f"cannot read {name}: it is not text in {self.encoding}", help) from None
        # A copy of a file that misstates its encoding is in UTF-8, and says so.
        self.is_misstated = bool(encoding) and not marked
        self.root = self._parse()

    def _parse(self) -> Node:
        parser, trail, pieces = expat.ParserCreate("utf-8"), [Node("", {}, 0)], list[str]()

        def start(tag: str, attributes: dict[str, str]) -> None:
            if len(trail) > _DEEPEST:
                raise expat.ExpatError(f"elements nest more than {_DEEPEST} deep")
            node = Node(tag.rpartition(":")[2], attributes, parser.CurrentByteIndex)
            trail[-1].children.append(node)
            trail.append(node)
            pieces.clear()

        def end(_: str) -> None:
            node = trail.pop()
            node.close, node.text = parser.CurrentByteIndex, "" if node.children else "".join(pieces)

        def doctype(*_: object) -> None:
            self.has_dtd = True

        def entity(name: str, *_: object) -> NoReturn:
            message = f"{self.name} uses the XML entity `{excerpt(name)}`, and none is expanded or followed"
            raise data_error("not-local", message, "put the text itself in its place, and remove the `<!DOCTYPE>`.")

        parser.buffer_text = parser.specified_attributes = True
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, pieces.append
        parser.StartDoctypeDeclHandler = doctype
        parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
        try:
            parser.Parse(self.data, True)
        except expat.ExpatError as error:
            message = f"cannot read {self.name}: it is cut short, or is not well-formed XML ({error})"
            raise data_error("cannot-read", message, "copy or export it again.") from None
        return trail[0].children[0]

    def _after_tag(self, at: int) -> int:
        tag = _TAG.match(self.data, at)
        assert tag is not None
        return tag.end()

    def whole(self, node: Node) -> Span:
        opened = self._after_tag(node.start)
        return node.start, opened if self.data[opened - 2 : opened] == b"/>" else self._after_tag(node.close)

    def content(self, node: Node) -> tuple[int, bytes]:
        """Where its content starts, and that content with spaces in the place of comments."""
        start = self._after_tag(node.start)
        return start, _NOT_CONTENT.sub(lambda found: b" " * len(found[0]), self.data[start : node.close])

    def attribute_spans(self, node: Node) -> dict[str, Span]:
        found = _ATTRIBUTE.finditer(self.data, node.start, self._after_tag(node.start))
        return {match[1].decode(): match.span(2 if match[2] is not None else 3) for match in found}

    def edited(self, edits: Mapping[Span, bytes]) -> bytes:
        """The file with these spans replaced."""
        text = b"".join(self._pieces(sorted(edits.items()))).decode()
        if self.is_misstated:
            return re.sub(r"""^(<\?xml[^>]*encoding\s*=\s*["'])[\w.-]+""", r"\1UTF-8", text).encode()
        return text.encode(self.encoding)

    def _pieces(self, edits: Iterable[tuple[Span, bytes]]) -> Iterator[bytes]:
        done = 0
        for (start, end), new in edits:
            yield self.data[done:start] + new
            done = end
        yield self.data[done:]
