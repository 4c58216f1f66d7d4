"""Which marks are blunders, and how well a kind of surface predicts marks that it has not seen."""

from contextlib import suppress
from typing import cast

import numpy as np

from ...arrays import Floats, Ints, Mask
from ..adjustment import Degenerate
from .collocation import Collocation
from .kinds import fit_surface, restore_surface
from .marks import tree_of
from .surface import Kind, Surface

_NEIGHBOURS = 24
_FREEDOM = 12  # at most, of the law of an error over its local scale: real errors have heavy tails


def cross_validate(
    kind: Kind, places: Floats, values: Floats, variances: Floats | None, folds: int = 10, fitted: Surface | None = None
) -> tuple[Floats, Floats]:
    """Errors (n, k) and their sigmas, with row i in fold i mod `folds`; NaN where the rest cannot be fitted.

    Every fold has the whole set's parameters, which are those of `fitted` if it is given.
    """
    errors, sigmas = np.full(values.shape, np.nan), np.full(len(values), np.nan)
    try:
        parameters = (fitted or fit_surface(kind, places, values, variances)).parameters
    except Degenerate:
        return errors, sigmas
    for fold in range(min(folds, len(places))):
        held = np.arange(len(places)) % folds == fold
        with suppress(Degenerate):
            surface = restore_surface(kind, *_only(~held, places, values, variances), parameters)
            errors[held], sigmas[held] = surface.tested(*_only(held, places, values, variances))
    return errors, sigmas


def find_blunders(places: Floats, values: Floats, variances: Floats | None, significance: float) -> list[int]:
    """The marks that collocation rejects, worst first. `significance` is the chance of naming any among sound ones.

    A blunder inflates both the covariance and its neighbours' errors. So each round takes out the marks that are the
    worst of their neighbourhoods, fits the rest afresh, and only then tests them, against the errors around them.
    """
    used, found, limit = np.ones(len(places), bool), [], significance / max(len(places), 1)

    def rest(parameters: dict[str, float]) -> Collocation:
        return cast(Collocation, restore_surface("collocation", *_only(used, places, values, variances), parameters))

    with suppress(Degenerate):
        surface = rest({}).estimated()
        while used.sum() > max(5, len(places) / 2):
            suspects = np.flatnonzero(used)[_suspects(surface, limit)]
            used[suspects] = False
            surface = rest({}).estimated(surface)
            sizes = _sizes(*surface.tested(*_only(suspects, places, values, variances)))
            guilty = _chances(surface, places[suspects], sizes) < limit
            if not guilty.any():
                break
            found += suspects[guilty].tolist()
            used[suspects[~guilty]] = True
            surface = rest(surface.parameters)
    if len(found) < 2:
        return found
    sizes = _sizes(*surface.tested(*_only(np.array(found), places, values, variances)))
    return [found[i] for i in np.argsort(-sizes, kind="stable")]


def _suspects(surface: Surface, limit: float) -> Ints:
    """The worst mark, and any other that is unlikely and the worst of its neighbourhood."""

    sizes = np.nan_to_num(_sizes(*surface.left_out()))
    around = tree_of(surface.places).query(surface.places, min(_NEIGHBOURS, len(sizes)))[1]
    peaks = np.flatnonzero(sizes >= sizes[around].max(axis=1))
    unlikely = peaks[_chances(surface, surface.places[peaks], sizes[peaks]) < 100 * limit]
    return np.union1d(unlikely, [np.argmax(sizes)])


def _chances(surface: Surface, places: Floats, sizes: Floats) -> Floats:
    """Of errors so large in sound marks, by an F test against those of the surface's marks around them."""
    from scipy.special import chdtri, fdtrc

    own, components = _sizes(*surface.left_out()), surface.values.shape[1]
    known = np.isfinite(own)
    if known.sum() < 4:
        return np.ones(len(places))
    around = own[known][tree_of(surface.places[known]).query(places, min(_NEIGHBOURS, known.sum()))[1]]
    # Other blunders are clipped, by the scale that the median gives.
    most = np.median(around, axis=1, keepdims=True) * chdtri(components, 0.002) / chdtri(components, 0.5)
    scales = np.maximum(np.minimum(around, most).mean(axis=1), 1)  # a quiet district is judged as an average one
    # Among few marks, the trend and the covariance use up freedom. This share keeps simulated false alarms in bounds.
    freedom = np.clip(components * (known.sum() - 3) * 0.6, 1, _FREEDOM * components)
    return np.nan_to_num(fdtrc(components, freedom, sizes / scales), nan=1)


def _sizes(errors: Floats, sigmas: Floats) -> Floats:
    return np.mean(errors**2, axis=1) / sigmas**2


def _only(
    rows: Mask | Ints, places: Floats, values: Floats, variances: Floats | None
) -> tuple[Floats, Floats, Floats | None]:
    return places[rows], values[rows], None if variances is None else variances[rows]
