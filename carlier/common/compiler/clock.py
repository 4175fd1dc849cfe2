"""A clock that stands still while Numba compiles or loads code, or Python stands in for it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any

from numba.core import event


class _Clock(event.Listener):
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._compiling = 0
        self._reading: tuple[float, float | None] = (0.0, None)  # seconds lost, stopped at

    def now(self) -> float:
        lost, stopped = self._reading
        return (perf_counter() if stopped is None else stopped) - lost

    def on_start(self, _event: Any) -> None:
        with self._lock:
            self._compiling += 1
            if self._compiling == 1:
                self._reading = (self._reading[0], perf_counter())

    def on_end(self, _event: Any) -> None:
        with self._lock:
            self._compiling -= 1
            lost, stopped = self._reading
            if self._compiling == 0 and stopped is not None:
                self._reading = (lost + perf_counter() - stopped, None)


_CLOCK = _Clock()
event.register("numba:compiler_lock", _CLOCK)
now = _CLOCK.now


@contextmanager
def standing_still() -> Iterator[None]:
    _CLOCK.on_start(None)
    try:
        yield
    finally:
        _CLOCK.on_end(None)
