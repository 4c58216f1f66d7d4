"""Runs tasks in processes of this machine, or on a Dask cluster."""

import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from typing import Any

from ...schemas.basics.diagnostics import Diagnostic, WorkflowError
from ..execution.streaming import usable_cores
from .tasks import Task, TaskResult, run_task


def _lost(task: Task, error: BaseException) -> TaskResult:
    message = f"{task.source}: its process ended unexpectedly ({type(error).__name__}: {error})"
    return TaskResult(
        task, "failed", 3, errors=(Diagnostic("worker-lost", message, "check the memory, and run the file alone."),)
    )


def run_here(tasks: Sequence[Task], jobs: int | None) -> Iterator[TaskResult]:
    jobs = min(jobs or usable_cores(), len(tasks))
    threads, doubtful = max(1, min(8, usable_cores() // jobs)), []
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
    try:
        futures = {pool.submit(run_task, task, threads): task for task in tasks}
        for future in as_completed(futures):
            error = future.exception()
            if isinstance(error, BrokenExecutor) and len(tasks) > 1:
                doubtful.append(futures[future])
            else:
                yield _lost(futures[future], error) if error else future.result()
    finally:
        pool.shutdown(cancel_futures=True)
    # A process that dies takes the pool with it. Halving what is left finds the file at fault.
    for half in filter(None, (doubtful[::2], doubtful[1::2])):
        yield from run_here(half, jobs)


def run_on_cluster(tasks: Sequence[Task], address: str) -> Iterator[TaskResult]:
    try:
        import distributed
    except ImportError:
        raise WorkflowError(
            Diagnostic("missing-extra", "--scheduler needs Dask", "install `datumflow[cluster]`.")
        ) from None
    try:
        client: Any = distributed.Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WorkflowError(
            Diagnostic("no-scheduler", f"cannot reach {address}: {error}", "check the address.")
        ) from None
    with client:
        futures = dict(zip(client.map(run_task, tasks, pure=False), tasks, strict=True))
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:  # the scheduler has already tried it on other workers
                yield _lost(futures[future], error)
