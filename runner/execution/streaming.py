"""One pass over a table: its batches through its stages, on several threads, in order."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from ...formats.table.batch import Batch
from ...formats.table.source import Chunk
from ...geodesy.compiling import paused
from ...steps.protocol import Table, Tally, Wanted

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Done(Generic[T]):
    batch: Batch
    tallies: list[Tally]
    encoded: T
    empty: int


def stream(
    table: Table, encode: Callable[[Batch], T], step: str, with_cells: bool, size: int, threads: int, wanted: Wanted
) -> Generator[Done[T], None, None]:
    def work(chunk: Chunk) -> Done[T]:
        # Kernels mark a point that they cannot place with NaN, and the stages report it.
        with np.errstate(all="ignore"):
            batch, tallies = chunk(), [Tally(wanted) for _ in table.stages]
            batch.vouched = table.vouched
            for (label, stage, layers), tally in zip(table.stages, tallies, strict=True):
                if layers is None or batch.layer in layers:
                    stage.apply(batch, tally)
                    _sign_rejections(batch, label)
            encoded = encode(batch)
            _sign_rejections(batch, step)
            return Done(batch, tallies, encoded, int(batch.empty().sum()))

    # Freeing one large block makes glibc keep such memory, rather than return and fault in each batch's arrays.
    np.empty(31 << 20, np.uint8)
    with_cells = with_cells or any(entry.stage.needs_cells for entry in table.stages)
    with closing(table.source.chunks(size, with_cells)) as chunks:  # pyright: ignore[reportArgumentType]
        yield from _in_order(work, chunks, threads)


def _sign_rejections(batch: Batch, step: str) -> None:
    for position, rejection in batch.rejected.items():
        if not rejection.step:
            batch.rejected[position] = replace(rejection, step=step)


def _in_order(work: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """Like `Executor.map`, but it reads only a few items ahead, so that memory stays flat."""
    if threads == 1:
        yield from map(work, items)
        return
    pool, waiting = ThreadPoolExecutor(threads), deque[Future[R]]()
    try:
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > threads + 1:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        with paused():
            pool.shutdown(cancel_futures=True)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
