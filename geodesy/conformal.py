"""Between the latitude φ, the conformal latitude χ and the isometric latitude ψ.

Equation numbers are those of Karney, "Transverse Mercator with an accuracy of a few nanometers" (2011).
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .compiling import formula, where
from .elementary import Polynomial, Real, asinh, atanh, hypot, interpolant, polynomial, sin_cos, sinh_cosh


class Conformal(NamedTuple):
    """On the Earth, seven terms reach rounding, and are several times quicker than the closed forms."""

    eccentricity: float
    is_earthlike: bool
    shrinking: Polynomial  # tan χ / tan φ, in sin²φ
    stretching: Polynomial  # tan φ / tan χ, in sin²χ


@lru_cache(maxsize=64)
def conformal_of(eccentricity: float, is_earthlike: bool) -> Conformal:
    sine, cosine = sin_cos(np.arange(1, 14, 2) * (math.pi / 28))  # Chebyshev's nodes, in the sine squared
    ratios = _exact_rise(eccentricity, sine) / sine, _exact_tangent(eccentricity, sine / cosine) / (sine / cosine)
    shrinking, stretching = (interpolant((sine * sine).tolist(), ratio.tolist()) for ratio in ratios)
    return Conformal(eccentricity, is_earthlike, shrinking, stretching)


@formula
def conformal_rise(figure: Conformal, sin_lat: Real) -> Real:
    """tan χ · cos φ: the tangent, scaled to stay finite at a pole."""
    if figure.is_earthlike:
        return sin_lat * polynomial(figure.shrinking, sin_lat * sin_lat)
    return _exact_rise(figure.eccentricity, sin_lat)


@formula
def from_conformal(figure: Conformal, north: Real, out: Real) -> tuple[Real, Real]:
    """The sine and cosine of φ, where tan χ = north / out."""
    if figure.is_earthlike:
        north = north * polynomial(figure.stretching, north * north / (north * north + out * out))
    else:
        north = _exact_tangent(figure.eccentricity, north / (out + 1e-100)) * (out + 1e-100)
    length = hypot(north, out)
    return north / length, out / length


@formula
def isometric_latitude(figure: Conformal, sin_lat: Real, cos_lat: Real) -> Real:
    """ψ, in radians; infinite at a pole."""
    return where(cos_lat < 2e-16, np.copysign(np.inf, sin_lat), asinh(conformal_rise(figure, sin_lat) / cos_lat))


@formula
def from_isometric(figure: Conformal, psi: Real) -> tuple[Real, Real]:
    """The sine and cosine of φ."""
    sinh, cosh = sinh_cosh(psi)
    return from_conformal(figure, sinh / cosh, 1 / cosh)


@formula
def _exact_rise(e: float, sin_lat: Real) -> Real:
    sinh, cosh = sinh_cosh(e * atanh(e * sin_lat))  # eqs. 7 and 9
    return sin_lat * cosh - sinh


@formula
def _exact_tangent(e: float, tan_chi: Real) -> Real:
    """tan φ, by Newton's method: eqs. 19 to 21."""
    ratio = 1 - e * e
    tau = tan_chi / ratio
    for _ in range(8):
        secant = hypot(1.0, tau)
        found = _exact_rise(e, tau / secant) * secant
        tau = tau + (tan_chi - found) * (1 + ratio * tau * tau) / (ratio * secant * hypot(1.0, found))
    return tau
