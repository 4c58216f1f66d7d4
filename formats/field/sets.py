"""Divides a book's setups into sets, each with one orientation of the circle, and ties them to their backsights."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from ...schemas.basics.diagnostics import Diagnostic
from .book import Backsight, Book, Setup, Sight
from .rounds import GROSS_ANGLE, is_gross, turned

_LEAST_MOVE = 1 / 60  # degrees; less is taken for an error of pointing
_LOOK_AHEAD = 200


def sets_of(book: Book) -> Iterator[Setup]:
    first_known: dict[str, int] = {}  # the line from which the collector could have had each point's place
    seen_from = defaultdict[str, set[str]](set)
    placed = {setup.station for setup in book.setups}
    for point in book.points:
        if point.easting is not None:
            first_known.setdefault(point.name, point.line)
    for setup in book.setups:
        for sight in setup.sights:
            seen_from[sight.target].add(setup.station)
            if sight.slope or sight.horizontal:
                placed.add(sight.target)
                for name in (sight.target, setup.station):
                    first_known[name] = min(sight.line, first_known.get(name, sight.line))
    placed |= {*first_known, *(name for name, stations in seen_from.items() if len(stations) > 1)}
    for setup in book.setups:
        for count, sights in enumerate(_between_moves(setup.sights)):
            if (back := setup.backsight) and not count and any(sight.circle is not None for sight in sights):
                is_keyed = back.azimuth is not None and first_known.get(back.target, back.line) >= back.line
                sights = _oriented(book, setup.station, back, sights, is_keyed, back.target in placed)
            yield Setup(setup.station, sights=sights)


def _oriented(
    book: Book, station: str, back: Backsight, sights: list[Sight], is_keyed: bool, is_placed: bool
) -> list[Sight]:
    """An azimuth that came from coordinates is no observation; one that was keyed in is all that orients the work."""
    if is_keyed and back.azimuth is not None and not is_placed:
        message = f"{book.place(back.line)}: nothing places this backsight, so its azimuth turns the sights to bearings"
        book.warn(Diagnostic("keyed-azimuth", message, "check that the azimuth is in the CRS of the stations."))
        turn = back.azimuth - back.circle
        return [s if s.circle is None else replace(s, circle=None, bearing=(s.circle + turn) % 360) for s in sights]
    if back.target in ("", station):
        return sights
    readings = [s.values()["direction"] for s in sights if s.target == back.target and s.circle is not None]
    if readings and abs(turned(readings[0] - back.circle)) > GROSS_ANGLE:
        message = f"{book.place(back.line)}: the circle was not at this reading when `{back.target}` was sighted"
        help = "the sight is used. The points that the instrument stored may be turned by the difference."
        book.warn(Diagnostic("backsight-circle", message, help))
    if is_keyed:
        message = (
            f"{book.place(back.line)}: `{back.target}` has no coordinates yet, so its azimuth is read as a bearing"
        )
        book.warn(Diagnostic("keyed-azimuth", message, "check that the azimuth is in the CRS of the stations."))
    stated = Sight(
        back.line, back.target, None if readings else back.circle, bearing=back.azimuth if is_keyed else None
    )
    return [stated, *sights] if stated.values() else sights


def _between_moves(sights: list[Sight]) -> Iterator[list[Sight]]:
    """The circle has moved where two targets, otherwise as before, have both turned by one angle."""
    start, first = 0, dict[tuple[str, bool], Sight]()
    for at, sight in enumerate(sights):
        shift = _shift(first, sight)
        if shift is not None and abs(shift) > _LEAST_MOVE:
            others = (_shift(first, s) for s in sights[at : at + _LOOK_AHEAD] if s.target != sight.target)
            witnesses = islice((other for other in others if other is not None), 1)
            if any(abs(turned(other - shift)) < min(GROSS_ANGLE, abs(shift) / 4) for other in witnesses):
                yield sights[start:at]
                start, first = at, {}
        if sight.circle is not None:
            first.setdefault((sight.target, sight.is_reverse), sight)
    if sights:
        yield sights[start:]


def _shift(earlier: dict[tuple[str, bool], Sight], sight: Sight) -> float | None:
    """Since the target was sighted in this face; None if it was not, or if this is plainly another place."""
    before = earlier.get((sight.target, sight.is_reverse))
    if before is None or before.circle is None or sight.circle is None:
        return None
    if before.target_height == sight.target_height:
        old, new = before.values(), sight.values()
        for kind in old:
            if kind != "direction" and kind in new and is_gross(kind, abs(old[kind] - new[kind]), sight):
                return None
    return turned(sight.circle - before.circle)
