"""Weighted least squares on common points, with the statistics that judge a fit."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask

_NOISE = 1e-5  # metres: under this, residuals are rounding and no test is made of them


class Degenerate(ValueError):
    pass


@dataclass(frozen=True)
class Adjustment:
    values: Floats
    cofactors: Floats
    redundancy: int
    sigma0: float  # NaN without redundancy
    residuals: Floats  # observed minus fitted, a row for each point, used or not
    left_out: Floats  # each point's residual in the fit without it
    chance: Floats  # of a residual this large in a sound point


def adjust(design: Floats, observed: Floats, weights: Floats, used: Mask, measured: int) -> Adjustment:
    """`design` has, for each point, a row for each ordinate. Its columns must be of like size.

    Only the first `measured` ordinates are observations. Any other was assumed: it holds the unknowns that
    those leave free, and says nothing of their accuracy.
    """
    from scipy.special import fdtrc

    size, root = observed.shape[1], np.sqrt(weights)[:, None]
    weighted = (design * root[:, :, None])[used]
    basis, strengths, axes = np.linalg.svd(weighted.reshape(-1, design.shape[2]), full_matrices=False)
    if len(basis) < design.shape[2] or not strengths[-1] > 1e-7 * strengths[0]:
        raise Degenerate
    values = axes.T @ (basis.T @ (observed * root)[used].ravel() / strengths)
    residuals = observed - design @ values
    scaled, blocks = (residuals * root)[used], basis.reshape(weighted.shape)
    total, redundancy = float(np.sum(scaled[:, :measured] ** 2)), measured * len(scaled)
    redundancy -= round(float(np.sum(blocks[:, :measured] ** 2)))  # the unknowns that the observations fix
    # Leaving a point out needs no new fit: its residual grows by (I − H)⁻¹, with H its block of the hat matrix.
    free = np.eye(size) - blocks @ blocks.swapaxes(1, 2)
    spare = np.linalg.eigvalsh(free)[:, 0] > 1e-9
    grown = np.full_like(scaled, np.nan)
    grown[spare] = np.linalg.solve(free[spare], scaled[spare, :, None])[:, :, 0]
    left_out, chance = residuals.copy(), np.ones(len(observed))
    left_out[used] = grown / root[used]
    if redundancy > measured:
        own = np.sum((grown * scaled)[:, :measured], axis=1)
        rest = np.maximum((total - own) / (redundancy - measured), _NOISE**2 * weights[used])
        chance[used] = np.nan_to_num(fdtrc(measured, redundancy - measured, own / measured / rest), nan=1)
    sigma0, cofactors = (total / redundancy) ** 0.5 if redundancy else np.nan, (axes.T / strengths**2) @ axes
    return Adjustment(values, cofactors, redundancy, sigma0, residuals[:, :measured], left_out[:, :measured], chance)


def blunders(design: Floats, observed: Floats, weights: Floats, measured: int, significance: float) -> list[int]:
    """The points that an F test rejects, worst first. Each is left out before the rest are tested again."""
    used, found = np.ones(len(observed), bool), []
    while True:
        fit = adjust(design, observed, weights, used, measured)
        # Chances can underflow to a tie, which the larger error breaks.
        worst = int(np.lexsort((-np.nansum(fit.left_out**2, axis=1) * weights, fit.chance))[0])
        if fit.chance[worst] * used.sum() >= significance:
            return found
        used[worst] = False
        found.append(worst)
