"""The search for the place where a file is furthest from its fit."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ....geodesy.arrays import Floats
from ....geodesy.reference import pipelines
from ....geodesy.reference.proj import ProjError
from ....schemas.basics.diagnostics import DataError, data_error
from ....schemas.record import Json
from .field import Field, geographic, in_chunks

Lookup: TypeAlias = Callable[[Floats], Floats]  # from places to values
SAFETY = 0.97  # a search may stop just short of the peak, so a file must beat its tolerance by this much
_STARTS, _TRIES, _ROUNDS = 200, 12, 12


class Worst(NamedTuple):
    error: float  # metres
    place: Floats
    compared: int


@dataclass(frozen=True)
class Written:
    worst: Worst
    results: dict[str, Json]


def by_proj(field: Field, steps: list[str]) -> Lookup:
    """What PROJ makes of a file."""
    run = pipelines.runner(steps, field.ends.source, field.ends.target)

    def lookup(places: Floats) -> Floats:
        try:
            return field.change(places, run(geographic(places)))
        except ProjError as error:
            message = f"PROJ cannot read the grid back: {error}"
            raise data_error("cannot-write", message, "try another format, or another `spacing`.") from None

    return lookup


def find_worst(field: Field, lookup: Lookup, probes: Iterable[Floats], reach: float, enough: float = math.inf) -> Worst:
    """Compares at the probes, then climbs from the worst of them by steps of `reach` degrees and less.

    It stops at once on finding an error above `enough`.
    """

    def errors_at(places: Floats) -> Floats:
        return in_chunks(lambda some: field.metres(some, lookup(some) - field.values(some)), places)

    def inside(places: Floats) -> Floats:
        return places.clip(field.box[:, :1], field.box[:, 1:])

    places, errors, compared = np.empty((2, 0)), np.empty(0), 0
    for some in (inside(some) for some in probes if some.size):
        places, errors = np.hstack([places, some]), np.append(errors, errors_at(some))
        kept = np.argsort(-errors, kind="stable")[:_STARTS]
        places, errors, compared = places[:, kept], errors[kept], compared + some.shape[1]
        if errors[0] > enough:
            return Worst(float(errors[0]), places[:, 0], compared)
    random, each = np.random.default_rng(0), np.arange(len(errors))
    for turn in range(_ROUNDS):
        steps = random.uniform(-1, 1, (2, _TRIES, len(each))) * reach * 0.7**turn
        steps[0] /= field.narrowing
        near = inside((places[:, None] + steps).reshape(2, -1))
        found = np.vstack([errors, errors_at(near).reshape(_TRIES, -1)])
        best = found.argmax(axis=0)
        places, errors = np.hstack([places, near])[:, best * len(each) + each], found[best, each]
        compared += near.shape[1]
    return Worst(float(errors.max()), places[:, errors.argmax()], compared)


def length_words(metres: float) -> str:
    return f"{metres * 1000:.3g} mm" if metres < 0.9995 else f"{metres:.3g} m"


def rounded_up(metres: float) -> float:
    """To two figures, with room for what a fuller search would find."""
    unit = 10 ** (math.floor(math.log10(max(metres, 1e-9))) - 1)
    return math.ceil(1.1 * metres / unit) * unit


def unreadable(place: str) -> DataError:
    message = f"PROJ finds no value in the grid at {place}"
    return data_error("cannot-write", message, "try another format; GTX holds no value beyond 1000 m.")
