"""Whether compiled code is in use. It only changes the speed, so runs that overlap may share the answer."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from .marks import Lack

_users: list[None] = []  # one for each block of `compiling` that is under way
_pauses: list[None] = []


def is_compiling() -> bool:
    return bool(_users) and not _pauses


@contextmanager
def compiling(is_worthwhile: bool) -> Iterator[Lack | None]:
    """Yields what is lacking, if compiling is wanted and cannot be had. DATUMFLOW_COMPILE is `always` or `never`."""
    is_wanted = {"always": True, "never": False}.get(os.environ.get("DATUMFLOW_COMPILE", ""), is_worthwhile)
    if not is_wanted or os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        yield None
        return
    from .machine_code import lacking

    if lack := lacking():
        yield lack
        return
    _users.append(None)
    try:
        yield None
    finally:
        _users.pop()


@contextmanager
def paused() -> Iterator[None]:
    """For work that is being abandoned, which should not wait for its kernels to be compiled."""
    _pauses.append(None)
    try:
        yield
    finally:
        _pauses.pop()
