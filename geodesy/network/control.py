"""Finds the fixed station that a network disagrees with."""

from dataclasses import replace

import numpy as np

from .adjustment import Adjuster
from .network import Fault
from .statistics import Statistics

_TRIED = 4  # of the stations with the worst residuals around them; each costs an adjustment


def suspect_control(whole: Statistics, significance: float, to_beat: float) -> dict[int, float]:
    """The stations that, each freed alone, let the χ² test pass with a χ² under `to_beat`; and how far each moves."""
    solution, network, found = whole.solution, whole.solution.network, {}
    seen, held = network.observations, np.flatnonzero((network.fixed & network.observed).any(axis=1))
    if len(held) < 2:
        return {}
    ends, squares = np.concatenate([seen.start, seen.end, seen.back]) + 1, np.nan_to_num(whole.standardised) ** 2
    strain = np.bincount(ends, np.tile(squares, 3))[held + 1] / np.bincount(ends)[held + 1]
    for station in held[np.argsort(-strain, kind="stable")[:_TRIED]].tolist():
        fixed = network.fixed.copy()
        fixed[station] = False
        try:
            adjuster = Adjuster(replace(network, fixed=fixed), solution.coordinates)
            freed = adjuster.adjust(solution.coordinates, solution.used)
        except Fault:
            continue
        test = Statistics(freed, whole.a_posteriori).test(significance)
        if test and test.verdict != "high" and test.chi_squared < to_beat:
            move = network.world.offsets(solution.coordinates, freed.coordinates)[station]
            found[station] = float(np.linalg.norm(np.nan_to_num(move)))
    return found
