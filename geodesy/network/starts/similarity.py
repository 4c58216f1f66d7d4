"""Laying a shape on stations that already have positions."""

from cmath import phase
from collections import deque
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .lines import Lines

Positions = Mapping[int, complex]


def middle_turn(vectors: list[complex]) -> complex:
    """The direction, of modulus 1, that is nearest to those of the other long vectors."""
    longest = sorted(vectors, key=abs, reverse=True)[:15]
    turn = min(longest, key=lambda one: sum(abs(phase(one / other)) for other in longest))
    return turn / abs(turn)


class Fit(NamedTuple):
    factor: complex
    shift: complex
    agreeing: int  # how many of the common stations it fits

    def moved(self, shape: Positions) -> dict[int, complex]:
        return {station: self.factor * at + self.shift for station, at in shape.items()}


def lay(shape: Positions, on: Positions, scaled: bool) -> Fit | None:
    """What takes a shape to its stations in `on`, ignoring any that disagree with most.

    A shape that is `scaled` is only turned. None if the common stations are too few to turn it.
    """
    common = [station for station in shape if station in on]
    if len(common) < 2:
        return None
    source, target = np.array([shape[s] for s in common]), np.array([on[s] for s in common])
    if len(common) > 2:
        sample = np.linspace(0, len(common) - 1, min(len(common), 8)).astype(int).tolist()
        one, other = np.array(list(combinations(sample, 2))).T
        base = source[other] - source[one]
        factor = (target[other] - target[one]) / np.where(base == 0, np.inf, base)
        if scaled:
            factor = np.exp(1j * np.angle(factor))
        misses = abs(target - target[one, None] - factor[:, None] * (source - source[one, None]))
        typical = np.sort(misses)[:, max(len(common) // 2, 1 if scaled else 2)]
        kept = misses[typical.argmin()] <= 5 * typical.min() + 2e-3 * abs(base).max()
        source, target = source[kept], target[kept]
    middle, centre = source.mean(), target.mean()
    product = np.vdot(source - middle, target - centre)
    if product == 0:
        return None
    factor = product / (abs(product) if scaled else np.vdot(source - middle, source - middle))
    agreeing = abs(target - centre - factor * (source - middle)) < 5e-3 * abs(target - centre).max()
    return Fit(complex(factor), complex(centre - factor * middle), int(agreeing.sum()))


def lay_in_pieces(shape: Positions, on: Positions, whole: Fit, lines: Lines) -> dict[int, complex] | None:
    """Places for a large shape's other stations, each by the common ones nearest to it.

    None if the `whole` fit is as good. It is not when a blunder that no loop checks has put a kink in the shape.
    """
    from scipy.spatial import KDTree

    common, others = [s for s in shape if s in on], [s for s in shape if s not in on]
    if len(common) < 5 or len(others) < 10:
        return None
    misses = [abs(whole.factor * shape[station] + whole.shift - on[station]) for station in common]
    marks = [(on[station].real, on[station].imag) for station in common]
    if sorted(misses)[-2] < 5e-3 * np.median(np.max(KDTree(marks).query(marks, 2)[0], axis=1)):
        return None
    # Nearest along the lines, since a kink can fold distant parts of the shape together.
    nearest: dict[int, list[int]] = {station: [] for station in shape}
    queue = deque((station, station) for station in common)
    while queue:
        station, mark = queue.popleft()
        if len(nearest[station]) < 4 and mark not in nearest[station]:
            nearest[station].append(mark)
            queue.extend((sight.other, mark) for sight in lines.sights(station) if sight.other in shape)
    pieces: dict[tuple[int, ...], dict[int, complex]] = {}
    for station in others:
        pieces.setdefault(tuple(sorted(nearest[station])), {})[station] = shape[station]
    places: dict[int, complex] = {}
    for four, piece in pieces.items():
        places |= (lay({mark: shape[mark] for mark in four}, on, scaled=True) or whole).moved(piece)
    return places
