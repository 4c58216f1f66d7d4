"""Where a station can be, given the rays, circles and arcs on which its observations put it."""

from cmath import phase
from collections.abc import Mapping, Sequence
from itertools import combinations
from math import inf, log, log1p, sqrt
from typing import NamedTuple

# An observation that is off by r tolerances costs log(1 + r²), so that one blunder cannot outvote the rest.
# One place is ruled out when it costs this much more than another: about a dozen tolerances on one observation.
EVIDENCE = 5.0
FLAT = 3e-5  # what a flat frame and earlier starts add to an observation's error, as a share of its length
LOOKAHEAD = 12  # stations placed on trial to tell two mirror solutions apart


class Ray(NamedTuple):
    origin: complex
    heading: complex
    tolerance: float

    def misfit(self, at: complex) -> float:
        return phase((at - self.origin) / self.heading) / self.tolerance

    def normal(self, at: complex) -> complex:
        return 1j * self.heading


class Circle(NamedTuple):
    origin: complex
    radius: float
    tolerance: float

    def misfit(self, at: complex) -> float:
        return (abs(at - self.origin) - self.radius) / self.tolerance

    def normal(self, at: complex) -> complex:
        return (at - self.origin) / (abs(at - self.origin) or 1)


class Arc(NamedTuple):
    """The places from which `turn` leads from the sight of `back` to that of `fore`."""

    back: complex
    fore: complex
    turn: complex
    tolerance: float

    def misfit(self, at: complex) -> float:
        back, fore = self.back - at, self.fore - at
        if min(abs(back), abs(fore)) < 1e-6 * abs(self.fore - self.back):
            return 3 / self.tolerance
        return phase(fore / back / self.turn) / self.tolerance

    def curve(self) -> Ray | Circle:
        chord = self.fore - self.back
        if abs(self.turn.imag) < 1e-6:
            return Ray(self.back, chord / abs(chord), self.tolerance)
        centre = self.back + chord / 2 * (1 + 1j * self.turn.real / self.turn.imag)
        return Circle(centre, abs(centre - self.back), self.tolerance)


Locus = Ray | Circle | Arc


class Fix(NamedTuple):
    places: tuple[complex, ...]  # two if they are mirror solutions that fit alike
    cost: float
    strength: float  # the sine of the angle at which its loci cut
    play: float = 0  # how far it can slide along circles that only graze


def cost(loci: Sequence[Locus], at: complex) -> float:
    return sum([log1p(locus.misfit(at) ** 2) for locus in loci])


def better(one: Mapping[int, float], other: Mapping[int, float]) -> int | None:
    """Which of two trials, 0 or 1, has clearly lower costs at the stations that both reached."""
    common = [station for station in one if station in other and abs(one[station] - other[station]) > 1]
    first, second = (sum(costs[station] for station in common) for costs in (one, other))
    return int(first > second) if abs(first - second) > EVIDENCE + 0.3 * min(first, second) else None


def _crossings(one: Ray | Circle, other: Ray | Circle) -> list[complex]:
    """Where two curves cross, or come closest if they do not."""
    apart = other.origin - one.origin
    if isinstance(one, Ray):
        if isinstance(other, Ray):
            sine = (one.heading / other.heading).imag
            return [one.origin + one.heading * (apart / other.heading).imag / sine] if abs(sine) > 1e-5 else []
        centre = apart / one.heading
        foot, across, square = one.origin + one.heading * centre.real, one.heading, other.radius**2 - centre.imag**2
    elif isinstance(other, Ray):
        return _crossings(other, one)
    else:
        gap = abs(apart)
        if gap <= 1e-4 * one.radius:  # as on a resection's danger circle
            return []
        along = (gap**2 + one.radius**2 - other.radius**2) / (2 * gap)
        foot, across, square = one.origin + apart / gap * along, 1j * apart / gap, one.radius**2 - along**2
    return [foot + across * sqrt(square), foot - across * sqrt(square)] if square > 0 else [foot]


def locate(loci: Sequence[Locus]) -> Fix | None:
    """The crossing of two loci that suits all of them best."""
    curves = [(locus, locus.curve() if isinstance(locus, Arc) else locus) for locus in loci[:8]]
    best, lowest = None, inf
    for (one, first), (other, second) in combinations(curves, 2):
        places = _crossings(first, second)
        for locus in (one, other):
            if not isinstance(locus, Circle):  # only a part of its curve is meant
                places = [at for at in places if abs(locus.misfit(at)) * locus.tolerance < 1]
        for at in places:
            strength = abs((first.normal(at) * second.normal(at).conjugate()).imag)
            price = cost(loci, at)
            if (rank := price - log(strength + 1e-3)) < lowest:
                twins = (twin for twin in places if twin != at)
                play = 0.0
                if isinstance(one, Circle) and strength < 0.1:
                    play = one.tolerance / max(strength, sqrt(one.tolerance / (one.radius + one.tolerance)))
                best, lowest = Fix((at, *twins), price, strength, play), rank
    if best and len(best.places) == 2:
        at, twin = best.places
        if cost(loci, twin) > best.cost + EVIDENCE:
            return best._replace(places=(at,))
        if cost(loci, (at + twin) / 2) < best.cost + 1:  # with no ridge between them, the two are one solution
            return best._replace(places=((at + twin) / 2,), play=max(best.play, abs(at - twin)))
    return best
