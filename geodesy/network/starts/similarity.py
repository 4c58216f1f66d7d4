"""Laying a shape on stations that already have positions."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

Positions = Mapping[int, complex]


def lay(shape: Positions, on: Positions, scaled: bool) -> tuple[complex, complex] | None:
    """The factor and shift that take a shape to its stations in `on`, ignoring any that disagree with most.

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
    return complex(factor), complex(centre - factor * middle)
