"""Geometry as a tree, between entities and well-known binary."""

import cmath
import math
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ezdxf.math import Vec3

from ..geometry.wkb import CIRCULAR_STRING, LINE_STRING, POINT, POLYGON, TRIANGLE, decode_type

MULTI_POINT, MULTI_POLYGON, COMPOUND_CURVE, CURVE_POLYGON, MULTI_SURFACE = 4, 6, 9, 10, 12
_STRAIGHT = {CURVE_POLYGON: POLYGON, MULTI_SURFACE: MULTI_POLYGON}
CHORD = math.radians(1)  # a chord then lies within 0.004 % of the radius from its arc


class Figure(NamedTuple):
    kind: int  # as in well-known binary
    points: Sequence[Vec3] = ()
    parts: Sequence["Figure"] = ()  # members, or rings

    def leaves(self) -> Iterator["Figure"]:
        if self.points:
            yield self
        for part in self.parts:
            yield from part.leaves()

    @property
    def is_curved(self) -> bool:
        return any(leaf.kind == CIRCULAR_STRING for leaf in self.leaves())

    def straightened(self) -> "Figure":
        if self.kind in (CIRCULAR_STRING, COMPOUND_CURVE):
            points = [next(self.leaves()).points[0]]
            for start, middle, end in self.segments():
                points += [end] if middle is None else _chords(start, middle, end)
            return Figure(LINE_STRING, points)
        return Figure(_STRAIGHT.get(self.kind, self.kind), self.points, [part.straightened() for part in self.parts])

    def segments(self) -> Iterator[tuple[Vec3, Vec3 | None, Vec3]]:
        """Of a curve: each one's start, a point on the way if it is an arc, and its end."""
        for kind, points, _ in self.leaves():
            if kind == CIRCULAR_STRING:
                yield from zip(points[::2], points[1::2], points[2::2], strict=False)
            else:
                yield from ((points[at - 1], None, points[at]) for at in range(1, len(points)))

    def wkb(self, has_z: bool) -> bytes:
        head = struct.pack("<BI", 1, self.kind + 1000 * has_z)
        if self.kind in (POINT, LINE_STRING, CIRCULAR_STRING):
            numbers = [number for point in self.points for number in point.xyz[: 2 + has_z]]
            count = b"" if self.kind == POINT else struct.pack("<I", len(self.points))
            return head + count + struct.pack(f"<{len(numbers)}d", *numbers)
        skipped = len(head) if self.kind == POLYGON else 0  # a ring has no head
        return head + struct.pack("<I", len(self.parts)) + b"".join(part.wkb(has_z)[skipped:] for part in self.parts)


def sweep(start: Vec3, middle: Vec3, end: Vec3) -> float:
    """The angle of an arc as seen from above, in radians anticlockwise."""
    before, after = middle - start, end - middle
    return 2 * cmath.phase(complex(after.x, after.y) * complex(before.x, -before.y))


def _chords(start: Vec3, middle: Vec3, end: Vec3) -> list[Vec3]:
    """Of an arc, without its start. Heights change evenly along it."""
    if start.vec2 == end.vec2:  # a whole circle, by its diameter
        side = (middle - start).orthogonal().replace(z=0) / 2
        halves = (start, start.lerp(middle) - side, middle), (middle, middle.lerp(end) + side, end)
        return [point for half in halves for point in _chords(*half)] if side.magnitude else [end]
    angle, chord = sweep(start, middle, end), end - start
    count, points = math.ceil(abs(angle) / CHORD - 1e-6), []
    for share in (n / count for n in range(1, count)):
        step = chord.rotate(angle * (share - 1) / 2) * (math.sin(angle * share / 2) / math.sin(angle / 2))
        points.append(start + step.replace(z=chord.z * share))
    return [*points, end]


def parse(wkb: bytes, at: int = 0) -> tuple[Figure, int]:
    """Of sound well-known binary. Also gives where it ends."""
    order = "<" if wkb[at] else ">"
    kind, has_z, has_m = decode_type(struct.unpack_from(order + "I", wkb, at + 1)[0])
    vertex, at = struct.Struct(order + "d" * (2 + has_z + has_m)), at + 5

    def run(at: int, count: int) -> tuple[list[Vec3], int]:
        end = at + count * vertex.size
        found = (Vec3(numbers[: 2 + has_z]) for numbers in vertex.iter_unpack(wkb[at:end]))
        return [point for point in found if not math.isnan(point.x)], end

    count, at = (1, at) if kind == POINT else (struct.unpack_from(order + "I", wkb, at)[0], at + 4)
    if kind in (POINT, LINE_STRING, CIRCULAR_STRING):
        points, at = run(at, count)
        return Figure(kind, points), at
    parts = []
    for _ in range(count):
        if kind in (POLYGON, TRIANGLE):
            points, at = run(at + 4, struct.unpack_from(order + "I", wkb, at)[0])
            part = Figure(LINE_STRING, points)
        else:
            part, at = parse(wkb, at)
        parts.append(part)
    return Figure(POLYGON if kind == TRIANGLE else kind, (), parts), at
