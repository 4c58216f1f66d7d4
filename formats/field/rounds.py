"""Reduces the rounds and faces of one set to a mean for each target."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from .book import Kind, Setup, Sight

GROSS_ANGLE = 0.05  # degrees
ANGLES: tuple[Kind, ...] = ("direction", "bearing", "zenith_angle")
_CIRCULAR: tuple[Kind, ...] = ("direction", "bearing")


class Mean(NamedTuple):
    kind: Kind
    sights: list[Sight]
    value: float
    spread: float  # largest minus least, in degrees or metres
    is_gross: bool


def turned(angle: float) -> float:
    """The same turn, within ±180°."""
    return (angle + 180) % 360 - 180


def is_gross(kind: Kind, spread: float, sight: Sight) -> bool:
    """Whether no error of measurement explains it."""
    reach = sight.slope or sight.horizontal or 0
    if kind in ANGLES:  # at a few metres, the width of a prism is more than the limit
        return spread > max(GROSS_ANGLE, min(1, 0.6 / reach) if reach else 0)
    return spread > (0.005 if sight.levelled else 0.03 + 5e-5 * reach)


def reduce(setup: Setup, keep: bool) -> Iterator[Mean]:
    """Pointings that grossly disagree stay apart, as all do with `keep`: their mean would be of no real place."""
    by_target = defaultdict[str, list[Sight]](list)
    for sight in setup.sights:
        by_target[sight.target].append(sight)
    for sights in by_target.values():
        means = list(_means(sights))
        if not keep and not any(mean.is_gross for mean in means):
            yield from means
            continue
        for mean in means:
            yield from (mean._replace(sights=[sight], value=sight.values()[mean.kind]) for sight in mean.sights)


def _means(sights: list[Sight]) -> Iterator[Mean]:
    groups = defaultdict[tuple[Kind, object], list[tuple[Sight, float]]](list)
    for sight in sights:
        for kind, value in sight.values().items():
            is_inclined = kind in ("zenith_angle", "slope_distance")
            groups[kind, is_inclined and (sight.instrument_height, sight.target_height)].append((sight, value))
    for (kind, _), found in groups.items():
        first, start = found[0]
        faces = defaultdict[bool, list[float]](list)
        for sight, value in found:
            faces[sight.is_reverse and kind in ANGLES].append(
                turned(value - start) if kind in ANGLES else value - start
            )
        # Each face weighs the same, or a spare pointing would leave collimation and index errors in.
        mean, offsets = start + fmean(map(fmean, faces.values())), [x for face in faces.values() for x in face]
        spread = max(offsets) - min(offsets)
        value = mean % 360 if kind in _CIRCULAR else mean
        yield Mean(kind, [sight for sight, _ in found], value, spread, is_gross(kind, spread, first))
