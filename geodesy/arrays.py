"""Array types and the small numerical helpers that kernels share."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]


def norm(x: Floats, y: Floats) -> Floats:
    """Length of (x, y). Several times faster than `hypot`, whose overflow guard no coordinate needs."""
    total = x * x
    total += y * y
    return np.sqrt(total, out=total)


def combined(x: Floats, a: Any, y: Floats, b: Any) -> Floats:
    """a x + b y, with one temporary array fewer."""
    total = x * a
    total += y * b
    return total


def to_complex(real: Floats, imaginary: Floats) -> Complexes:
    result = np.empty(real.shape, np.complex128)
    result.real, result.imag = real, imaginary
    return result


def times(one: Any, other: Any) -> Any:
    """A complex product. For `*`, NumPy swaps the operands of large temporaries, which rounds differently."""
    return np.multiply(one, other)


def horner(coefficients: Sequence[Any], z: NDArray[Any]) -> Any:
    """The polynomial with these coefficients, lowest power first."""
    if len(coefficients) == 1:
        return np.full_like(z, coefficients[0])
    total = times(z, coefficients[-1])
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        # In place, NumPy rounds a lone complex product differently, and results would depend on the batches.
        total = np.multiply(total, z, out=total if total.size > 1 else None)
    total += coefficients[0]
    return total


def interpolant(x: Floats, y: Floats) -> tuple[float, ...]:
    """Coefficients of the polynomial through these points, lowest power first."""
    return tuple(np.linalg.solve(np.vander(x, increasing=True), y).tolist())


def double_angle(half: Floats) -> tuple[Floats, Floats]:
    """Sine and cosine of twice this angle, from its tangent: NumPy takes several times as long over either."""
    sine = np.tan(half)
    cosine = sine * sine
    weight = cosine + 1
    sine += sine
    sine /= weight
    np.subtract(1, cosine, out=cosine)
    cosine /= weight
    return sine, cosine


def any_in_row(mask: Mask) -> Mask:
    return np.asarray(mask.any(axis=1))


def all_in_row(mask: Mask) -> Mask:
    return np.asarray(mask.all(axis=1))


def all_finite(*arrays: Floats) -> bool:
    return all(np.isfinite(values).all() for values in arrays)


def sine_series_as_polynomial(amplitudes: Sequence[float]) -> tuple[float, ...]:
    """Coefficients of the P for which Σ aₖ sin kθ = sin θ · P(cos θ).

    This is Clenshaw's recurrence run once on coefficients, which leaves one product and one sum per term
    for each point.
    """
    size = len(amplitudes)
    current, previous = [0.0] * size, [0.0] * size
    for amplitude in reversed(amplitudes):
        doubled = [amplitude, *(2 * c for c in current[:-1])]
        current, previous = [d - p for d, p in zip(doubled, previous, strict=True)], current
    return tuple(current)


def series_in(n: float, table: Sequence[Sequence[float]]) -> list[float]:
    """Evaluate a triangular table of power series, whose k-th row starts at nᵏ."""
    return [n**k * sum(c * n**j for j, c in enumerate(row)) for k, row in enumerate(table, start=1)]


def wrap_degrees(angle: Floats) -> Floats:
    """The same direction within ±180°; an angle already there keeps every bit."""
    return angle - 360 * np.round(angle / 360)


def at_most(values: Floats, limit: float) -> Floats:
    """With NaN for each value whose size is past the limit."""
    if len(values) and -limit <= values.min() and values.max() <= limit:  # the usual case, with no new array
        return values
    return np.where(np.abs(values) <= limit, values, np.nan)


def only_where(valid: Mask, values: Floats) -> Floats:
    return values if valid.all() else np.where(valid, values, np.nan)
