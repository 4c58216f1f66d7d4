"""A rough adjustment of the stations placed so far, without which errors multiply from each to the next."""

from collections.abc import Collection, MutableMapping

import numpy as np

from .lines import Lines
from .offsets import solve_normal

TAUT = 3e-4  # a strain, or an angle in radians, that is not worth relaxing


def relax(
    lines: Lines,
    positions: MutableMapping[int, complex],
    turns: MutableMapping[int, complex],
    held: Collection[int],
    held_groups: Collection[int],
    scaled: bool,
) -> None:
    """Move the stations and turn the groups that are not held, by Gauss-Newton with Huber's weights."""
    from scipy.sparse import csc_array, diags_array

    if len(lines.start) == 0:
        return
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
    for _ in range(4):
        # The logarithm of a vector has its strain as the real part and its bearing as the imaginary.
        vector = at[end] - at[start]
        strain = np.log(lines.length[measured] / abs(vector[: len(measured)]))
        twist = np.angle(turn[group] * np.exp(1j * lines.bearing[sighted]) / vector[len(measured) :])
        misfit = np.r_[strain, twist]
        if abs(misfit).max(initial=0) < TAUT:
            break
        slope = np.where(rows < len(measured), 1, -1j) / vector
        weight = 1 / np.sqrt(np.maximum(abs(misfit), max(TAUT, 3 * float(np.median(abs(misfit))))))
        entries = np.r_[slope.real, -slope.imag, -slope.real, slope.imag, -np.ones(len(sighted))] * weight[places[0]]
        design = csc_array((entries, places), (len(rows), 2 * n + len(turn)))[:, np.r_[free, n + free, 2 * n + loose]]
        normal = design.T @ design
        # The damping holds whatever the observations leave free, such as a local frame's datum.
        damping = 1e-10 * (normal.diagonal() + normal.diagonal().mean() * 1e-3)
        step = solve_normal(normal + diags_array(damping), design.T @ (weight * misfit))
        at[free] += step[: len(free)] + 1j * step[len(free) : 2 * len(free)]
        turn[loose] *= np.exp(1j * step[2 * len(free) :])
        if abs(design @ step / weight).max() < 10 * TAUT:
            break
    positions.update(zip(free.tolist(), at[free].tolist(), strict=True))
    turns.update(zip(loose.tolist(), turn[loose].tolist(), strict=True))
