"""How one entity moves: each of its positions exactly, and its sizes and directions by the local similarity.

An entity's tags are walked twice in the same order: with a `Survey`, which notes the positions to send through the
steps, and later with a `Motion`, which hands back what became of them.
"""

import cmath
import math
from collections.abc import Sequence

from ezdxf.math import Vec3


class ImmovableError(Exception):
    """Says, in a whole sentence, why an entity cannot be moved."""


class Survey:
    scale = 1.0
    mirrors = False
    is_shaped = False  # whether anything but positions was asked for
    slope = 0.0  # the greatest difference between heights that the entity can only store as one

    def __init__(self) -> None:
        self.sites: list[Vec3] = []

    def point(self, point: Vec3) -> Vec3:
        self.sites.append(point)
        return point

    def vector(self, vector: Vec3) -> Vec3:
        return vector

    def nearby(self, point: Vec3) -> Vec3:
        """For the origin of a pattern, which may lie anywhere but only matters at the entity."""
        return point

    def length(self, length: float) -> float:
        self.is_shaped |= length != 0
        return length * self.scale

    def direction(self, vector: Vec3) -> Vec3:
        turned = self.vector(vector)
        return Vec3(turned.x / self.scale, turned.y / self.scale, vector.z)

    def normal(self, normal: Vec3) -> Vec3:
        """A mirror turns the entity's plane over, so that its arcs and angles keep their sense within it."""
        shaped, turned = self.is_shaped, self.direction(normal)
        self.is_shaped = shaped
        return -turned if self.mirrors else turned


def probes(anchor: Vec3, reach: float) -> list[Vec3]:
    return [anchor + Vec3(x, y) * reach for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1))]


class Motion(Survey):
    def __init__(self, anchor: Vec3, moved: Sequence[Vec3], reach: float) -> None:
        """`moved` are the survey's sites, of which the anchor was the first, and then its `probes`."""
        self.anchor, self.arrival, self.moved = anchor, moved[0], iter(moved)
        east, west, north, south = (complex(point.x, point.y) for point in moved[-4:])
        along, across = (east - west) / (2 * reach), (north - south) / (2 * reach)
        # A linear map of the plane is a·z + b·z̄, and a similarity if either term is zero.
        direct, mirrored = (along - 1j * across) / 2, (along + 1j * across) / 2
        self.mirrors = abs(mirrored) > abs(direct)
        self.factor, rest = (mirrored, direct) if self.mirrors else (direct, mirrored)
        if abs(self.factor - 1) < 1e-11:  # rounding, after steps that only shift
            self.factor = 1 + 0j
        self.scale = abs(self.factor)
        self.stretch = 2 * abs(rest) / self.scale if cmath.isfinite(self.factor) and self.scale else math.inf

    def point(self, point: Vec3) -> Vec3:
        return next(self.moved)

    def vector(self, vector: Vec3) -> Vec3:
        self.is_shaped = True
        turned = self.factor * complex(vector.x, -vector.y if self.mirrors else vector.y)
        return Vec3(turned.real, turned.imag, vector.z * self.scale)

    def nearby(self, point: Vec3) -> Vec3:
        return self.arrival + self.vector(point - self.anchor)
