"""What a drawing says of its coordinates outside its entities: extents, the view, the unit and its place on Earth."""

import math

from ezdxf.math import Vec3

from ...geodesy.reference.crs import Crs
from .drawing import Drawing
from .tags import Record

# By their code in `$INSUNITS`, with their size in metres.
UNITS = {
    1: ("in", 0.0254),
    2: ("ft", 0.3048),
    4: ("mm", 0.001),
    5: ("cm", 0.01),
    6: ("m", 1.0),
    7: ("km", 1000.0),
    10: ("yd", 0.9144),
    21: ("us-ft", 1200 / 3937),
}


def unit_code(crs: Crs) -> int:
    """0 means none."""
    codes = (code for code, (_, metres) in UNITS.items() if math.isclose(crs.axes.unit, metres, rel_tol=1e-9))
    return next(codes, 0) if crs.kind == "projected" else 0


def view_height(low: Vec3, high: Vec3) -> float:
    return 1.1 * max((high - low).xyz[:2]) or 1.0


def with_unit(header: Record, code: int) -> Record:
    return _with_variables(header, {b"$INSUNITS": {70: code}})


def framed(drawing: Drawing, low: Vec3, high: Vec3) -> dict[int, Record]:
    """The records that hold the extents and the active view, by their place, changed to show this box from above."""
    centre, height, found = low.lerp(high), view_height(low, high), {}
    if drawing.header is not None:
        variables = {b"$EXTMIN": _point(10, low), b"$EXTMAX": _point(10, high), b"$VIEWCTR": _point(10, centre)}
        variables[b"$VIEWSIZE"] = {40: height}
        found[drawing.header] = _with_variables(drawing.records[drawing.header], variables)
    for at, record in drawing.section("TABLES"):
        if record.kind == "VPORT" and record.get(2, b"").upper() == b"*ACTIVE":
            plan = _point(12, centre) | _point(16, Vec3(0, 0, 1)) | _point(17, Vec3()) | {51: 0.0}
            found[at] = _with_values(record, plan | {40: height, 45: height})
    for at, record in drawing.section("OBJECTS"):
        if record.kind == "LAYOUT" and any(tag.code == 1 and tag.value.upper() == b"MODEL" for tag in record):
            found[at] = _with_values(record, _point(14, low) | _point(15, high))
    return found


def without_geodata(drawing: Drawing) -> dict[int, Record]:
    """The records that change when the geographic location goes: itself, and the dictionary that lists it."""
    found = {at: Record() for at, record in drawing.section("OBJECTS") if record.kind == "GEODATA"}
    handles = {drawing.records[at].get(5) for at in found}
    for at, record in drawing.section("OBJECTS"):
        entries = [n for n, tag in enumerate(record) if tag.code in (350, 360) and tag.value in handles]
        if record.kind == "DICTIONARY" and entries:
            found[at] = Record(tag for n, tag in enumerate(record) if n not in entries and n + 1 not in entries)
    return found


def _point(code: int, point: Vec3) -> dict[int, float]:
    return {code: point.x, code + 10: point.y, code + 20: point.z}


def _with_values(record: Record, values: dict[int, float]) -> Record:
    changed = Record(record)
    for at, tag in enumerate(record):
        if tag.code in values:
            changed.change(at, values[tag.code])
    return changed


def _with_variables(header: Record, variables: dict[bytes, dict[int, float]]) -> Record:
    changed, values = Record(header), {}
    for at, tag in enumerate(header):
        if tag.code == 9:
            values = variables.get(tag.value, {})
        elif tag.code in values:
            changed.change(at, values[tag.code])
    return changed
