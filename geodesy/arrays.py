"""Array types and the small numerical helpers that kernels share."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]


def to_complex(real: Floats, imaginary: Floats) -> Complexes:
    result = np.empty(real.shape, np.complex128)
    result.real, result.imag = real, imaginary
    return result


def times(one: Any, other: Any) -> Any:
    """A complex product. For `*`, NumPy swaps the operands of large temporaries, which rounds differently."""
    return np.multiply(one, other)


def horner(coefficients: Sequence[Any], z: NDArray[Any]) -> Any:
    """The complex polynomial with these coefficients, lowest power first."""
    total = np.full_like(z, coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total = times(total, z) + coefficient
    return total


def any_in_row(mask: Mask) -> Mask:
    return np.asarray(mask.any(axis=1))


def all_in_row(mask: Mask) -> Mask:
    return np.asarray(mask.all(axis=1))


def all_finite(*arrays: Floats) -> bool:
    return all(np.isfinite(values).all() for values in arrays)


def wrap_degrees(angle: Floats) -> Floats:
    """The same direction within ±180°; an angle already there keeps every bit."""
    return angle - 360 * np.round(angle / 360)


def wrap_radians(angle: Floats) -> Floats:
    return angle - 2 * np.pi * np.round(angle / (2 * np.pi))


def only_where(valid: Mask, values: Floats) -> Floats:
    return values if valid.all() else np.where(valid, values, np.nan)
