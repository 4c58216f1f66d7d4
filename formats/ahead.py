"""Passes over a whole file that can be made before they are asked for, while a core is idle."""

from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import Generic, TypeVar

T = TypeVar("T")


def on_the_side(work: Callable[[], T]) -> Future[T]:
    """Nothing waits for it, not even the end of the process."""
    future = Future[T]()

    def attempt() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    Thread(target=attempt, daemon=True).start()
    return future


def state_of(path: Path) -> tuple[int, ...]:
    """What changes whenever the file does."""
    found = path.stat()
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns


class Ahead(Generic[T]):
    """A function of a file. It starts again if the file has changed, or to fail in the caller's own words."""

    def __init__(self, work: Callable[[Path], T]) -> None:
        self.afresh = work
        self._begun: dict[Path, tuple[tuple[int, ...], Future[T]]] = {}

    def begin(self, path: Path) -> None:
        with suppress(OSError):
            self._begun[path.resolve()] = state_of(path), on_the_side(lambda: self.afresh(path))

    def __call__(self, path: Path) -> T:
        state, future = self._begun.get(path.resolve(), ((), None))
        if future and not future.exception() and state == state_of(path):
            return future.result()
        return self.afresh(path)
