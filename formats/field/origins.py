"""Finds setups that a file does not mark, by working back to the station from each sight's stored coordinates."""

import math
from itertools import takewhile
from typing import NamedTuple

from ...schemas.basics.diagnostics import Diagnostic, Invalid
from .book import Book, Setup

Place = tuple[float, float, float]
_LOOK_AHEAD = 50


class _Origin(NamedTuple):
    line: int
    place: Place
    target: Place
    reach: float

    def agrees(self, other: "_Origin") -> bool:
        """Stored coordinates may have a grid's scale, and the Earth's curvature."""
        reach = self.reach + other.reach
        plan, height = math.dist(self.place[:2], other.place[:2]), abs(self.place[2] - other.place[2])
        return plan < 0.02 + 1e-3 * reach and height < 0.02 + 1e-7 * reach**2


def require_marked_setups(book: Book) -> None:
    stored = {
        point.line: (point.easting, point.northing, point.height or 0.0)
        for point in book.points
        if point.is_measured and point.easting is not None and point.northing is not None
    }
    moves = list[_Origin]()
    for setup in book.setups:
        origins, settled = _origins(setup, stored), None
        for at, one in enumerate(origins):
            if settled and one.agrees(settled):
                continue
            # A circle that does not read azimuths scatters the origins, so that none is ever borne out.
            run = takewhile(one.agrees, origins[at + 1 : at + _LOOK_AHEAD])
            if any(math.dist(one.target, other.target) > 1 for other in run):
                moves += [one] if settled else []
                settled = one
            elif settled:
                message = f"{book.place(one.line)}: the stored coordinates do not follow from this sight and its setup"
                book.warn(Diagnostic("stray-sight", message, "look for an offset, or a height that was changed."))
    if moves:
        listed = "; ".join(f"line {one.line} ({', '.join(f'{x:.3f}' for x in one.place)})" for one in moves[:10])
        message = f"{book.name}: the stored coordinates show setups that are not marked, or new heights, at {listed}"
        help = f"give each by its line in `station` and `instrument_height`, as in `{{{moves[0].line}: NAME}}`."
        raise Invalid("missing-setup", message, help)


def _origins(setup: Setup, stored: dict[int, Place]) -> list[_Origin]:
    found = list[_Origin]()
    for sight in setup.sights:
        values, target = sight.values(), stored.get(sight.line)
        if target and sight.slope and "direction" in values and "zenith_angle" in values:
            azimuth, zenith = math.radians(values["direction"]), math.radians(values["zenith_angle"])
            run = sight.slope * math.sin(zenith)
            rise = sight.slope * math.cos(zenith) + (sight.instrument_height or 0) - (sight.target_height or 0)
            height = target[2] - rise if target[2] else 0.0  # a job without heights stores none
            place = target[0] - run * math.sin(azimuth), target[1] - run * math.cos(azimuth), height
            found.append(_Origin(sight.line, place, target, sight.slope))
    return found
