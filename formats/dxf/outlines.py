"""The geometry that a GIS layer has for an entity, in world coordinates."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any, TypeAlias

from ezdxf.math import OCS, BSpline, ConstructionEllipse, Vec3, fit_points_to_cad_cv
from ezdxf.render.mesh import MeshBuilder

from ..geometry.wkb import CIRCULAR_STRING, LINE_STRING, POLYGON
from .figures import CHORD, COMPOUND_CURVE, CURVE_POLYGON, MULTI_POLYGON, MULTI_SURFACE, Figure

# The vertices in an entity's own plane, each with the bulge of the segment that leaves it.
Path: TypeAlias = list[tuple[Vec3, float]]
_WORLD, _CHORDS_IN_SPAN, _LEAST_BULGE = OCS(), 32, 1e-9


def outline(entity: Any) -> Figure | None:
    """None for one that is only given as the point where it is placed."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return Figure(LINE_STRING, [dxf.start, dxf.end])
    if kind == "LWPOLYLINE":
        path = [(Vec3(x, y, dxf.elevation), float(bulge)) for x, y, bulge in entity.get_points("xyb")]
        return _figure(path, entity.closed, entity.ocs())
    if kind == "MESH" or (kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)):
        mesh = MeshBuilder.from_mesh(entity) if kind == "MESH" else MeshBuilder.from_polyface(entity)
        faces = [Figure(LINE_STRING, [*face, face[0]]) for face in mesh.faces_as_vertices() if len(face) > 2]
        return Figure(MULTI_POLYGON, (), [Figure(POLYGON, (), [face]) for face in faces]) if faces else None
    if kind == "POLYLINE":
        drawn = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & 16]  # not a spline's frame
        if entity.is_3d_polyline:
            return _figure(_straight([vertex.location for vertex in drawn]), entity.is_closed)
        path = [
            (vertex.location.replace(z=Vec3(dxf.elevation).z or vertex.location.z), vertex.bulge) for vertex in drawn
        ]
        return _figure(path, entity.is_closed, entity.ocs())
    if kind in ("ARC", "CIRCLE"):
        start, end = (dxf.start_angle, dxf.end_angle) if kind == "ARC" else (0, 360)
        return _figure(_arc(dxf.center, dxf.radius, start, end), kind == "CIRCLE", entity.ocs())
    if kind == "ELLIPSE":
        points = _ellipse(entity.construction_tool())
        return _figure(_straight(points), _meet(points[0], points[-1]))
    if kind == "SPLINE":
        return _figure(_straight(_spline(entity.construction_tool())), entity.closed)
    if kind in ("SOLID", "TRACE", "3DFACE"):
        return _figure(_straight(entity.wcs_vertices()), True)
    if kind in ("LEADER", "MLINE"):
        return _figure(_straight(entity.vertices if kind == "LEADER" else entity.get_locations()), False)
    return _hatch(entity) if kind == "HATCH" else None


def _straight(points: Sequence[Vec3]) -> Path:
    return [(Vec3(point), 0.0) for point in points]


def _meet(one: Vec3, other: Vec3) -> bool:
    return one.isclose(other, rel_tol=1e-14, abs_tol=1e-10)


def _arc(centre: Vec3, radius: float, start: float, end: float) -> Path:
    span = (end - start) % 360 or 360 * (start != end)
    count = 2 if span > 359 else 1
    bulges = [math.tan(math.radians(span / count) / 4)] * count + [0.0]
    return [(centre + Vec3.from_deg_angle(start + span * n / count, radius), b) for n, b in enumerate(bulges)]


def _ellipse(ellipse: ConstructionEllipse) -> list[Vec3]:
    return list(ellipse.vertices(ellipse.params(math.ceil(ellipse.param_span / CHORD) + 2)))


def _spline(spline: BSpline) -> list[Vec3]:
    return list(spline.approximate(_CHORDS_IN_SPAN * (spline.count - spline.degree)))


def _figure(path: Path, closed: bool, plane: OCS = _WORLD) -> Figure | None:
    if len(path) < 2:
        return None
    ring = _ring(path, plane) if closed else None
    return _polygon([ring]) if ring else _curve(path, plane)


def _ring(path: Path, plane: OCS) -> Figure | None:
    path = path[:-1] if len(path) > 1 and _meet(path[0][0], path[-1][0]) else path
    encloses = len(path) > 2 or (len(path) == 2 and any(abs(bulge) > _LEAST_BULGE for _, bulge in path))
    return _curve([*path, path[0]], plane) if encloses else None


def _curve(path: Path, plane: OCS) -> Figure:
    segments = [(start, bulge, path[at + 1][0]) for at, (start, bulge) in enumerate(path[:-1])]
    parts = []
    for curved, run in groupby(segments, lambda s: abs(s[1]) > _LEAST_BULGE and not _meet(s[0], s[2])):
        points: list[Vec3] = []
        for start, bulge, end in run:
            middle = [start.lerp(end) - (end - start).orthogonal() * (bulge / 2)] if curved else []
            points += [start] * (not points) + [*middle, end]
        parts.append(Figure(CIRCULAR_STRING if curved else LINE_STRING, points))
    curve = parts[0] if len(parts) == 1 else Figure(COMPOUND_CURVE, (), parts)
    return _in_world(curve if abs(plane.uz.z) > 1 - 1e-12 else curve.straightened(), plane)  # a GIS has only level arcs


def _in_world(figure: Figure, plane: OCS) -> Figure:
    return Figure(figure.kind, list(plane.points_to_wcs(figure.points)), [_in_world(p, plane) for p in figure.parts])


def _polygon(rings: Sequence[Figure]) -> Figure:
    return Figure(CURVE_POLYGON if any(ring.is_curved for ring in rings) else POLYGON, (), rings)


def _hatch(hatch: Any) -> Figure | None:
    """A boundary inside an odd number of others is a hole."""
    import shapely

    z, rings = Vec3(hatch.dxf.elevation).z, []
    for boundary in hatch.paths:
        path = (
            _edges(boundary.edges) if hasattr(boundary, "edges") else [(Vec3(v[:2]), v[2]) for v in boundary.vertices]
        )
        if ring := _ring([(point.replace(z=z), bulge) for point, bulge in path], hatch.ocs()):
            rings.append(ring)
    areas = [shapely.make_valid(shapely.Polygon([p.xyz[:2] for p in ring.straightened().points])) for ring in rings]
    order, shells = sorted(range(len(rings)), key=lambda n: -areas[n].area), dict[int, list[Figure]]()
    for rank, n in enumerate(order):
        inside = (m for m in reversed(order[:rank]) if areas[m].intersection(areas[n]).area > 0.99 * areas[n].area)
        if (around := next(inside, -1)) in shells:
            shells[around].append(rings[n])
        else:
            shells[n] = [rings[n]]
    polygons = [_polygon(shells[n]) for n in sorted(shells)]
    if len(polygons) < 2:
        return next(iter(polygons), None)
    return Figure(MULTI_SURFACE if any(p.is_curved for p in polygons) else MULTI_POLYGON, (), polygons)


def _edges(edges: Sequence[Any]) -> Path:
    path: Path = []
    for edge in edges:
        name = type(edge).__name__
        if name == "LineEdge":
            piece = _straight([edge.start, edge.end])
        elif name == "ArcEdge":
            piece = _arc(Vec3(edge.center), edge.radius, edge.start_angle, edge.end_angle)
        elif name == "EllipseEdge":
            piece = _straight(_ellipse(edge.construction_tool()))
        else:
            spline = edge.construction_tool() if edge.control_points else fit_points_to_cad_cv(edge.fit_points)
            piece = _straight(_spline(spline))
        if not getattr(edge, "ccw", True):
            piece = _reversed(piece)
        if path and path[-1][0].distance(piece[-1][0]) < path[-1][0].distance(piece[0][0]) - 1e-6:
            piece = _reversed(piece)
        # An arc's end is worked out from its angle, and misses the next edge's start by a hair.
        touches = path and path[-1][0].distance(piece[0][0]) < 1e-6 * piece[0][0].distance(piece[-1][0])
        path = [*(path[:-1] if touches else path), *piece]
    return path


def _reversed(path: Path) -> Path:
    return [(path[at][0], -path[at - 1][1] if at else 0.0) for at in reversed(range(len(path)))]
