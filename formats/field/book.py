"""What every field file comes down to: setups, their sights, and stored points, in degrees and metres."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from ...schemas.basics.diagnostics import Diagnostic, data_error, excerpt
from ...schemas.basics.quantities import METRES

Kind: TypeAlias = Literal["direction", "bearing", "zenith_angle", "slope_distance", "distance", "height_difference"]
# Where a correction that the file states stands, in the table's values.
Correction: TypeAlias = Literal["already applied", "left to the adjustment", "removed", "not applied"]


class Damaged(ValueError):
    """A record of a known type that cannot be read. Its text says why."""


@dataclass
class Sight:
    """One pointing. Whatever was not measured is None."""

    line: int
    target: str
    circle: float | None = None
    zenith: float | None = None  # beyond 180° in the second face
    slope: float | None = None
    horizontal: float | None = None
    instrument_height: float | None = None
    target_height: float | None = None
    bearing: float | None = None
    rise: float | None = None  # from mark to mark
    levelled: float | None = None  # the length of a level's two sights
    marked_reverse: bool = False

    @property
    def is_reverse(self) -> bool:
        return self.marked_reverse if self.zenith is None else self.zenith > 180

    def values(self) -> dict[Kind, float]:
        """Each measurement once, as the first face would give it."""
        turn = 180 * self.is_reverse
        found: dict[Kind, float | None] = {
            "direction": None if self.circle is None else (self.circle + turn) % 360,
            "bearing": None if self.bearing is None else (self.bearing + turn) % 360,
            "zenith_angle": None if self.zenith is None else min(self.zenith, 360 - self.zenith),
            "slope_distance": self.slope or None,
            "distance": None if self.slope else self.horizontal or None,
            "height_difference": self.rise,
        }
        return {kind: value for kind, value in found.items() if value is not None}


class Backsight(NamedTuple):
    line: int
    target: str
    circle: float
    azimuth: float | None


@dataclass
class Setup:
    """The sights from one station, until the file says that the instrument or its circle was set anew."""

    station: str
    backsight: Backsight | None = None
    sights: list[Sight] = field(default_factory=list)

    def aim(self, sight: Sight, azimuth: float | None) -> None:
        """An azimuth that the collector made from a backsight goes back to the circle reading that it was."""
        back = self.backsight
        if azimuth is not None and back and back.azimuth is not None:
            sight.circle = (azimuth - back.azimuth + back.circle) % 360
        else:
            sight.bearing = azimuth


class Point(NamedTuple):
    line: int
    name: str
    easting: float | None
    northing: float | None
    height: float | None
    description: str = ""
    is_measured: bool = False  # rather than keyed in or occupied


@dataclass
class Book:
    name: str
    foot: float | None = None  # in metres, for a file that does not say which
    setups: list[Setup] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    unread: dict[str, list[int]] = field(default_factory=dict)  # the lines of each type of record
    corrections: dict[str, Correction] = field(default_factory=dict)
    warnings: dict[str, Diagnostic] = field(default_factory=dict)

    def place(self, line: int) -> str:
        return f"{self.name}, line {line}"

    @contextmanager
    def reading(self, line: int) -> Iterator[None]:
        """Damage stops the run: to skip a setup or a height would spoil every sight after it."""
        try:
            yield
        except Damaged as reason:
            help = "correct or delete the line, or download the file from the instrument again."
            raise data_error("bad-record", f"{self.place(line)}: {reason}", help) from None

    def warn(self, warning: Diagnostic) -> None:
        """Once for each code."""
        self.warnings.setdefault(warning.code, warning)

    def skip(self, record: str, line: int) -> None:
        self.unread.setdefault(record, []).append(line)

    def set_up(self, station: str, backsight: Backsight | None = None) -> Setup:
        if not station:
            raise Damaged("the station has no name")
        self.setups.append(Setup(station, backsight))
        return self.setups[-1]

    def at(self, station: str) -> Setup:
        """The setup that a sight from this station belongs to."""
        return self.setups[-1] if self.setups and self.setups[-1].station == station else self.set_up(station)

    def add(self, setup: Setup, sight: Sight) -> None:
        if not sight.target:
            raise Damaged("the target has no name")
        if min(sight.slope or 0, sight.horizontal or 0) < 0:
            raise Damaged("the distance is negative")
        if sight.target == setup.station or not sight.values():
            self.skip("sight to its own station" if sight.values() else "empty sight", sight.line)
        else:
            setup.sights.append(sight)

    def store(self, point: Point) -> None:
        if (point.easting is None) != (point.northing is None):
            raise Damaged("the point has only one of its easting and northing")
        if point.easting is not None or point.height is not None:
            if not point.name:
                raise Damaged("the point has no name")
            self.points.append(point)

    def unnamed_foot(self) -> float:
        if self.foot is None:
            message = f"{self.name} is in feet and does not say which, so the international foot is taken"
            self.warn(Diagnostic("which-foot", message, "add `foot: ft`, or `foot: us-ft`, which is 2 ppm longer."))
        return self.foot or METRES["ft"]

    def note_scale(self, scale: float | None, line: int) -> None:
        if scale is not None and scale != 1:
            self.corrections["scale factor"] = "left to the adjustment"
            message = f"{self.place(line)}: the scale factor {scale:.10g} is in the stored points, not in the distances"
            help = "distances are read as measured on the ground. Adjust in the real CRS, which gives each its scale."
            self.warn(Diagnostic("scale-factor", message, help))

    def note_unapplied(self, name: str, line: int) -> None:
        self.corrections[name] = "not applied"
        listed = ", ".join(one for one, state in self.corrections.items() if state == "not applied")
        message = f"{self.place(line)}: the file states corrections that are not applied: {listed}"
        help = "if the instrument did not apply them, export the observations corrected."
        self.warnings["correction-not-applied"] = Diagnostic("correction-not-applied", message, help)


def number(text: str, unit: float = 1.0) -> float | None:
    """None if it is blank."""
    if not text.strip():
        return None
    if not re.fullmatch(r"[+-]?([0-9]{1,16}\.?[0-9]*|\.[0-9]+)", text.strip()):
        raise Damaged(f"`{excerpt(text)}` is not a number")
    return float(text) * unit


def angle(text: str, unit: float | None) -> float | None:
    """From 0° up to 360°. `unit` is in degrees; with none, the text is DDD.MMSSs."""
    if (value := number(text, unit or 1.0)) is None:
        return None
    if unit is None:
        whole, _, digits = text.strip().lstrip("+-").partition(".")
        digits = digits.ljust(4, "0")
        minutes, seconds = int(digits[:2]), float(f"{digits[2:4]}.{digits[4:]}")
        if minutes >= 60 or seconds > 60:
            raise Damaged(f"`{excerpt(text)}` is not an angle in degrees, minutes and seconds")
        value = (int(whole or 0) + minutes / 60 + seconds / 3600) * (-1 if value < 0 else 1)
    if abs(value) > 360.000001:
        raise Damaged(f"the angle `{excerpt(text)}` is more than a full turn")
    return value % 360
