"""An entity as a row: its cells, its outline, and the positions that a copy must move."""

from dataclasses import dataclass, field
from typing import Any

from ezdxf.lldxf.const import DXFError
from ezdxf.math import Vec3

from ..geometry.wkb import POINT
from . import APPLICATION
from .drawing import Drawing, Entity
from .figures import Figure
from .motion import ImmovableError, Survey
from .moving import move
from .outlines import outline

COLUMNS = ("layer", "type", "handle", "text", "block")


@dataclass
class Row:
    entity: Entity
    number: int  # in model space, from 1
    cells: dict[str, str | None]
    attributes: list[tuple[str, str | None]] = field(default_factory=list)
    figure: Figure | None = None
    sites: list[Vec3] = field(default_factory=list)
    problem: str = ""


def read_row(drawing: Drawing, entity: Entity, number: int) -> Row:
    record = drawing.records[entity.own[0]]
    layer, handle = drawing.text(record.get(8, b"0")), drawing.text(record.get(5, b"")).strip()
    row = Row(entity, number, {"layer": layer, "type": record.kind, "handle": handle or None})
    try:
        if entity.shares_picture:
            raise ImmovableError("the dimension shares its block with another")
        move([drawing.records[at] for at in entity.own + entity.picture], survey := Survey())
        loaded = drawing.load(entity)
        _add_cells(row, loaded)
        if survey.sites:
            row.sites, row.figure = survey.sites, outline(loaded) or Figure(POINT, [_place(loaded, survey.sites)])
        elif record.kind not in ("POLYLINE", "LWPOLYLINE", "HATCH", "MESH", "SPLINE"):  # these may be empty
            row.problem = "the entity has no position"
    except ImmovableError as reason:
        row.problem = str(reason)
    except (DXFError, ValueError, ArithmeticError, LookupError, TypeError, AttributeError, AssertionError):
        row.problem = "the entity is damaged"  # ezdxf raises any of these for tags that make no sense
    return row


def _place(entity: Any, sites: list[Vec3]) -> Vec3:
    """Text that is not aligned left is placed by its second point."""
    is_aligned = entity.dxftype() == "TEXT" and (entity.dxf.halign not in (0, 3, 5) or entity.dxf.valign)
    return sites[1] if is_aligned and entity.dxf.hasattr("align_point") and len(sites) > 1 else sites[0]


def _add_cells(row: Row, entity: Any) -> None:
    kind = entity.dxftype()
    if kind in ("TEXT", "MTEXT"):
        row.cells["text"] = entity.plain_text()
    elif kind == "INSERT":
        row.cells["block"] = entity.dxf.name
        row.attributes += [(attribute.dxf.tag, attribute.dxf.text) for attribute in entity.attribs]
    texts: list[str] = []
    for tag in entity.get_xdata(APPLICATION) if entity.has_xdata(APPLICATION) else ():
        if tag == (1002, "}") and texts:
            row.attributes.append((texts[0], "".join(texts[1:]) if texts[1:] else None))
        texts = [*texts, tag.value] if tag.code == 1000 else []
