"""Moves a hatch. Its tags reuse their codes, so each means what the part that it stands in says."""

import math

from ezdxf.math import Vec3

from .editing import Editor
from .motion import ImmovableError

_POLYLINE, _LINE, _ARC, _ELLIPSE, _SPLINE = range(5)


def move_hatch(editor: Editor) -> None:
    record = editor.record
    if (paths := record.find(91)) is None or (style := record.find(75, paths)) is None:
        raise ImmovableError("the hatch has no boundary")
    origin = [at for at in editor.places(10) if at < paths]
    elevation = editor.triple(origin[0]).z if origin else 0.0
    _boundary(editor, range(paths, style), elevation)
    _filling(editor, range(style, len(record)), elevation)
    editor.map(origin, lambda point: point.replace(z=editor.elevation or 0.0))


def _boundary(editor: Editor, places: range, elevation: float) -> None:
    record, edge, is_polyline = editor.record, _POLYLINE, False
    for at in places:
        code, value, _ = record[at]
        if code == 92:
            edge, is_polyline = _POLYLINE, bool(value & 2)
        elif code == 72 and not is_polyline:
            edge = value
        elif code == 10 or (code == 11 and edge != _ELLIPSE):
            editor.map([at], editor.level_point, elevation)
        elif code in (11, 12, 13):
            editor.map([at], editor.planar_vector, 0.0)
        elif code == 40 and edge == _ARC:
            record.change(at, editor.motion.length(value))
        elif code == 50 and edge == _ARC:
            if [tag.code for tag in record[at + 1 : at + 3]] != [51, 73]:
                raise ImmovableError("the arc lacks one of its angles")
            editor.arc(at, at + 1, editor.turn if record[at + 2].value else -editor.turn)  # or measured clockwise


def _filling(editor: Editor, places: range, elevation: float) -> None:
    record = editor.record
    for at in places:
        code, value, _ = record[at]
        if code in (52, 53) and editor.turn:
            record.change(at, (value + editor.turn) % 360)
        elif code == 460 and record.get(450):
            record.change(at, value + math.radians(editor.turn))
        elif code in (41, 49):
            record.change(at, editor.motion.length(value))
        elif code in (43, 45) and at + 1 < len(record) and record[at + 1].code == code + 1:
            old = Vec3(value, record[at + 1].value)
            new = editor.planar_nearby(old) if code == 43 else editor.planar_vector(old)
            record.change(at, new.x)
            record.change(at + 1, new.y)
        elif code == 10:  # a seed, which only says where the user clicked
            shaped = editor.motion.is_shaped
            editor.map([at], editor.planar_nearby, elevation)
            editor.motion.is_shaped = shaped
