"""A book's two tables, with what there is to say of each."""

import math
from collections import defaultdict
from typing import NamedTuple, TypeAlias

from ...schemas.basics.diagnostics import Diagnostic, Invalid, excerpt
from ...schemas.record import Json
from .book import Book, Kind, Point
from .rounds import ANGLES, Mean, reduce
from .sets import sets_of

Cell: TypeAlias = str | float | None

OBSERVATIONS = {
    **dict.fromkeys(("kind", "from", "to", "back"), "string"),
    **{"value": "double", "sigma": "double", "set": "string", "instrument_height": "double"},
    **{"target_height": "double", "length_unit": "string", "count": "int64", "spread": "double", "length": "double"},
}
POINTS = {"id": "string", "easting": "double", "northing": "double", "height": "double", "description": "string"}
_SPREADS: dict[str, tuple[Kind, ...]] = {
    "direction_spread_arcsec": ("direction", "bearing"),
    "zenith_spread_arcsec": ("zenith_angle",),
    "distance_spread": ("slope_distance", "distance"),
    "height_difference_spread": ("height_difference",),
}
_SAME_PLACE = 0.001  # metres


class Rows(NamedTuple):
    lines: list[int]
    cells: list[tuple[Cell, ...]]
    results: dict[str, Json]


def observations(book: Book, keep: bool) -> Rows:
    found, sets, gross = list[tuple[str, int, Mean]](), 0, dict[tuple[int, str], set[int]]()
    for at, setup in enumerate(sets_of(book)):
        means = list(reduce(setup, keep))
        sets += any(mean.kind == "direction" for mean in means)
        found += ((setup.station, sets, mean) for mean in means)
        for mean in (mean for mean in means if mean.is_gross):
            gross.setdefault((at, mean.sights[0].target), set()).add(mean.sights[0].line)
    if not found:
        help = "if it holds only coordinates, add `layers: points` and their `crs`."
        raise Invalid("no-observations", f"{book.name} holds no observations", help)
    found.sort(key=lambda row: row[2].sights[0].line)
    means = [mean for _, _, mean in found]
    if gross:
        listed = _listed([(name, sorted(lines)) for (_, name), lines in gross.items()])
        message = f"{book.name}: pointings to one name disagree grossly, and are not averaged: {listed}"
        help = "look for two targets under one name, a wrong target height, or a setup that is not marked."
        book.warn(Diagnostic("gross-spread", message, help))
    _warn_of_heights(book, means)
    results: dict[str, Json] = {"sets": sets, "pointings": sum(len(setup.sights) for setup in book.setups)}
    for name, kinds in _SPREADS.items():
        results[name] = max((_spread(mean) for mean in means if mean.kind in kinds), default=0.0)
    return Rows([mean.sights[0].line for mean in means], [_row(*row) for row in found], results)


def _spread(mean: Mean) -> float:
    return round(mean.spread * 3600, 4) if mean.kind in ANGLES else round(mean.spread, 8)


def _row(station: str, set_number: int, mean: Mean) -> tuple[Cell, ...]:
    first, kind = mean.sights[0], mean.kind
    value = round(mean.value, 10) % 360 if kind in ANGLES else tidy(mean.value)
    heights = (None, None) if kind == "height_difference" else (first.instrument_height, first.target_height)
    lengths = [sight.levelled for sight in mean.sights if sight.levelled]
    return (
        *(kind, station, first.target, "", value, None, str(set_number) if kind == "direction" else ""),
        *(*map(tidy, heights), "m", len(mean.sights), _spread(mean)),
        tidy(sum(lengths) / len(lengths)) if lengths else None,
    )


def tidy(length: float | None) -> float | None:
    """Without the digits that only binary arithmetic put there."""
    return None if length is None else round(length, 8)


def _warn_of_heights(book: Book, means: list[Mean]) -> None:
    inclined = (mean.sights[0] for mean in means if mean.kind == "zenith_angle")
    if lines := [sight.line for sight in inclined if sight.instrument_height is None or sight.target_height is None]:
        message = f"{book.place(lines[0])}: sights with no height of the instrument or of the target: {len(lines):,}"
        help = "their cells are empty, so heights computed from them are of the instrument or the prism, not the mark."
        book.warn(Diagnostic("no-heights", message, help))


def points(book: Book, keep: bool) -> Rows:
    """In metres. The last record of a name stands, but a measured one never displaces one that was given."""
    if not book.points:
        raise Invalid("unknown-layer", f"{book.name} stores no points", "remove `layers`, to read its observations.")
    by_name = defaultdict[str, list[Point]](list)
    for point in book.points:
        by_name[point.name].append(point)
    chosen = [max(same, key=lambda p: (p.easting is not None, not p.is_measured, p.line)) for same in by_name.values()]
    moved = [
        (point.name, sorted({other.line for other in by_name[point.name]}))
        for point in chosen
        if any(_apart(point, other) > _SAME_PLACE for other in by_name[point.name])
    ]
    if moved and not keep:
        message = f"{book.name}: points are stored again with other coordinates: {_listed(moved)}"
        help = "the last that was keyed in or occupied is used, or else the last. `repeats: keep` gives them all."
        book.warn(Diagnostic("repeated-points", message, help))
    rows = book.points if keep else chosen
    return Rows([point.line for point in rows], [point[1:6] for point in rows], {})


def _apart(one: Point, other: Point) -> float:
    pairs = zip(one[2:5], other[2:5], strict=True)
    return math.hypot(*(a - b for a, b in pairs if a is not None and b is not None))


def _listed(named: list[tuple[str, list[int]]], most: int = 8) -> str:
    shown = [f"`{name}` (lines {excerpt(', '.join(map(str, lines)), 100)})" for name, lines in named[:most]]
    return ", ".join(shown) + (f" and {len(named) - most} more" if len(named) > most else "")
