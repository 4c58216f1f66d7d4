"""Changes the points, vectors, lengths and angles among one record's tags."""

from collections.abc import Callable, Iterable

from ezdxf.math import OCS, X_AXIS, Z_AXIS, Vec3

from .motion import ImmovableError, Survey
from .tags import Record, Tag


class Editor:
    """Tags are in world coordinates or, where a method says `planar`, in the entity's own (its OCS)."""

    def __init__(self, record: Record, motion: Survey, plane: Record | None = None) -> None:
        """A vertex lies in the `plane` of its polyline."""
        self.record, self.motion, plane = record, motion, plane or record
        normal = Vec3(plane.get(210), plane.get(220), plane.get(230, 1.0))
        self.old_normal = Z_AXIS if normal.is_null else normal.normalize()
        self.new_normal = motion.normal(self.old_normal)
        self.old, self.new = OCS(self.old_normal), OCS(self.new_normal)
        self.elevation: float | None = None  # of the first planar point, once it has moved

    def places(self, *codes: int) -> list[int]:
        return [at for at, tag in enumerate(self.record) if tag.code in codes]

    def triple(self, at: int, z: float = 0.0) -> Vec3:
        code, following = self.record[at].code, self.record[at + 1 : at + 3]
        if not following or following[0].code != code + 10:
            raise ImmovableError("the entity has a point with no second coordinate")
        return Vec3(self.record[at].value, following[0].value, following[1].value if self._has_z(at) else z)

    def _has_z(self, at: int) -> bool:
        return at + 2 < len(self.record) and self.record[at + 2].code == self.record[at].code + 20

    def map(self, places: Iterable[int], change: Callable[[Vec3], Vec3], z: float | None = None) -> None:
        """With `z`, a point's third coordinate is that, and is not stored with it."""
        added = []
        for at in places:
            new = change(self.triple(at) if z is None else self.triple(at).replace(z=z))
            self.record.change(at, new.x)
            self.record.change(at + 1, new.y)
            if z is None and self._has_z(at):
                self.record.change(at + 2, new.z)
            elif z is None and new.z:
                added.append((at + 2, Tag(self.record[at].code + 20, new.z)))
        for at, tag in reversed(added):
            self.record.insert(at, tag)

    def used(self, *codes: int) -> list[int]:
        """Programs fill the points that an entity does not use with zeros."""
        return [at for at in self.places(*codes) if self.triple(at).vec2 != (0, 0)]

    def points(self, *codes: int) -> None:
        self.map(self.places(*codes), self.motion.point)

    def vectors(self, *codes: int) -> None:
        self.map(self.places(*codes), self.motion.vector)

    def directions(self, *codes: int) -> None:
        self.map(self.places(*codes), self.motion.direction)

    def lengths(self, *codes: int) -> None:
        for at in self.places(*codes):
            self.record.change(at, self.motion.length(self.record[at].value))

    def planar_point(self, point: Vec3) -> Vec3:
        moved = self.new.from_wcs(self.motion.point(self.old.to_wcs(point)))
        self.elevation = moved.z if self.elevation is None else self.elevation
        return moved

    def level_point(self, point: Vec3) -> Vec3:
        """One of several that share an elevation."""
        if abs(self.old_normal.z) < 1 - 1e-12:
            raise ImmovableError("the entity is drawn in a tilted plane, which its moved vertices would leave")
        moved = self.planar_point(point)
        self.motion.slope = max(self.motion.slope, abs(moved.z - (self.elevation or 0.0)))
        return moved

    def planar_vector(self, vector: Vec3) -> Vec3:
        return self.new.from_wcs(self.motion.vector(self.old.to_wcs(vector)))

    def planar_nearby(self, point: Vec3) -> Vec3:
        return self.new.from_wcs(self.motion.nearby(self.old.to_wcs(point)))

    @property
    def turn(self) -> float:
        """In degrees, anticlockwise in the entity's plane."""
        return self.planar_vector(X_AXIS).angle_deg

    def angle(self, code: int, sense: int = 1) -> None:
        if self.turn or self.motion.mirrors:
            turned = self.planar_vector(Vec3.from_deg_angle(sense * self.record.get(code)))
            self.record.put(code, sense * turned.angle_deg % 360)

    def keep_plane(self) -> None:
        """Do not turn it over in a mirror."""
        self.new_normal, self.new = self.old_normal, self.old

    def arc(self, start: int, end: int, turn: float) -> None:
        """At these places. A full turn stays one."""
        first, last = self.record[start].value, self.record[end].value
        if turn and abs(abs(last - first) - 360) > 1e-9:
            self.record.change(start, (first + turn) % 360)
            self.record.change(end, (last + turn) % 360)

    def store_plane(self) -> None:
        if self.new_normal != self.old_normal:
            if self.record.find(210) is None:
                for code in (210, 220, 230):
                    self.record.put(code, 0.0, default=1.0)
            self.map(self.places(210), lambda _: self.new_normal)
        if self.motion.mirrors:
            self.record.put(39, -self.record.get(39))  # a thickness still rises the same way
