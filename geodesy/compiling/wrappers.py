"""The two ways into compiled code. Each writes a small entry function for the shape of its arguments."""

from collections.abc import Callable
from functools import cache, wraps
from itertools import count
from typing import Any, TypeVar, cast

import numpy as np

from .marks import formula
from .switch import is_compiling

F = TypeVar("F", bound=Callable[..., Any])
_FEW = 16  # points, which are not worth a new entry: such as an origin, while constants are worked out


def kernel(function: F) -> F:
    """A formula that is called with whole arrays, and returns one array or a tuple of them.

    Its arguments are arrays with a value for each point, floats, and tuples of those. An int or a bool is built into
    the code, so it may count a loop or choose a branch.
    """

    @wraps(formula(function))
    def call(*arguments: Any) -> Any:
        leaves: list[Any] = []
        shape = _shape_of(arguments, leaves) if is_compiling() else None
        sizes = {leaf.shape for leaf in leaves if isinstance(leaf, np.ndarray)}
        if len(sizes) != 1 or len(size := sizes.pop()) != 1 or size[0] <= _FEW:
            return function(*arguments)
        entry, types = _looped(function, shape)
        results = [np.empty(size, dtype) for dtype in types]
        entry(*size, *(_address(part) if isinstance(part, np.ndarray) else part for part in (*leaves, *results)))
        return tuple(results) if len(results) > 1 else results[0]

    return cast(F, call)


def routine(function: F) -> F:
    """A loop of its own over flat arrays, ints and floats, which fills arrays that it is given and returns an int.

    Uncompiled it is far too slow, so call it only if `is_compiling()`, and have another way to the same result.
    It must not allocate or raise, and nothing checks its indices. Numba cannot type `:=` in a `while` condition.
    """

    @wraps(formula(function))
    def call(*arguments: Any) -> int:
        types, values = [], []
        for one in arguments:
            is_array = isinstance(one, np.ndarray)
            if is_array and not (one.ndim == 1 and one.flags.c_contiguous and one.dtype.isnative):
                raise TypeError("a routine takes flat, contiguous arrays")
            types.append(_pointer_to(one.dtype) if is_array else "float64" if isinstance(one, float) else "int64")
            values += [_address(one), len(one)] if is_array else [one if isinstance(one, float) else int(one)]
        return _called(function, tuple(types))(*values)

    return cast(F, call)


@cache
def _pointer_to(dtype: np.dtype) -> str:
    return f"{dtype}*"


def _address(array: Any) -> int:
    return array.ctypes.data


def _shape_of(value: Any, leaves: list[Any]) -> Any:
    """Like the value, with the type of each array or float in its place; those are added to `leaves`."""
    if isinstance(value, tuple):
        return type(value), tuple([_shape_of(part, leaves) for part in value])
    if isinstance(value, int):
        return value
    is_array = isinstance(value, np.ndarray) and value.ndim > 0
    leaves.append(np.ascontiguousarray(value, float) if is_array else float(value))
    return "float64*" if is_array else "float64"


@cache
def _looped(function: Callable[..., Any], shape: Any) -> tuple[Callable[..., int], list[Any]]:
    from .machine_code import Entry, entry_point

    types, names, numbers = [], {}, count()

    def spelled(part: Any) -> str:
        if isinstance(part, tuple):
            kind, inner = part[0], "".join(f"{spelled(one)}, " for one in part[1])
            names[kind.__name__] = kind
            return f"{'' if kind is tuple else kind.__name__}({inner})"
        if isinstance(part, int):
            return repr(part)
        types.append(part)
        return f"a{next(numbers)}{'[i]' * part.endswith('*')}"

    call = f"function{spelled(shape)}"
    # A trial on one point tells what it returns.
    with np.errstate(all="ignore"):
        trial = {f"a{n}": np.ones((1, 1)) if kind.endswith("*") else np.float64(1) for n, kind in enumerate(types)}
        found = eval(call, {"function": function, "i": 0, **names, **trial})
    results = [np.asarray(one).dtype for one in (found if isinstance(found, tuple) else (found,))]
    inputs, outputs = [f"a{n}" for n in range(len(types))], [f"r{n}" for n in range(len(results))]
    source = (
        f"def entry(size, {', '.join(inputs + outputs)}):\n"
        f"    for i in range(size):\n"
        f"        {', '.join(f'{name}[i]' for name in outputs)} = {call}\n"
        f"    return 0\n"
    )
    signature = ("int64", *types, *(f"{dtype}*" for dtype in results))
    # A formula is one long chain of operations, each waiting for the last; four vectors at once fill the waits.
    return entry_point(Entry(function, source, signature, names, vectors=4)), results


@cache
def _called(function: Callable[..., Any], types: tuple[str, ...]) -> Callable[..., int]:
    from .machine_code import Entry, entry_point

    taken, passed = {}, []
    for n, kind in enumerate(types):
        taken |= {f"a{n}": kind, f"n{n}": "int64"} if kind.endswith("*") else {f"a{n}": kind}
        passed.append(f"carray(a{n}, n{n})" if kind.endswith("*") else f"a{n}")
    source = f"def entry({', '.join(taken)}):\n    return function({', '.join(passed)})\n"
    return entry_point(Entry(function, source, tuple(taken.values()), {}))
