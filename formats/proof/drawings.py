"""A DXF output's model space, as ezdxf loads the whole drawing."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .findings import Census, Reread

_APPLICATION = "DATUMFLOW"


def census(path: Path) -> Census:
    """A row may have become several entities: a label beside a point, or the parts of a geometry."""
    from ezdxf.lldxf.const import DXFError

    try:
        return Census(len(_model_space(path)), exact=False)
    except (DXFError, ValueError):
        return Census(0)


def reread(path: Path) -> Iterator[Reread]:
    from ezdxf.lldxf.encoding import decode_dxf_unicode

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
        for attribute in entity.attribs if kind == "INSERT" else ():
            cells.setdefault(decode_dxf_unicode(attribute.dxf.tag), attribute.dxf.text)
        cells = {name: value and decode_dxf_unicode(value) for name, value in cells.items()}
        texts: list[str] = []
        for tag in stored:
            if tag == (1002, "}") and texts:
                cells[texts[0]] = "".join(texts[1:]) if texts[1:] else None
            texts = [*texts, decode_dxf_unicode(tag.value)] if tag.code == 1000 else []
        yield Reread(cells)


def _model_space(path: Path) -> list[Any]:
    from ezdxf.filemanagement import readfile

    return list(readfile(path).modelspace())
