"""Finds blunders one at a time, adjusting again after each."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Ints
from .adjustment import Adjuster
from .network import Fault
from .observations import BASELINE, Kind
from .statistics import Statistics

MOST_BLUNDERS = 100
_ON_TRIAL = 3  # suspects in a row that may each hide the others, before the sigmas are blamed instead


class Blunder(NamedTuple):
    row: int
    standardised: float
    error: float
    rivals: Ints  # the observations that would explain the residuals just as well


def snoop(adjuster: Adjuster, whole: Statistics, significance: float) -> tuple[list[Blunder], Statistics]:
    """The blunders, worst first, and the adjustment without them. `significance` is shared among the observations.

    A suspect must fail Baarda's test. If the sigmas are not taken on trust, it must also stand out from the rest,
    or leave them in agreement with their sigmas; else sigmas that are too small would condemn a crowd.
    """
    seen, found = adjuster.network.observations, []
    current, clean, confirmed = whole, whole, 0
    while len(found) < min(confirmed + _ON_TRIAL, MOST_BLUNDERS):
        sizes, solution = np.nan_to_num(np.abs(current.standardised)), current.solution
        worst, chance = int(sizes.argmax()), significance / max(np.count_nonzero(sizes), 1)
        if special.erfc(sizes[worst] / 2**0.5) >= chance:
            break
        used, first = solution.used.copy(), worst - (seen.kind[worst] - Kind.DX if seen.kind[worst] in BASELINE else 0)
        used[first : first + (3 if seen.kind[worst] in BASELINE else 1)] = False
        rivals = np.flatnonzero(used & (sizes > 0.999 * sizes[worst]))
        found.append(Blunder(worst, float(current.standardised[worst]), float(current.errors[worst]), rivals))
        try:
            current = Statistics(adjuster.adjust(solution.coordinates, used), whole.a_posteriori)
        except Fault:
            break
        if not whole.a_posteriori or _stands_out(sizes[worst], current, chance, significance):
            clean, confirmed = current, len(found)
    return found[:confirmed], clean


def _stands_out(size: float, rest: Statistics, chance: float, significance: float) -> bool:
    if (test := rest.test(significance)) is None:
        return False
    unlikely = special.fdtrc(1, test.redundancy, size**2 / max(test.factor, 1e-30)) < chance
    return bool(unlikely) or (test.redundancy >= 2 and test.verdict != "high")
