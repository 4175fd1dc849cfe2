"""Run a function on many items, on threads or on any executor, and stream the results in order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from functools import partial
from threading import Event
from typing import Any, TypeVar

from carlier.common import validation
from carlier.errors import InputError, Interrupted

_Result = TypeVar("_Result")


def run_all(
    function: Callable[..., _Result],
    items: Iterable[Any],
    workers: int | None,
    executor: Executor | None,
    on_result: Callable[[_Result], object] | None,
    finished: type | tuple[()] = (),
) -> list[_Result]:
    """`function(item, cancelled)` for each item. It should return soon once that event is set.

    An item of the type `finished` is its own result.
    Ctrl-C raises `Interrupted` with the results up to the first item that was not yet begun.
    """
    if not (on_result is None or callable(on_result)):
        raise InputError(f"on_result is {on_result!r}. Give a function of one result.")
    if not (executor is None or hasattr(executor, "submit")):
        raise InputError(f"executor is {executor!r}. Give a concurrent.futures.Executor.")
    if executor is not None and hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)  # or equal items would be one task
    cancelled, results = Event(), list[_Result]()
    items, workers = list(items), worker_count(workers)
    pool = executor or ThreadPoolExecutor(workers)
    futures: deque[Any] = deque()

    def deliver(ready: Iterator[Any]) -> None:
        for result in ready:
            results.append(result)
            if on_result is not None:
                on_result(result)

    try:
        task = partial(function, cancelled=None if executor else cancelled)
        if executor is None and min(workers, len(items)) <= 1:
            deliver(item if isinstance(item, finished) else task(item) for item in items)
            return results
        for item in items:
            futures.append(item if isinstance(item, finished) else _submit(pool, task, item))
        deliver(_take(futures, patient=True))
        if futures:
            raise CancelledError("the executor has dropped part of the batch")
    except KeyboardInterrupt as interrupt:
        if isinstance(interrupt, Interrupted):
            futures.append(interrupt.result)
        _cancel(futures, cancelled)
        deliver(_take(futures, patient=executor is None))
        raise Interrupted(results) from None
    finally:
        _cancel(futures, cancelled)
        if executor is None:
            pool.shutdown(wait=False)
    return results


def _submit(pool: Executor, task: Callable[[Any], _Result], item: Any) -> Future[_Result]:
    future = pool.submit(task, item)
    if not isinstance(future, Future):
        raise InputError(
            f"the executor returned a {type(future).__name__}. Give a concurrent.futures.Executor "
            "or a Dask Client."
        )
    return future


def _take(futures: deque[Any], patient: bool) -> Iterator[Any]:
    while futures:
        if not isinstance(futures[0], Future):
            yield futures.popleft()
        elif futures[0].cancelled() or not (patient or futures[0].done()):
            return
        elif wait([futures[0]], timeout=0.2).done:  # some systems ignore Ctrl-C while waiting
            yield futures.popleft().result()


def _cancel(futures: deque[Any], cancelled: Event) -> None:
    for future in reversed(futures):
        if isinstance(future, Future):
            future.cancel()
    cancelled.set()


def worker_count(workers: int | None) -> int:
    """`workers`, or by default the number of cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return validation.count(workers, "workers", 1, cores or 1)
