"""Linear interpolation in Delaunay triangles, continued beyond the hull by the value at its nearest point."""

from itertools import combinations
from typing import Any

import numpy as np

from ...arrays import Floats, Ints, Mask
from ..adjustment import Degenerate
from .kriging import batches
from .marks import tree_of
from .tiles import Cells, Tiles
from .trends import Numbers, dispensable, fit_trend, spans_a_plane, terms, usual_shape

_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


class Mesh:
    def __init__(self, places: Floats) -> None:
        from scipy.spatial import Delaunay, QhullError

        try:
            self._delaunay = delaunay = Delaunay(places)
        except QhullError as error:
            raise Degenerate from error
        self.places, self.triangles, self._beyond = places, delaunay.simplices, delaunay.neighbors.ravel()
        self._corners = np.hstack([places[self.triangles, 0], places[self.triangles, 1]])
        # Side 3 t + i faces corner i of triangle t, and runs anticlockwise.
        self._from, self._to = self.triangles[:, _NEXT].ravel(), self.triangles[:, _LAST].ravel()
        outer = np.flatnonzero(self._beyond < 0)
        self._leaving, self._arriving = np.full((2, len(places)), -1)
        self._leaving[self._from[outer]] = self._arriving[self._to[outer]] = outer
        self._tree, self._tiles = tree_of(places), Tiles(self._make, None, 1)

    def __reduce__(self) -> tuple[Any, ...]:
        return Mesh, (self.places,)

    def interpolate(self, columns: Floats, x: Floats, y: Floats) -> Floats:
        """From values (k, n) at the vertices."""
        cells, _, table = self._tiles.find(x, y)
        result = np.empty((len(columns), len(x)))
        for part in batches(len(x), 16384):
            vertices, shares, _ = self._locate(x[part], y[part], table.take(cells[part]).astype(np.intp))
            for total, column in zip(result, columns, strict=True):
                one, two, three = column.take(vertices) * shares
                total[part] = one + two + three
        return result

    def weights(self, targets: Floats) -> tuple[Ints, Floats, Ints]:
        """Three vertices (3, m) for each target, their shares, and a triangle at or near it; without making tiles."""
        start = self._delaunay.vertex_to_simplex[self._tree.query(targets)[1]]
        return self._locate(targets[:, 0], targets[:, 1], start.astype(np.intp))

    def left_out(self, numbers: Numbers) -> Numbers:
        """Each vertex's error in the mesh, and the trend, of the others."""
        starts, linked = self._delaunay.vertex_neighbor_vertices
        shape, errors, hull = usual_shape(numbers), numbers * np.nan, np.flatnonzero(self._leaving >= 0)
        counts, inner = np.diff(starts), self._leaving < 0
        for count in np.unique(counts[inner & (counts >= 3) & (counts <= 12)]):
            alike = np.flatnonzero(inner & (counts == count))
            for part in batches(len(alike), 512):
                own = alike[part]
                ring = linked[starts[own, None] + np.arange(count)]
                errors[own] = numbers[own] - _within_ring(self.places[ring] - self.places[own, None], numbers[ring])
        for vertex in np.flatnonzero(np.isnan(errors) & dispensable(self.places, shape, np.arange(len(numbers)))):
            # Only its neighbours' triangles change, and the new hull is among them and the old.
            others = np.setdiff1d(np.r_[linked[starts[vertex] : starts[vertex + 1]], hull], vertex)
            if spans_a_plane(self.places[others]):
                vertices, shares, _ = Mesh(self.places[others]).weights(self.places[[vertex]])
                trend = fit_trend(np.delete(self.places, vertex, 0), np.delete(numbers, vertex), shape)
                used = np.r_[vertex, others[vertices[:, 0]]]
                errors[vertex] = (numbers[used] - terms(self.places[used]) @ trend) @ np.r_[1, -shares[:, 0]]
        return errors

    def _make(self, centres: Floats, half: float, parents: list[Any]) -> Cells:
        final = (self._tree.query(centres, [2], p=np.inf)[0][:, 0] > 3 * half) | (half < 1e-10)
        rows = np.zeros((len(centres), 1))
        rows[final, 0] = self.weights(centres[final])[2]
        return Cells(rows, final, [None] * len(centres))

    def _locate(self, x: Floats, y: Floats, at: Ints) -> tuple[Ints, Floats, Ints]:
        """Walk from the triangles `at`, each time over the side that the point is most beyond."""
        areas, exits, going = np.empty((3, len(x))), np.full(len(x), -1), np.arange(len(x))
        for _ in range(len(self.triangles) + 1):
            corners = self._corners.take(at.take(going), 0).T
            east, north = corners[:3] - x.take(going), corners[3:] - y.take(going)
            # Both triangles of a side get the same products, so they never disagree about a point.
            found = east[_NEXT] * north[_LAST] - north[_NEXT] * east[_LAST]
            areas[:, going] = found
            least = found.min(axis=0)
            out = np.flatnonzero((least < 0) | (found.max(axis=0) <= 0))
            going = going.take(out)
            sides = 3 * at.take(going) + found.take(out, 1).argmin(axis=0)
            inside = self._beyond.take(sides) >= 0
            exits[going[~inside]] = sides[~inside]
            going = going[inside]
            if not len(going):
                break
            at[going] = self._beyond.take(sides[inside])
        exits[going] = sides[inside]  # only among triangles with no area, where the point is on that side
        vertices, outside = self.triangles.take(at, 0).T.astype(np.intp), np.flatnonzero(exits >= 0)
        if len(outside):
            sides, along = self._nearest_on_hull(x[outside], y[outside], exits[outside])
            vertices[0, outside], vertices[1, outside], at[outside] = self._from[sides], self._to[sides], sides // 3
            areas[0, outside], areas[1, outside], areas[2, outside] = 1 - along, along, 0
        return vertices, areas / (areas[0] + areas[1] + areas[2]), at

    def _nearest_on_hull(self, x: Floats, y: Floats, sides: Ints) -> tuple[Ints, Floats]:
        """Follow the hull from a side that faces the point, for as long as it comes nearer."""
        along, heading, going = np.empty(len(x)), np.zeros(len(x)), np.arange(len(x))
        while len(going):
            start, end = self._from.take(sides[going]), self._to.take(sides[going])
            origin = self.places.take(start, 0).T
            east, north = self.places.take(end, 0).T - origin
            along[going] = t = ((x[going] - origin[0]) * east + (y[going] - origin[1]) * north) / (east**2 + north**2)
            turn, following = np.sign(t - np.clip(t, 0, 1)), np.where(t > 1, self._leaving[end], self._arriving[start])
            on: Mask = (turn != 0) & (turn != -heading[going]) & (following >= 0)
            going = going[on]
            sides[going], heading[going] = following[on], turn[on]
        return sides, np.clip(along, 0, 1)


def _within_ring(ring: Floats, numbers: Numbers) -> Numbers:
    """The value at the origin, from places (m, c, 2) around it.

    Of the triangles that hold it, Delaunay's is the one that interpolates x² + y² lowest.
    """
    triples = np.array(list(combinations(range(ring.shape[1]), 3)))
    east, north = ring[:, triples, 0], ring[:, triples, 1]
    areas = east[..., _NEXT] * north[..., _LAST] - north[..., _NEXT] * east[..., _LAST]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = areas / areas.sum(axis=2, keepdims=True)
        heights = np.where(shares.min(axis=2) >= -1e-12, np.sum(shares * (east**2 + north**2), axis=2), np.inf)
    rows, best = np.arange(len(ring)), heights.argmin(axis=1)
    shares = np.where(np.isfinite(heights[rows, best, None]), shares[rows, best], np.nan)
    return np.sum(shares * numbers[rows[:, None], triples[best]], axis=1)
