"""Brings runner/language/messages.es.po up to date with the source: `make messages`.

Every string with prose in it is taken for a message, unless it is a docstring, SQL, markup or a pattern. An f-string
or a concatenation becomes a template, with one entry for each arm of a conditional piece.
"""

import ast
import inspect
import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

ROOT = Path(__file__).parent.parent
CATALOGUE = ROOT / "runner/language/messages.es.po"
FOLDERS = "runner", "steps", "formats", "geodesy", "schemas"
# The report has a catalogue of its own; the rest write reference pages, drawings or code, not messages.
SKIPPED = re.compile(
    r"runner/(language/|evidence/(spanish|report)|workflow/reference)|schemas/record|formats/pictures/(?!writer)"
    r"|geodesy/compiling/"
)
NOT_PROSE = re.compile(
    r"^(SELECT|INSERT|UPDATE|DELETE|CREATE|DROP|ALTER|PRAGMA|BEGIN|WHEN|AFTER|ATTACH)\b"
    r"|\b(WHERE|NOT NULL|PRIMARY KEY|CASE)\b|\bsubstr\("
    r"|^<[?/\w]|xmlns|\(\?[:P<!=a-z]|\\[dswb]|(^| )\+[a-z_]+[= ]|proj=|^datumflow [^ ]* ?(\S*|.*--.*)$"
    r'| \| |\w\[\w|"\w+": |\w="|^yyyy|\b(AND|OFF)\b'
)
# Lists of keys, of headers that are recognised, and of PROJ's own names: they look like prose, but nobody is told them.
WORD_LISTS = {
    "steps/toolkit/inputs.py": r"(?!.*\b(the|this|is|has|it|its)\b)[a-z0-9 ]+",
    "steps/survey/": r"(kind from|from|azimuth|station|a b c) [a-z_ ]+(?<! grid)|from to .*\}|Known stations\w+",
    "formats/table/roles.py": r"[a-z ]+",
    "formats/excel/number_formats.py": r".*",
    "formats/registry.py": r"(decimal|encoding|sheet|layers?|station|\{field\}) .*",
    "geodesy/": r"Geo(detic|centric) .*|Modified .*|PROJ-based .*|Transverse Mercator Zoned .*",
    "runner/inspection/places.py": r"[A-Z].*|.* - .*onshore",
    "runner/inspection/listing.py": r"geographic 2D",
    "formats/parquet/": r"Unknown Z",
}
NOT_SAID = {"compile", "match", "fullmatch", "search", "sub", "findall", "execute", "startswith", "endswith", "split"}


_RENAMED = {"n": "count", "join": "list", "": "text", "excerpt": "value", "shown": "value", "repr": "value"}


class Hole(NamedTuple):
    name: str


Parts = tuple[str | Hole, ...]


def _called(node: ast.AST) -> str:
    return getattr(node.func, "id", getattr(node.func, "attr", "")) if isinstance(node, ast.Call) else ""


def _hole(node: ast.expr, spec: str = "") -> Hole:
    """Named for what it holds; runner/language/templates.py gives `n`, `path`, `value` and some others a meaning."""
    source = ast.unparse(node)
    if re.search(r"[,dfge%]'$", spec) or _called(node) == "len" or re.search(r" [-+] 1$", source):
        return Hole("n")
    if re.search(r"(path|file|folder|workflow)(\.name)?$", source):
        return Hole("path")
    while isinstance(node, ast.Call | ast.Subscript):
        node = node.func if isinstance(node, ast.Call) else node.value
    name = re.sub("[^a-z_]", "", getattr(node, "id", getattr(node, "attr", "")).lower()).strip("_")
    return Hole(_RENAMED.get(name, name))


def _is_text(node: ast.AST) -> bool:
    if isinstance(node, ast.BinOp):
        return isinstance(node.op, ast.Add | ast.Mult) and (_is_text(node.left) or _is_text(node.right))
    if isinstance(node, ast.IfExp):
        return _is_text(node.body) or _is_text(node.orelse)
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def _variants(node: ast.expr, holes: list[ast.expr], spec: str = "") -> list[Parts]:
    """Each text that an expression can make. What fills the placeholders is added to `holes`."""
    match node:
        case ast.Constant(value=str(text)):
            return [(text,)]
        case ast.FormattedValue():
            return _variants(node.value, holes, ast.unparse(node.format_spec) if node.format_spec else "")
        case ast.IfExp() if _is_text(node):
            return _variants(node.body, holes) + _variants(node.orelse, holes)
        case ast.BinOp(op=ast.Mult()) if _is_text(node.left):
            return [*_variants(node.left, holes), ()]
        case ast.BinOp(op=ast.Add()) if _is_text(node):
            pieces = [node.left, node.right]
        case ast.JoinedStr():
            pieces = node.values
        case _:
            holes.append(node)
            return [(_hole(node, spec),)]
    return [sum(choice, ()) for choice in product(*(_variants(piece, holes) for piece in pieces))]


def _lines(parts: Parts) -> Iterator[str]:
    """Messages are translated line by line. Placeholders of one name are numbered."""
    text = "".join(part if isinstance(part, str) else f"{{{part.name}}}" for part in parts)
    for line in re.sub(r"\{\w+:[^{} ]*[,dfg]\}", "{n}", text).replace("{}", "{text}").split("\n"):
        pieces = re.split(r"\{([a-z_]+)\}", line.strip().lstrip(",;: "))
        names = pieces[1::2]
        pieces[1::2] = [
            f"{{{name}{names[:at].count(name) + 1 if name in names[:at] else ''}}}" for at, name in enumerate(names)
        ]
        yield "".join(pieces)


def _is_prose(template: str) -> bool:
    words = re.sub(r"`[^`]*`|\{\w+\}", "§", template)
    return (
        " " in words
        and bool(re.search(r"(?<![\w.=/-])[A-Za-z][a-z]+(?![\w=/(])", words))
        and not NOT_PROSE.search(words)
    )


def _found(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Compare | ast.Assert) or (_called(node) in NOT_SAID and "join" not in ast.unparse(node)):
        return
    if isinstance(node, ast.keyword) and node.arg in ("pattern", "examples"):
        return
    children: list = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Call) and _called(node) == "counted" and _is_text(node.args[1]):
        for noun in _variants(node.args[1], []):
            for ending in ("", "s"):
                yield from _lines((Hole("n"), " ", *noun, ending))
        return
    if isinstance(node, ast.expr) and _is_text(node):
        children = []
        for parts in _variants(node, children):
            if not NOT_PROSE.search("".join(part for part in parts if isinstance(part, str)).strip()):
                yield from filter(_is_prose, _lines(parts))
    for child in children:
        yield from _found(child)


def _summaries(name: str, tree: ast.Module) -> Iterator[str]:
    """A command's docstring is its help."""
    for node in tree.body:
        if isinstance(node, ast.FunctionDef) and name == f"runner/cli/{node.name}.py":
            yield from (" ".join(part.split()) for part in (ast.get_docstring(node) or "").split("\n\n"))


def extract() -> dict[str, str]:
    """Each template, and the first file that has it."""
    from datumflow.runner.workflow.opening import open_recipe
    from datumflow.runner.workflow.reference import _sections, summary
    from datumflow.steps.registry import STEP_TYPES
    from datumflow.workflows import recipe_names

    found: dict[str, str] = {}
    for path in (path for folder in FOLDERS for path in sorted((ROOT / folder).rglob("*.py"))):
        if not SKIPPED.match(name := path.relative_to(ROOT).as_posix()):
            tree = ast.parse(path.read_text(encoding="utf-8"))
            for template in (*_summaries(name, tree), *_found(tree)):
                if not any(name.startswith(at) and re.fullmatch(words, template) for at, words in WORD_LISTS.items()):
                    found.setdefault(template, name)
    for recipe in recipe_names():
        model = open_recipe(recipe).model
        for text in (model.name, model.description, *(parameter.description for parameter in model.params.values())):
            for line in (text or "").strip().splitlines():
                found.setdefault(line, f"workflows/{recipe}.yaml")
    for step in STEP_TYPES:
        found.setdefault(summary(step), "steps/registry.py")
        for _, schema in _sections(step):
            for line in (inspect.getdoc(schema) or "").splitlines():
                found.setdefault(line.strip(), "steps/registry.py")
    for line in (ROOT / "tools/other_messages.txt").read_text(encoding="utf-8").splitlines():
        if not line.startswith("#"):
            found.setdefault(line, "tools/other_messages.txt")
    return {template: name for template, name in found.items() if template}


def read() -> Catalog:
    with CATALOGUE.open("rb") as file:
        return read_po(file)


def update() -> None:
    """A changed message keeps its old translation, marked fuzzy, and is not used until someone has looked at it."""
    catalogue, wanted = read(), Catalog()
    for template, name in extract().items():
        wanted.add(template, locations=[(name, 0)])
    catalogue.update(wanted, update_creation_date=False)
    write(catalogue)
    print(sum(1 for message in catalogue if message.id and (message.fuzzy or not message.string)), "to translate")


def write(catalogue: Catalog) -> None:
    for message in catalogue:
        message.flags &= {"fuzzy"}  # Babel takes a per cent sign or a brace for Python's formatting
    with CATALOGUE.open("wb") as file:
        write_po(file, catalogue, width=0, ignore_obsolete=True, include_lineno=False)


if __name__ == "__main__":
    update()
