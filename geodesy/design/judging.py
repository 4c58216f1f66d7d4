"""How much a projection distorts a region, and the best that the two classical grids can do there."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..ellipsoid import Ellipsoid
from ..projections.base import Projection
from ..projections.lambert import LambertConformalConic
from ..projections.transverse_mercator import TransverseMercator
from .region import Sample


def distortion(projection: Projection, sample: Sample) -> dict[str, float] | None:
    """Of Orihuela's measure, max(σ, 1/σ) − 1. None unless the projection covers the region."""
    major, minor = projection.derivatives(sample.place).tissot_axes
    error = np.maximum(major, 1 / minor) - 1
    if not np.isfinite(error).all():
        return None
    mean, square = np.sum(error * sample.weights), np.sum(error**2 * sample.weights)
    return {
        "worst_distortion": float(error.max()),
        "mean_distortion": float(mean),
        "rms_distortion": float(square**0.5),
    }


def classical(ellipsoid: Ellipsoid, meridian: float, sample: Sample, by_rms: bool) -> dict[str, Projection]:
    """The best transverse Mercator and the best Lambert, by worst or by RMS error."""

    def transverse(offset: float) -> TransverseMercator:
        return TransverseMercator(ellipsoid=ellipsoid, central_meridian=meridian + offset)

    def conic(latitude: float) -> LambertConformalConic:
        latitude = latitude if abs(latitude) > 1e-3 else 1e-3
        return LambertConformalConic(
            ellipsoid=ellipsoid, central_meridian=meridian, parallels=(latitude, latitude), latitude_of_origin=latitude
        )

    return {
        "best transverse Mercator": _best(transverse, np.arange(-90.0, 91, 5), sample, by_rms),
        "best Lambert": _best(conic, np.linspace(-89.999, 89.999, 37), sample, by_rms),
    }


def _best(build: Callable[[float], Any], trials: Any, sample: Sample, by_rms: bool) -> Any:
    from scipy.optimize import minimize_scalar

    def balanced(value: float) -> tuple[float, float]:
        """The error that remains, and the logarithm of the scale that the factor cancels."""
        error = np.log(build(value).derivatives(sample.place).parallel_scale)
        middle = np.sum(error * sample.weights) if by_rms else (error.max() + error.min()) / 2
        left = np.sum((error - middle) ** 2 * sample.weights) if by_rms else error.max() - middle
        return float(np.nan_to_num(left, nan=1e9)), float(np.nan_to_num(middle))

    at = int(np.argmin([balanced(value)[0] for value in trials]))
    around = trials[max(at - 1, 0)], trials[min(at + 1, len(trials) - 1)]
    found: Any = minimize_scalar(lambda value: balanced(value)[0], bounds=around, method="bounded")
    value = round(float(found.x), 4)
    return replace(build(value), scale_factor=round(float(np.exp(-balanced(value)[1])), 9))
