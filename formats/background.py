"""Lets a writer store one part of its file while the next is made."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager


@contextmanager
def in_background(backlog: int) -> Iterator[Callable[[Callable[[], None]], None]]:
    """Gives a way to have tasks done in order on another thread. All are done, or given up, by the end."""
    pool, waiting = ThreadPoolExecutor(1), deque[Future[None]]()

    def later(task: Callable[[], None]) -> None:
        if len(waiting) == backlog:
            waiting.popleft().result()
        waiting.append(pool.submit(task))

    try:
        yield later
        for future in waiting:
            future.result()
    finally:
        pool.shutdown(cancel_futures=True)
