"""Triangles that can be halved without leaving a gap: longest-side bisection (Rivara, 1984)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....geodesy.arrays import Floats, Ints, Mask
from .field import Field


@dataclass(frozen=True)
class Mesh:
    field: Field
    places: Floats
    own: Mask  # the vertices in a TIN: a side between two of them is halved along its crease
    triangles: Ints

    @classmethod
    def first(cls, field: Field) -> Self:
        """A TIN's own triangles, or else the common points', and more round them as far as the grid must reach."""
        if field.fit.triangles is None:
            from scipy.spatial import Delaunay

            places = np.hstack([np.unique(field.marks[:, field.holds(field.marks)], axis=1), _outline(field.cover)])
            plane = (places - field.box[:, :1]).T * [field.narrowing, 1]
            return cls(field, places, np.zeros(len(plane), bool), Delaunay(plane).simplices.astype(np.int64))
        import shapely

        vertices, triangles = field.fit.triangles
        places = field.places(vertices)
        sides, uses = np.unique(np.sort(_sides(triangles).reshape(-1, 2)), axis=0, return_counts=True)
        hull = shapely.build_area(shapely.union_all(shapely.linestrings(places.T[sides[uses == 1]])))
        ring = shapely.constrained_delaunay_triangles(shapely.Polygon(_outline(field.cover).T).difference(hull))
        corners = shapely.get_coordinates(ring).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
        merged, index = np.unique(np.vstack([places.T, corners]), axis=0, return_inverse=True)
        inner, outer = np.split(index.ravel(), [places.shape[1]])
        own = np.isin(np.arange(len(merged)), inner)
        return cls(field, merged.T, own, np.vstack([inner[triangles], outer.reshape(-1, 3)]))

    def lengths(self) -> Floats:
        """Of each triangle's sides, in degrees of latitude."""
        east, north = np.diff(self.places[:, _sides(self.triangles)])[..., 0]
        return np.hypot(east * self.field.narrowing, north)

    def halved(self, chosen: Mask) -> tuple["Mesh", Mask]:
        """With these triangles split, and others as needed. Those left whole come first, and the mask says which."""
        turned = np.take_along_axis(self.triangles, (self.lengths().argmax(axis=1)[:, None] + np.arange(3)) % 3, 1)
        count, ends = len(self.own), np.sort(_sides(turned))
        keys, side = np.unique(ends[..., 0] * count + ends[..., 1], return_inverse=True)
        side, cut = side.reshape(-1, 3), np.zeros(len(keys), bool)
        while chosen.any():  # a triangle that has any side cut has its longest cut too
            cut[side[chosen, 0]] = True
            chosen = cut[side].any(axis=1) & ~cut[side[:, 0]]
        start, end = np.divmod(keys[cut], count)
        own, added = self.own[start] & self.own[end], (self.places[:, start] + self.places[:, end]) / 2
        if own.any():
            added[:, own] = self.field.between(self.places[:, start[own]], self.places[:, end[own]], 0.5)
        whole, middle = ~cut[side[:, 0]], np.where(cut, count + cut.cumsum() - 1, -1)[side]
        (a, b, c), (ab, bc, ca) = turned[~whole].T, middle[~whole].T
        parts = [self.triangles[whole]]
        for p, q, pq in ((b, c, bc), (c, a, ca)):
            again = pq >= 0
            parts += [np.array([p, np.where(again, pq, q), ab]).T, np.array([pq, q, ab]).T[again]]
        return Mesh(self.field, np.hstack([self.places, added]), np.append(self.own, own), np.vstack(parts)), whole


def _sides(triangles: Ints) -> Ints:
    return triangles[:, [[0, 1], [1, 2], [2, 0]]]


def _outline(box: Floats, parts: int = 4) -> Floats:
    (west, east), (south, north) = box
    corners = np.array([[west, south], [east, south], [east, north], [west, north], [west, south]])
    return np.vstack([np.linspace(corners[i], corners[i + 1], parts, endpoint=False) for i in range(4)]).T
