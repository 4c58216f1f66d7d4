"""A DXF output's model space, as ezdxf loads the whole drawing."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..table.arrangement import unused_name
from .findings import Census, Reread

_APPLICATION = "DATUMFLOW"


class _Cells(dict[str | int, Any]):
    def __missing__(self, name: str | int) -> Any:
        """A column called `layer`, in any case, is the entity's own."""
        return self["layer"] if str(name).casefold() == "layer" else None


def census(path: Path) -> Census:
    """A row may have become several entities: a label beside a point, or the parts of a geometry."""
    from ezdxf.lldxf.const import DXFError

    try:
        return Census(len(_model_space(path)), exact=False)
    except (DXFError, ValueError):
        return Census(0)


def reread(path: Path) -> Iterator[Reread]:
    names: dict[tuple[str, int], str] = {}  # the column for each use of an attribute's tag
    for entity in _model_space(path):
        stored = list(entity.get_xdata(_APPLICATION)) if entity.has_xdata(_APPLICATION) else []
        if stored[:1] == [(1070, 1)]:  # it continues the row before it
            continue
        kind = entity.dxftype()
        cells: dict[str | int, Any] = {
            "layer": entity.dxf.layer,
            "type": kind,
            "handle": entity.dxf.handle,
            "text": entity.plain_text() if kind in ("TEXT", "MTEXT") else None,
            "block": entity.dxf.name if kind == "INSERT" else None,
        }
        seen = Counter[str]()
        for attribute in entity.attribs if kind == "INSERT" else ():
            seen[tag := _decoded(attribute.dxf.tag)] += 1
            if (tag, seen[tag]) not in names:
                names[tag, seen[tag]] = unused_name(tag or "attribute", [*map(str, cells), *names.values()])
            cells[names[tag, seen[tag]]] = attribute.dxf.text
        cells = {name: value and _decoded(value) for name, value in cells.items()}
        own, texts = list(map(str, cells)), list[str]()
        for tag in stored:
            if tag == (1002, "}") and texts:
                value = "".join(texts[1:]) if texts[1:] else None
                cells[texts[0]] = cells[unused_name(texts[0], own)] = value
            texts = [*texts, _decoded(tag.value)] if tag.code == 1000 else []
        yield _Cells(cells)


def _decoded(text: str) -> str:
    """ezdxf's own function fails on a text that only begins like the code of a character."""
    from ezdxf.lldxf.encoding import BACKSLASH_UNICODE, decode_dxf_unicode

    return BACKSLASH_UNICODE.sub(lambda code: decode_dxf_unicode(code[0]), text)


def _model_space(path: Path) -> list[Any]:
    from ezdxf.filemanagement import readfile

    return list(readfile(path).modelspace())
