"""Which functions may be compiled, and the two that Numba is given in another form."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])
Lack: TypeAlias = Literal["numba", "cache"]

FORMULAS: set[Callable[..., Any]] = set()


def formula(function: F) -> F:
    """Kernels and routines may call it. It is otherwise unchanged."""
    FORMULAS.add(function)
    return function


def where(condition: Any, if_true: Any, if_false: Any) -> Any:
    """A formula's only way to choose by a point's values."""
    return np.where(condition, if_true, if_false)[()]


def sqrt(x: Any) -> Any:
    return np.sqrt(x)


def reached_from(function: Callable[..., Any]) -> list[Callable[..., Any]]:
    """The function, and every formula that it calls, however indirectly."""
    found = [function]
    for caller in found:
        named = (
            getattr(value := caller.__globals__.get(name), "__wrapped__", value) for name in caller.__code__.co_names
        )
        found += [one for one in named if callable(one) and one in FORMULAS and one not in found]
    return found
