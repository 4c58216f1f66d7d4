"""What each kind of entity's tags mean for a move. The codes are those of Autodesk's DXF reference."""

import math
from collections.abc import Callable, Sequence

from ezdxf.math import X_AXIS, Z_AXIS, Vec3

from .editing import Editor
from .hatches import move_hatch
from .motion import ImmovableError, Survey
from .tags import Record, Tag, is_finite

# The codes of points, vectors, unit directions and lengths, for entities that are all in world coordinates.
_WORLD: dict[str, tuple[tuple[int, ...], ...]] = {
    "POINT": ((10,), (), (), ()),
    "LINE": ((10, 11), (), (), ()),
    "3DFACE": ((10, 11, 12, 13), (), (), ()),
    "MESH": ((10,), (), (), ()),
    "SPLINE": ((10, 11), (), (12, 13), ()),
    "ELLIPSE": ((10,), (11,), (), ()),
    "RAY": ((10,), (), (11,), ()),
    "XLINE": ((10,), (), (11,), ()),
    "IMAGE": ((10,), (11, 12), (), ()),
    "WIPEOUT": ((10,), (11, 12), (), ()),
    "LEADER": ((10,), (212, 213), (211,), (40, 41)),
    "MLINE": ((10, 11), (), (12, 13), (40, 41)),
}
# By the type of a dimension: rotated, aligned, two-line angular, diameter, radius, three-point angular, ordinate, arc.
_ANGULAR, _ALONG_ARC = (2, 5), 7
_DEFINING_POINTS = dict(
    enumerate([(13, 14), (13, 14), (13, 14, 15, 16), (15,), (15,), (13, 14, 15), (13, 14), (13, 14, 15, 16, 17)])
)


def move(records: Sequence[Record], motion: Survey) -> list[Record]:
    """Copies of an entity's records, moved."""
    moved, polyline, head = [], None, None
    for original in records:
        if not is_finite(original):
            raise ImmovableError("the entity has a number that is not finite")
        own, embedded, extended = _pieces(original)
        editor = Editor(own, motion, polyline if own.kind == "VERTEX" else None)
        if own.kind == "POLYLINE":
            polyline, head = original, editor
            if not own.get(70) & (8 | 16 | 64):
                editor.lengths(40, 41)
                editor.store_plane()
        elif own.kind == "VERTEX" and polyline and head:
            _vertex(editor, polyline, head)
        elif own.kind != "SEQEND":
            _entity(editor)
        if embedded:
            _embedded_text(Editor(embedded, motion), in_mtext=own.kind == "MTEXT")
        if extended:
            _extended_data(Editor(extended, motion))
        moved.append((own, embedded, extended))
    return [Record([*own, *embedded, *extended]) for own, embedded, extended in moved]


def _pieces(record: Record) -> tuple[Record, Record, Record]:
    """The entity's own tags, those of an embedded MTEXT, and its extended data."""
    extended = record.find(1001) or len(record)
    embedded = min(record.find(101) or extended, extended)
    return Record(record[:embedded]), Record(record[embedded:extended]), Record(record[extended:])


def _entity(editor: Editor) -> None:
    kind = editor.record.kind
    if kind in _WORLD:
        points, vectors, directions, lengths = _WORLD[kind]
        editor.points(*points)
        editor.vectors(*vectors)
        editor.directions(*directions)
        editor.lengths(*lengths)
    elif kind in _OTHERS:
        _OTHERS[kind](editor)
    else:
        raise ImmovableError(f"an entity of type {kind} cannot be moved")
    if kind not in _WORLD or kind in ("ELLIPSE", "LEADER", "MLINE") or editor.record.find(210):
        editor.store_plane()


def _vertex(editor: Editor, polyline: Record, head: Editor) -> None:
    if editor.record.get(70) & (64 | 128) == 128:  # a face, which only lists vertices
        return
    if polyline.get(70) & (8 | 16 | 64):
        editor.points(10)
        return
    # The height belongs to the polyline, but some programs give it to the vertices too, or to them alone.
    shared, own = polyline.get(30, 0.0), editor.record.get(30, 0.0)
    if own and not shared:
        editor.map(editor.places(10), editor.planar_point)
        editor.elevation = None
    else:
        editor.elevation = head.elevation
        editor.map(editor.places(10), editor.level_point, None if own and own == shared else shared)
    editor.lengths(40, 41)
    if editor.record.get(70) & 2:
        editor.angle(50)
    if head.elevation is None and editor.elevation is not None:
        head.elevation = elevation = editor.elevation
        head.map(head.places(10), lambda point: point.replace(z=elevation))


def _light_polyline(editor: Editor) -> None:
    editor.map(editor.places(10), editor.level_point, editor.record.get(38, 0.0))
    editor.lengths(40, 41, 43)
    editor.record.put(38, editor.elevation or 0.0)


def _solid(editor: Editor) -> None:
    editor.map(editor.places(10, 11, 12, 13), editor.planar_point)


def _circle(editor: Editor) -> None:
    editor.map(editor.places(10), editor.planar_point)
    editor.lengths(40)
    if editor.record.kind == "ARC":
        start, end = editor.record.find(50), editor.record.find(51)
        if start is None or end is None:
            raise ImmovableError("the arc lacks one of its angles")
        editor.arc(start, end, editor.turn)


def _text(editor: Editor) -> None:
    editor.map(editor.places(10)[:1] + editor.used(11)[:1], editor.planar_point)
    if at := editor.record.find(40):
        editor.record.change(at, editor.motion.length(editor.record[at].value))
    editor.angle(50)


def _mtext(editor: Editor) -> None:
    record = editor.record
    editor.points(10)
    editor.lengths(40, 41, 42, 43, 46, 48, 49)
    if record.find(11) is None and (editor.turn or editor.motion.mirrors):  # a direction overrides any angle
        direction = editor.old.to_wcs(Vec3.from_deg_angle(record.get(50))) if record.find(50) else X_AXIS
        for code, value in zip((11, 21, 31), direction.xyz, strict=True):
            record.put(code, value, default=math.nan)
    editor.directions(11)
    if record.find(50) and not record.get(75):
        editor.angle(50)


def _embedded_text(editor: Editor, in_mtext: bool) -> None:
    """An attribute's several lines, or the columns of an MTEXT, where the codes of position and direction swap."""
    editor.map(editor.used(11 if in_mtext else 10), editor.motion.point)
    editor.directions(10 if in_mtext else 11)
    editor.lengths(40, 41, 42, 43, 46, *((44, 45) if in_mtext else ()))
    if editor.record.find(210):
        editor.store_plane()


def _insert(editor: Editor) -> None:
    record, motion = editor.record, editor.motion
    editor.map(editor.places(10), editor.planar_point)
    for code in (41, 42, 43):
        upright = -1 if code == 43 and motion.mirrors else 1
        record.put(code, upright * motion.length(record.get(code, 1.0)), default=1.0)
    editor.lengths(44, 45)
    editor.angle(50)


def _dimension(editor: Editor) -> None:
    """Its block is moved entity by entity, which is only sure to be right in the world's own plane."""
    record, along_arc = editor.record, editor.record.kind == "ARC_DIMENSION"
    form = _ALONG_ARC if along_arc else record.get(70) & 7
    if editor.used(12) or not editor.old_normal.isclose(Z_AXIS):
        raise ImmovableError("the dimension's block is not drawn in world coordinates")
    if editor.motion.mirrors and form in (*_ANGULAR, _ALONG_ARC):
        raise ImmovableError("a dimension of an angle or an arc cannot be mirrored")
    editor.keep_plane()
    editor.map(editor.used(10, 11, *_DEFINING_POINTS.get(form, ())), editor.motion.point)
    if form not in _ANGULAR and record.get(42) > 0:  # the measurement
        editor.lengths(42)
    if along_arc:
        for at in editor.places(40, 41):
            record.change(at, record[at].value + math.radians(editor.turn))
    if form == 0 and record.find(50) is None and editor.turn and (at := record.find(14)):
        record.insert(at, Tag(50, 0.0))  # in the subclass where it belongs
    for code in (50, 52, 53):
        if record.get(code) or (code, form) == (50, 0):
            editor.angle(code)
    editor.angle(51, sense=-1)  # of the direction in which its text is level


def _multileader(editor: Editor) -> None:
    """All that is placed lies in the context data, where a code's meaning depends on the group that it is in."""
    record, motion, depth = editor.record, editor.motion, 0
    points, directions, lengths = [], [], []
    for at, (code, value, _) in enumerate(record):
        depth += code in (300, 302, 304) and value in (b"CONTEXT_DATA{", b"LEADER{", b"LEADER_LINE{")
        depth -= code in (301, 303, 305) and value == b"}"
        if code in {1: (10, 12, 15), 2: (10, 12, 13), 3: (10, 11, 12)}.get(depth, ()):
            points += [at] * (at in editor.used(code))
        elif code in {1: (11, 13, 14, 111, 112), 2: (11,)}.get(depth, ()):
            directions.append(at)
        elif code in {1: (40, 41, 43, 44, 140, 145, 16, 26, 36), 2: (40,)}.get(depth, ()):
            lengths.append(at)
        elif depth == 1 and code in (42, 46):
            record.change(at, record[at].value + math.radians(editor.turn))
    if motion.mirrors:
        raise ImmovableError("a MULTILEADER cannot be mirrored")
    for at in lengths:
        record.change(at, motion.length(record[at].value))
    editor.map(directions, motion.direction)
    editor.map(points, motion.point)
    editor.map(editor.used(110), motion.nearby)
    if len(matrix := editor.places(47)) == 16:  # of its block, row by row
        for column in range(4):
            places = matrix[column:12:4]
            old = Vec3([record[at].value for at in places])
            for at, value in zip(places, (motion.nearby if column == 3 else motion.vector)(old).xyz, strict=True):
                record.change(at, value)


def _extended_data(editor: Editor) -> None:
    """These codes exist to be moved with their entity. Plain points and reals are not."""
    editor.map(editor.used(1011), editor.motion.point)
    editor.vectors(1012)
    editor.directions(1013)
    editor.lengths(1041, 1042)


_OTHERS: dict[str, Callable[[Editor], None]] = {
    "LWPOLYLINE": _light_polyline,
    "HATCH": move_hatch,
    "MULTILEADER": _multileader,
    **dict.fromkeys(("MTEXT", "TOLERANCE"), _mtext),
    **dict.fromkeys(("SOLID", "TRACE"), _solid),
    **dict.fromkeys(("CIRCLE", "ARC"), _circle),
    **dict.fromkeys(("TEXT", "ATTRIB", "ATTDEF", "SHAPE"), _text),
    **dict.fromkeys(("INSERT", "PDFUNDERLAY", "DWFUNDERLAY", "DGNUNDERLAY"), _insert),
    **dict.fromkeys(("DIMENSION", "ARC_DIMENSION"), _dimension),
}
