"""Trends, and the form in which values are solved for.

A shift is held as one complex number, so that a similarity is a + b z, and all algebra is as for heights. Every trend
is a combination of the terms (1, x, y); the columns of its `shape` are the combinations that it allows.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, Mask, to_complex

Numbers: TypeAlias = NDArray[Any]  # real for heights, complex for shifts

CONSTANT = np.eye(3)[:, :1]
PLANE = np.eye(3)
SIMILARITY = np.array([[1, 0], [0, 1], [0, 1j]])
ROUNDING = 1e-5  # metres: no scatter is taken to be less


def packed(values: Floats) -> Numbers:
    return to_complex(values[:, 0], values[:, 1]) if values.shape[1] == 2 else values[:, 0]


def unpacked(numbers: Numbers) -> Floats:
    return np.column_stack([np.real(numbers), np.imag(numbers)]) if np.iscomplexobj(numbers) else numbers[:, None]


def power(numbers: Numbers) -> Floats:
    """The mean square of each number's components."""
    return np.mean(unpacked(numbers) ** 2, axis=1)


def usual_shape(numbers: Numbers) -> Numbers:
    return SIMILARITY if np.iscomplexobj(numbers) else PLANE


def terms(places: Floats) -> Floats:
    return np.concatenate([np.ones_like(places[..., :1]), places], axis=-1)


def cofactors(normal: Floats, shape: Numbers) -> Numbers:
    """Of the three terms' coefficients, from their normal matrix."""
    return shape @ np.linalg.inv(shape.conj().T @ normal @ shape) @ shape.conj().T


def fit_trend(places: Floats, numbers: Numbers, shape: Numbers, weights: Floats | None = None) -> Numbers:
    """The three terms' coefficients, by least squares."""
    root = np.ones(len(places)) if weights is None else np.sqrt(weights)
    mean = numbers.mean()  # taken out first, since it may be 1e7 m
    found = shape @ np.linalg.lstsq(terms(places) @ shape * root[:, None], (numbers - mean) * root)[0]
    return found + np.array([mean, 0, 0])


def without_trend(places: Floats, numbers: Numbers, shape: Numbers) -> Numbers:
    return numbers - terms(places) @ fit_trend(places, numbers, shape)


def spans_a_plane(places: Floats) -> bool:
    if len(places) < 3:
        return False
    long, wide = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)
    return bool(wide > 1e-6 * long)


def dispensable(places: Floats, shape: Numbers, groups: Ints) -> Mask:
    """For each mark, whether the trend can still be found without its group."""
    basis = np.linalg.qr(terms(places) @ shape)[0]
    shares = np.zeros((groups.max() + 1, shape.shape[1], shape.shape[1]), basis.dtype)
    np.add.at(shares, groups, basis.conj()[:, :, None] * basis[:, None, :])
    return (np.linalg.eigvalsh(shares)[:, -1] < 1 - 1e-9)[groups]
