"""Reads YAML into lists, mappings and text, and remembers where each value stands."""

import re
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import yaml

from ...formats.csv.text import marked_encoding
from ...schemas.basics.diagnostics import Diagnostic, Place, WorkflowError

MAX_BYTES, MAX_NESTING, MAX_VALUES = 1 << 20, 32, 100_000
Trail: TypeAlias = tuple[str | int, ...]
# Braces end a scalar inside {…}, so those of ${name} are hidden from YAML behind private-use characters.
_HIDE = re.compile(r"\$\{([\w.-]+)\}")
_SHOW = str.maketrans("\ue000\ue001", "{}")
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "seq", "map")}


@dataclass
class Document:
    name: str
    lines: list[str]
    tree: Any = None
    keys: dict[Trail, Place] = field(default_factory=dict)
    values: dict[Trail, Place] = field(default_factory=dict)
    errors: list[Diagnostic] = field(default_factory=list)

    def place(self, trail: Trail, of_key: bool = False) -> Place:
        """Where a value stands or, if it is absent, the nearest thing around it."""
        known: Trail = ()
        for part in trail:  # pydantic adds parts of its own, such as a union's tag
            known = (*known, part) if (*known, part) in self.values else known
        if of_key and known in self.keys:
            return self.keys[known]
        return self.values.get(known, Place(self.name))

    def at(self, mark: Any, end: Any = None) -> Place:
        text = self.lines[mark.line] if mark.line < len(self.lines) else ""
        stop = mark.column + 1 if end is None else end.column if end.line == mark.line else len(text)
        return Place(self.name, mark.line + 1, mark.column + 1, stop - mark.column, text.replace("\t", " "))

    def failure(self, code: str, message: str, help: str, mark: Any) -> WorkflowError:
        return WorkflowError(Diagnostic(code, message, help, self.at(mark) if mark else Place(self.name)))


def decode(data: bytes, name: str) -> str:
    if len(data) > MAX_BYTES:
        message = f"{name} is larger than the limit of {MAX_BYTES >> 20} MB for a workflow"
        raise WorkflowError(Diagnostic("too-large", message, "check that it is the workflow, and not the data."))
    for encoding in (marked_encoding(data) or "utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeError:
            continue
    raise WorkflowError(Diagnostic("bad-encoding", f"{name} is not a text file", "save the workflow as UTF-8."))


def parse(text: str, name: str) -> Document:
    text = re.sub(r"\r\n?", "\n", text)
    document = Document(name, text.split("\n"))
    try:
        root = _Loader(_HIDE.sub("$\ue000\\1\ue001", text), document).get_single_node()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(document, error) from None
    except (yaml.YAMLError, ValueError, OverflowError):
        raise document.failure(
            "bad-yaml", "the file holds a character that YAML forbids", "save it as UTF-8 text.", None
        ) from None
    document.tree = _convert(root, (), document) if root else None
    return document


class _Loader(yaml.BaseLoader):
    def __init__(self, text: str, document: Document) -> None:
        super().__init__(text)
        self.document, self.depth = document, 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise _too_deep(self.document, self.get_mark())
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node


def _too_deep(document: Document, mark: Any) -> WorkflowError:
    message = f"values are nested more than {MAX_NESTING} deep"
    return document.failure("too-deep", message, "look for an alias that refers to itself.", mark)


def _syntax_error(document: Document, error: yaml.MarkedYAMLError) -> WorkflowError:
    problem, mark = error.problem or "", error.problem_mark
    if "'\\t'" in problem:
        return document.failure("bad-yaml", "this line has a tab, which YAML does not allow", "use spaces.", mark)
    help = "check the indentation, and put quotes around a value that holds `: `, `,` or `#`."
    if "escape" in problem or "hexadecimal" in problem:
        help = "inside double quotes a backslash starts an escape. Remove the quotes, or use `/` in paths."
    return document.failure("bad-yaml", f"this is not valid YAML: {problem}", help, mark)


def _convert(node: yaml.Node, trail: Trail, document: Document) -> Any:
    document.values[trail] = document.at(node.start_mark, node.end_mark)
    if len(trail) > MAX_NESTING:
        raise _too_deep(document, node.start_mark)
    if len(document.values) + len(document.errors) > MAX_VALUES:
        message = f"with its aliases expanded, the file has more than {MAX_VALUES:,} values"
        raise document.failure("too-large", message, "use fewer aliases.", node.start_mark)
    if node.tag not in _PLAIN_TAGS:
        help = "remove it: each key has its own type, and a workflow cannot run code."
        raise document.failure("bad-yaml", f"the tag `{node.tag}` is not allowed", help, node.start_mark)
    if isinstance(node, yaml.ScalarNode):
        is_null = not node.style and node.value in ("", "~", "null")
        return None if is_null else node.value.translate(_SHOW).encode(errors="replace").decode()
    if isinstance(node, yaml.SequenceNode):
        return [_convert(item, (*trail, i), document) for i, item in enumerate(node.value)]
    return _convert_mapping(node, trail, document)


def _convert_mapping(node: yaml.Node, trail: Trail, document: Document) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise document.failure("bad-yaml", "a key must be plain text", "check the punctuation.", key.start_mark)
        name, place = key.value.translate(_SHOW), document.at(key.start_mark, key.end_mark)
        if name in mapping:
            help = f"it is already set on line {document.keys[*trail, name].line}; keep one."
            document.errors.append(Diagnostic("repeated-key", f"the key `{name}` is repeated", help, place))
            continue
        document.keys[*trail, name] = place
        mapping[name] = _convert(value, (*trail, name), document)
    if isinstance(mapping.get("<<"), dict):
        return mapping.pop("<<") | mapping
    return mapping
