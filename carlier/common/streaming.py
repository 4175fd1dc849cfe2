"""Run a function on many items, on threads or on any executor, and stream the results in order."""

import os
import secrets
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import ContextVar
from functools import partial
from math import inf
from threading import Event
from time import monotonic
from typing import Any, Protocol, TypeVar

from carlier.common import validation
from carlier.common.interrupts import Hold
from carlier.errors import InputError, Interrupted

_Result = TypeVar("_Result")
_SECONDS_TO_STOP = 10
"""How long Ctrl-C waits for a cluster's workers to hand in what they have."""


class _Signal(Protocol):
    def is_set(self) -> bool: ...


_SIGNAL: ContextVar[_Signal | None] = ContextVar("signal", default=None)
_CANCELLED_BATCHES = set[str]()  # on a worker of a cluster


def is_cancelled() -> bool:
    """Whether this thread works for a batch that should end early."""
    return (signal := _SIGNAL.get()) is not None and signal.is_set()


class _ClusterSignal:
    """It travels with each task, and is set on all the workers at once."""

    def __init__(self) -> None:
        self.name = secrets.token_hex(8)

    def is_set(self) -> bool:
        return self.name in _CANCELLED_BATCHES


def _cancel_here(name: str) -> None:
    _CANCELLED_BATCHES.add(name)


def run_all(
    function: Callable[..., _Result],
    items: Iterable[Any],
    workers: int | None,
    executor: Executor | None,
    on_result: Callable[[_Result], object] | None,
    finished: type | tuple[()] = (),
) -> list[_Result]:
    """`function(item)` for each item. It should return soon once `is_cancelled()`.

    An item of the type `finished` is its own result. Ctrl-C raises `Interrupted` with the results
    up to the first item that was not yet begun.
    """
    if not (on_result is None or callable(on_result)):
        raise InputError(f"on_result is {on_result!r}. Give a function of one result.")
    if not (executor is None or hasattr(executor, "submit")):
        raise InputError(f"executor is {executor!r}. Give a concurrent.futures.Executor.")
    if executor is not None and hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)  # or equal items would be one task
    client = getattr(executor, "_client", None)  # of Dask's executor
    signal: Any = Event() if executor is None else _ClusterSignal()
    items, workers, results = list(items), worker_count(workers), list[_Result]()
    pool = executor or ThreadPoolExecutor(workers)
    futures = deque[Any]()

    def deliver(ready: Iterator[Any]) -> None:
        for result in ready:
            results.append(result)
            if on_result is not None:
                on_result(result)

    def stop() -> None:
        """A cluster takes items in any order, so there each is left to give its first answer."""
        if client is None:
            _cancel(futures)
            if executor is None:
                signal.set()
        elif futures and client.status == "running":
            with suppress(OSError):
                client.run(_cancel_here, signal.name, on_error="ignore")

    try:
        task = partial(_run, function, signal)
        if executor is None and min(workers, len(items)) <= 1:
            deliver(item if isinstance(item, finished) else function(item) for item in items)
            return results
        with Hold() as hold:
            for item in items:
                hold.raise_if_noted()
                futures.append(item if isinstance(item, finished) else _submit(pool, task, item))
            deliver(_take(futures, inf, hold))
        if futures:
            raise CancelledError("the executor has dropped part of the batch")
    except KeyboardInterrupt as interrupt:
        if isinstance(interrupt, Interrupted):
            futures.append(interrupt.result)
        stop()
        seconds = inf if executor is None else _SECONDS_TO_STOP * bool(client)
        with suppress(KeyboardInterrupt), Hold() as hold:
            deliver(_take(futures, seconds, hold))
        raise Interrupted(results) from None
    finally:
        stop()
        _cancel(futures)
        if executor is None:
            pool.shutdown(wait=False)
    return results


def _run(function: Callable[[Any], _Result], signal: _Signal, item: Any) -> _Result:
    token = _SIGNAL.set(signal)
    try:
        return function(item)
    finally:
        _SIGNAL.reset(token)


def _submit(pool: Executor, task: Callable[[Any], _Result], item: Any) -> Future[_Result]:
    future = pool.submit(task, item)
    if not isinstance(future, Future):
        raise InputError(
            f"the executor returned a {type(future).__name__}. Give a concurrent.futures.Executor "
            "or a Dask Client."
        )
    return future


def _take(futures: deque[Any], seconds: float, hold: Hold) -> Iterator[Any]:
    """The results in order, as far as they come within so many seconds."""
    deadline = monotonic() + seconds
    while futures:
        hold.raise_if_noted()
        if not isinstance(futures[0], Future):
            yield futures.popleft()
        elif futures[0].cancelled() or not (futures[0].done() or monotonic() < deadline):
            return
        elif wait([futures[0]], timeout=0.05).done:
            yield futures.popleft().result()


def _cancel(futures: deque[Any]) -> None:
    for future in reversed(futures):
        if isinstance(future, Future):
            future.cancel()


def worker_count(workers: int | None) -> int:
    """`workers`, or by default the number of cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return validation.count(workers, "workers", 1, cores or 1)
