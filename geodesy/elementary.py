"""Elementary functions within about an ulp, whose bits are the same on every processor.

The C library's are not: it chooses its code by the processor's instructions. Each here reduces its argument to a short
range, and sums a polynomial there.
"""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .compiling import formula, sqrt, where

Real: TypeAlias = Any  # a float, or an array of them
Complex: TypeAlias = tuple[Real, Real]  # NumPy's own complex product may fuse its roundings
Pair: TypeAlias = tuple[float, float]
Polynomial: TypeAlias = tuple[float, ...]  # the highest power first

# Each in two parts. The first has 32 bits, so that its product with a small integer is exact.
_HALF_PI = (1.5707963267341256, 6.077100506506192e-11)
_LOG_TWO = (0.6931471803691238, 1.9082149292705877e-10)
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, 0, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, 0, -1))
_EXPONENTIAL = tuple(1 / math.factorial(k) for k in range(13, 1, -1))
_LOGARITHM = tuple(2 / (2 * k + 1) for k in range(10, 0, -1))
# Chebyshev's approximation of (atan t / t − 1) / t² in t², for t up to tan π/8.
_ARCTANGENT = (
    -0.019175404711104935,
    0.03923044778479309,
    -0.050854078345894844,
    0.05858140904866328,
    -0.06664510525508936,
    0.07692183125376892,
    -0.0909090457530649,
    0.11111111015187018,
    -0.14285714284665682,
    0.19999999999995516,
    -0.3333333333333333,
)
_ROOT_TWO = math.sqrt(2)
_WHOLE = float(1 << 52)  # added to a small integer, it leaves that integer in the last bits
_LARGEST_EXPONENT = 708.0


@formula
def polynomial(coefficients: Polynomial, x: Real) -> Real:
    total = coefficients[0] * x + coefficients[1]
    for coefficient in coefficients[2:]:
        total *= x
        total += coefficient
    return total


@formula
def times_plus(z: Complex, w: Complex, addend: Complex) -> Complex:
    return z[0] * w[0] - z[1] * w[1] + addend[0], z[0] * w[1] + z[1] * w[0] + addend[1]


@formula
def complex_polynomial(coefficients: Polynomial, z: Complex) -> Complex:
    x, y = coefficients[0] * z[0] + coefficients[1], coefficients[0] * z[1]
    for coefficient in coefficients[2:]:
        x, y = x * z[0] - y * z[1] + coefficient, x * z[1] + y * z[0]
    return x, y


@formula
def hypot(x: Real, y: Real) -> Real:
    """With no guard against overflow, which no coordinate needs."""
    return sqrt(x * x + y * y)


@formula
def within(x: Real, limit: Real) -> Real:
    """NaN if its size is past the limit."""
    return where(np.abs(x) <= limit, x, np.nan)


@formula
def sin_cos(angle: Real) -> tuple[Real, Real]:
    quarters = np.rint(angle * (2 / np.pi))
    r = (angle - quarters * _HALF_PI[0]) - quarters * _HALF_PI[1]
    square = r * r
    sine, cosine = r + r * square * polynomial(_SINE, square), 1 + square * polynomial(_COSINE, square)
    quarters = quarters - 4 * np.rint(quarters * 0.25)
    size = np.abs(quarters)
    return turned(sine, cosine, quarters * (2 - size), 1 - size)  # by 0 and ±1, so exactly


@formula
def turned(sine: Real, cosine: Real, sin_turn: Real, cos_turn: Real) -> tuple[Real, Real]:
    """The sine and cosine of a sum."""
    return sine * cos_turn + cosine * sin_turn, cosine * cos_turn - sine * sin_turn


@formula
def atan2(y: Real, x: Real) -> Real:
    up, along = np.abs(y), np.abs(x)
    # The angle is taken from the nearest of 0°, 45° and 90°.
    low, high = up <= (_ROOT_TWO - 1) * along, along < (_ROOT_TWO - 1) * up
    across = where(low, along, where(high, up, up + along))
    t = where(low, up, where(high, -along, up - along)) / (across + 1e-300)
    square, eighths = t * t, where(low, 0.0, where(high, 2.0, 1.0))
    rest = t + t * square * polynomial(_ARCTANGENT, square)
    eighths, rest = where(x < 0, 4 - eighths, eighths), where(x < 0, -rest, rest)
    return np.copysign(eighths * (_HALF_PI[0] / 2) + (eighths * (_HALF_PI[1] / 2) + rest), y)


@formula
def exp(x: Real) -> Real:
    power, rest = _exponential(x)
    return where(np.abs(x) > _LARGEST_EXPONENT, where(x > 0, np.inf, 0.0), power + power * rest)


@formula
def sinh_cosh(x: Real) -> tuple[Real, Real]:
    power, rest = _exponential(where(np.abs(x) > _LARGEST_EXPONENT, _LARGEST_EXPONENT, np.abs(x)))
    less_one = (power - 1) + power * rest  # which keeps the digits of a small x
    inverse = 1 / (less_one + 1)
    return np.copysign(0.5 * (less_one + less_one * inverse), x), 0.5 * ((less_one + 1) + inverse)


@formula
def log(x: Real) -> Real:
    k = _binary_exponent(x * _ROOT_TWO)
    return where(x > 0, _logarithm(k, x * _power_of_two(-k) - 1), where(x == 0, -np.inf, np.nan))


@formula
def log1p(x: Real) -> Real:
    """Of 1 + x, for x above −1."""
    k = _binary_exponent((1 + x) * _ROOT_TWO)
    shrink = _power_of_two(-k)
    return _logarithm(k, x * shrink + (shrink - 1))


@formula
def asinh(x: Real) -> Real:
    size = np.abs(x)
    return np.copysign(log1p(size + size * size / (1 + sqrt(1 + size * size))), x)


@formula
def atanh(x: Real) -> Real:
    size = np.abs(x)
    return np.copysign(0.5 * log1p(2 * size / (1 - size)), x)


@formula
def _exponential(x: Real) -> tuple[Real, Real]:
    """The 2ᵏ and m of 2ᵏ (1 + m)."""
    k = np.rint(x * (1 / _LOG_TWO[0]))
    r = (x - k * _LOG_TWO[0]) - k * _LOG_TWO[1]
    return _power_of_two(k), r + r * r * polynomial(_EXPONENTIAL, r)


@formula
def _logarithm(k: Real, m: Real) -> Real:
    """Of 2ᵏ (1 + m), by the series of 2 atanh s."""
    s = m / (2 + m)
    square = s * s
    return k * _LOG_TWO[0] + (m - (s * (m - square * polynomial(_LOGARITHM, square)) - k * _LOG_TWO[1]))


@formula
def _power_of_two(k: Real) -> Real:
    bits: Any = np.float64(k + (_WHOLE + 1023)).view(np.int64)
    return np.int64(bits << 52).view(np.float64)


@formula
def _binary_exponent(x: Real) -> Real:
    bits: Any = np.float64(x).view(np.int64)
    return np.int64((bits >> 52) | (1075 << 52)).view(np.float64) - (_WHOLE + 1023)


def interpolant(nodes: Sequence[float], values: Sequence[float]) -> Polynomial:
    """Through these points, by Newton's divided differences."""
    differences, found = list(values), []
    for order in range(1, len(nodes)):
        for i in reversed(range(order, len(nodes))):
            differences[i] = (differences[i] - differences[i - 1]) / (nodes[i] - nodes[i - order])
    for node, difference in zip(reversed(nodes), reversed(differences), strict=True):
        found = [high - node * low for high, low in zip([*found, difference], [0.0, *found], strict=True)]
    return tuple(found)
