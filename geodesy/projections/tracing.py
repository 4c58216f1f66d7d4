"""Draws a curve through a projection, and cuts it where the map ends or tears."""

from collections.abc import Callable

import numpy as np

from ..arrays import Complexes, Floats


def trace(curve: Callable[[Floats], Complexes], start: float, stop: float, tolerance: float) -> list[Complexes]:
    """The curve's unbroken runs, within `tolerance` of the truth. `curve` is NaN off the map."""
    t = np.linspace(start, stop, 91)
    z = curve(t)
    for _ in range(30):
        middle = (t[:-1] + t[1:]) / 2
        between = curve(middle)
        known = np.isfinite([z[:-1], between, z[1:]]).sum(axis=0)
        rough = (known % 3 > 0) | (np.abs(between - (z[:-1] + z[1:]) / 2) > tolerance)
        if not rough.any() or len(t) > 20_000:
            break
        at = np.flatnonzero(rough) + 1
        t, z = np.insert(t, at, middle[rough]), np.insert(z, at, between[rough])
    # What is still long after so many halvings is a tear.
    steps = np.abs(np.diff(z))
    cuts = np.isnan(steps) | ((np.diff(t) < 1e-9 * (stop - start)) & (steps > 4 * tolerance))
    runs = (_thinned(run, tolerance) for run in np.split(z, np.flatnonzero(cuts) + 1) if len(run) > 1)
    return [run for run in runs if np.abs(np.diff(run)).sum() > tolerance]


def _thinned(run: Complexes, tolerance: float) -> Complexes:
    """Without the vertices that the search for an edge has piled up."""
    keep = np.append(True, np.abs(np.diff(run)) > tolerance / 4)
    keep[-1] = True
    return run[keep]
