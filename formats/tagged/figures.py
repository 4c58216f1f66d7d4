"""Geometry as XML has it, a tree of parts with vertices, to and from well-known binary."""

import math
import re
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...schemas.basics.diagnostics import excerpt
from ..geometry.wkb import LINE_STRING, POINT, POLYGON, TRIANGLE, decode_type
from .document import Span

MULTI_POINT, MULTI_LINE, COLLECTION = 4, 5, 7
NUMBER = rb"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"


class Malformed(ValueError):
    """Its text completes "the geometry …"."""


class Vertex(NamedTuple):
    x: float
    y: float
    z: float = math.nan
    spans: tuple[Span, ...] = ()  # of the numbers that were read


class Figure(NamedTuple):
    """A point or a line has vertices. A polygon's parts are its rings, as lines."""

    kind: int
    vertices: Sequence[Vertex] = ()
    parts: Sequence["Figure"] = ()

    def every_vertex(self) -> Iterator[Vertex]:
        yield from self.vertices
        for part in self.parts:
            yield from part.every_vertex()

    @property
    def has_z(self) -> bool:
        return any(not math.isnan(vertex.z) for vertex in self.every_vertex())


def number(text: bytes) -> float:
    if not re.fullmatch(NUMBER, text.strip()) or not math.isfinite(value := float(text)):
        raise Malformed(f"has `{excerpt(text.decode())}` where a number should be")
    return value


def spelled(value: float) -> str:
    """With every digit and no exponent, which GPX forbids."""
    text = repr(value)
    return np.format_float_positional(value, trim="-") if "e" in text else text.removesuffix(".0")


def to_wkb(figure: Figure, has_z: bool) -> bytes:
    width = 2 + has_z

    def run(vertices: Sequence[Vertex]) -> bytes:
        return struct.pack(f"<I{len(vertices) * width}d", len(vertices), *(n for v in vertices for n in v[:width]))

    header = struct.pack("<BI", 1, figure.kind + 1000 * has_z)
    if figure.kind == POINT:
        return header + run(figure.vertices or [Vertex(math.nan, math.nan)])[4:]
    if figure.kind == LINE_STRING:
        return header + run(figure.vertices)
    parts = [run(part.vertices) if figure.kind == POLYGON else to_wkb(part, has_z) for part in figure.parts]
    return header + struct.pack("<I", len(parts)) + b"".join(parts)


def from_wkb(wkb: bytes, height_scale: float) -> Figure:
    """Of a geometry without curves or M. Heights become metres, and longitudes stay within ±180°."""
    at = 0

    def take(layout: str) -> tuple:
        nonlocal at
        values = struct.unpack_from(layout, wkb, at)
        at += struct.calcsize(layout)
        return values

    def figure() -> Figure:
        order = "<" if take("B")[0] else ">"
        kind, has_z, _ = decode_type(take(f"{order}I")[0])

        def vertex() -> Vertex:
            x, y, *z = take(f"{order}{2 + has_z}d")
            return Vertex(x - math.copysign(360, x) if abs(x) > 180 else x, y, z[0] * height_scale if z else math.nan)

        def line() -> Figure:
            return Figure(LINE_STRING, [vertex() for _ in range(take(f"{order}I")[0])])

        if kind == POINT:
            return Figure(POINT, [] if math.isnan((only := vertex()).x) else [only])
        if kind == LINE_STRING:
            return line()
        count = range(take(f"{order}I")[0])
        if kind in (POLYGON, TRIANGLE):
            return Figure(POLYGON, parts=[line() for _ in count])
        return Figure(kind, parts=[figure() for _ in count])

    return figure()
