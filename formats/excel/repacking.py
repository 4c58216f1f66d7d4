"""Copies a workbook's parts around a changed sheet, mending the few that would contradict it."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr, unescape

from .markup import escaped
from .package import Package, new_member, relations_part
from .references import SELECTOR, NamedTable, in_selector

_TYPES = "[content_types].xml"
_PLAIN_BOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
_TAG = r"""<(?:[\w.-]+:)?{name}\b(?:"[^"]*"|'[^']*'|[^"'>])*?(?:/>|(?<!/)>.*?</(?:[\w.-]+:)?{name}>)"""


def _elements(name: str) -> re.Pattern[str]:
    return re.compile(_TAG.format(name=name), re.DOTALL)


def _with_attribute(element: str, name: str, value: object) -> str:
    opening = re.split(r"""^((?:"[^"]*"|'[^']*'|[^"'>])*?)(?=/?>)""", element)[1]
    others = re.sub(rf"""\s{name}\s*=\s*(?:"[^"]*"|'[^']*')""", "", opening)
    return f"{others} {name}={quoteattr(str(value))}{element[len(opening) :]}"


class Repacking:
    """Edits are made to a part's text, since a parser would rename the prefixes that Excel relies on."""

    def __init__(self, package: Package) -> None:
        self.package = package
        self.edits: dict[str, list[Callable[[str], str]]] = defaultdict(list)
        self.dropped: set[str] = set()
        self.renamed: dict[str, dict[str, str]] = {}  # for each table, its columns' old and new selectors
        self.edit(_TYPES, partial(re.sub, r"application/vnd\.ms-excel\.sheet\.macroEnabled\.main\+xml", _PLAIN_BOOK))

    def edit(self, part: str, change: Callable[[str], str]) -> None:
        self.edits[part.casefold()].append(change)

    def drop(self, owner: str, *kinds: str) -> None:
        """The owner's parts of these kinds, with all that belongs to them and every mention."""
        relations = {key: found for key, found in self.package.relations(owner).items() if found.kind in kinds}
        for key, (_, part) in relations.items():
            self._remove(relations_part(owner), "Relationship", "Id", key)
            self._remove(_TYPES, "Override", "PartName", f"/{part}")
            if part.casefold() not in self.dropped:
                self.dropped |= {part.casefold(), relations_part(part).casefold()}
                self.drop(part, *(relation.kind for relation in self.package.relations(part).values()))
        if "vbaProject" in kinds:
            self._remove(_TYPES, "Default", "ContentType", "application/vnd.ms-office.vbaProject")

    def _remove(self, part: str, name: str, key: str, value: str) -> None:
        wanted = re.compile(rf"""\s{key}\s*=\s*["']{re.escape(value)}["']""", re.IGNORECASE)
        self.edit(part, partial(_elements(name).sub, lambda found: "" if wanted.search(found[0]) else found[0]))

    def add_general_styles(self, models: list[int]) -> None:
        """After the last style, a copy of each of these with no number format."""

        def extended(found: re.Match[str]) -> str:
            styles, (body, _, closing) = _elements("xf").findall(found[0]), found[0].rpartition("</")
            added = (_with_attribute(_with_attribute(styles[i], "numFmtId", 0), "applyNumberFormat", 1) for i in models)
            return _with_attribute(f"{body}{''.join(added)}</{closing}", "count", len(styles) + len(models))

        for part in self.package.related(self.package.main, "styles") if models else ():
            self.edit(part, partial(_elements("cellXfs").sub, extended))

    def ask_to_recalculate(self) -> None:
        def asking(book: str) -> str:
            if found := _elements("calcPr").search(book):
                return book.replace(found[0], _with_attribute(found[0], "fullCalcOnLoad", 1))
            earlier = "sheets|functionGroups|externalReferences|definedNames"  # the schema fixes the order
            *_, last = re.finditer(rf"</([\w.-]+:)?(?:{earlier})>|<([\w.-]+:)?(?:{earlier})\b[^>]*/>", book)
            return f'{book[: last.end()]}<{last[1] or last[2] or ""}calcPr fullCalcOnLoad="1"/>{book[last.end() :]}'

        self.edit(self.package.main, asking)

    def mend_table(self, table: NamedTable, headers: Mapping[int, str], rewritten: Iterable[int]) -> None:
        """Excel takes a table whose columns are not named as its header cells for damage."""
        first, constant = table.area.left.at, set(rewritten)
        names = {at: name for at, name in headers.items() if 0 <= at - first < len(table.columns)}
        selectors = {in_selector(table.columns[at - first]).casefold(): in_selector(new) for at, new in names.items()}
        self.renamed[table.name.casefold()] = selectors

        def mended(text: str) -> str:
            positions = iter(range(first, first + len(text)))

            def column(found: re.Match[str]) -> str:
                at = next(positions)
                element = _elements("calculatedColumnFormula").sub("", found[0]) if at in constant else found[0]
                return _with_attribute(element, "name", unescape(escaped(names[at]))) if at in names else element

            return _elements("tableColumn").sub(column, text)

        self.edit(table.part, mended)

    def with_new_names(self, formula: str) -> str:
        def renamed(found: re.Match[str]) -> str:
            if not (new := self.renamed.get((found[1] or "").casefold())):
                return found[0]
            return re.sub(r"\[(?:'.|[^\[\]'])*\]", lambda old: new.get(old[0].casefold(), old[0]), found[0])

        return re.sub(rf'"[^"]*"|([\w.\\]+){SELECTOR}', renamed, formula)

    def rename_within(self, part: str) -> None:
        """In the formulas that a small part holds."""

        def renamed(found: re.Match[str]) -> str:
            new = self.with_new_names(old := unescape(found[0]))
            return found[0] if new == old else escape(new)

        self.edit(part, partial(re.sub, "(?<=>)[^<>]+(?=<)", renamed))

    def write(self, path: Path, contents: Mapping[str, Iterable[bytes]], growth: int) -> None:
        """`contents` replaces some parts, none of which is more than about `growth` bytes larger for it."""
        package = self.package
        with package.opened() as old:
            sizes = {name: old.getinfo(name).file_size for name in package.parts.values()}
        with zipfile.ZipFile(path, "w") as archive:
            for key, name in package.parts.items():
                if key not in self.dropped:
                    blocks = contents.get(name) or (self._edited(name) if key in self.edits else package.blocks(name))
                    with archive.open(new_member(name, sizes[name] + growth * (name in contents)), "w") as member:
                        member.writelines(blocks)

    def _edited(self, part: str) -> list[bytes]:
        with self.package.reading(part):
            data = self.package.whole(part)
            encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8"
            text = data.decode(encoding, "surrogateescape")
            for change in self.edits[part.casefold()]:
                text = change(text)
            return [text.encode(encoding, "surrogateescape")]
