"""A rough adjustment of the stations placed so far, without which errors multiply from each to the next."""

from collections.abc import Collection, MutableMapping

import numpy as np

from ...arrays import Complexes, Floats
from .lines import Lines
from .offsets import solve_normal

TAUT = 3e-4  # a strain, or an angle in radians, that is not worth relaxing
GROSS = 0.01  # and one that is taken for a blunder


def relax(
    lines: Lines,
    positions: MutableMapping[int, complex],
    turns: MutableMapping[int, complex],
    held: Collection[int],
    held_groups: Collection[int],
    scaled: bool,
) -> list[int]:
    """Move the stations and turn the groups that are not held, by robust Gauss-Newton.

    Returns the stations, not held, at the ends of lines that are still grossly wrong.
    """
    from scipy.sparse import csc_array, diags_array

    if len(lines.start) == 0:
        return []
    at, turn = np.full(lines.stations, np.nan, complex), np.full(lines.group.max() + 2, np.nan, complex)
    groups = [group for group in turns if group < len(turn) - 1]
    at[list(positions)], turn[groups] = list(positions.values()), [turns[group] for group in groups]
    free = np.array([station for station in positions if station not in held], int)
    loose = np.array([group for group in groups if group not in held_groups], int)
    placed = abs(at[lines.end] - at[lines.start]) > 0
    placed &= np.isin(lines.start, free) | np.isin(lines.end, free)
    measured = np.flatnonzero(placed & (lines.length > 0) & scaled)
    sighted = np.flatnonzero(placed & np.isfinite(turn[lines.group]))
    start, end = lines.start[np.r_[measured, sighted]], lines.end[np.r_[measured, sighted]]
    rows, group, n = np.arange(len(start)), lines.group[sighted], lines.stations
    places = np.r_[np.tile(rows, 4), rows[len(measured) :]], np.r_[end, n + end, start, n + start, 2 * n + group]

    def misfits(at: Complexes, turn: Complexes) -> Floats:
        # The logarithm of a vector has its strain as the real part and its bearing as the imaginary.
        along, towards = np.split(at[end] - at[start], [len(measured)])
        twist = np.angle(turn[group] * np.exp(1j * lines.bearing[sighted]) * towards.conj())
        return np.r_[np.log(lines.length[measured] / abs(along)), twist]

    misfit = misfits(at, turn)
    for _ in range(8):
        if abs(misfit).max(initial=0) < TAUT:
            break
        slope = np.where(rows < len(measured), 1, -1j) / (at[end] - at[start])
        usual = max(TAUT, 3 * float(np.median(abs(misfit))))
        weight = 1 / np.sqrt(np.hypot(misfit, usual) * (1 + (misfit / GROSS) ** 2))
        entries = np.r_[slope.real, -slope.imag, -slope.real, slope.imag, -np.ones(len(sighted))] * weight[places[0]]
        design = csc_array((entries, places), (len(rows), 2 * n + len(turn)))[:, np.r_[free, n + free, 2 * n + loose]]
        normal = design.T @ design
        # The damping holds whatever the observations leave free, such as a local frame's datum.
        damping = 1e-11 * (normal.diagonal() + np.median(normal.diagonal()) * 1e-3) + 1e-20
        step = solve_normal(normal + diags_array(damping), design.T @ (weight * misfit))
        shift, twist = np.zeros(n, complex), np.zeros(len(turn))
        shift[free], twist[loose] = step[: len(free)] + 1j * step[len(free) : 2 * len(free)], step[2 * len(free) :]
        before = misfit
        for share in (1, 0.3, 0.1, 0.01):
            moved = at + share * shift, turn * np.exp(1j * share * twist)
            if (moved[0][end] != moved[0][start]).all() and _loss(after := misfits(*moved), usual) < _loss(
                before, usual
            ):
                (at, turn), misfit = moved, after
                break
        if abs(misfit - before).max() < 5 * TAUT:
            break
    positions.update(zip(free.tolist(), at[free].tolist(), strict=True))
    turns.update(zip(loose.tolist(), turn[loose].tolist(), strict=True))
    return np.intersect1d(np.r_[start, end][np.tile(abs(misfit) > GROSS, 2)], free).tolist()


def _loss(misfit: Floats, usual: float) -> float:
    return float(np.arctan(np.hypot(misfit, usual) / GROSS).sum())
