"""Keeps Ctrl-C from being lost while Numba compiles or loads code.

Python raises `KeyboardInterrupt` in whichever function runs next. After a long call to LLVM that
is a callback or a finaliser, whose exceptions Python ignores, and the search would go on for ever.
So while the main thread is in the compiler, the signal is only noted. It is raised when the next
compiler pass begins, or when the compiler is left. A second Ctrl-C is raised at once.
"""

from collections.abc import Callable
from typing import Any

from numba.core import event

from carlier.common.interrupts import Hold


class _Listener(event.Listener):
    def __init__(self, on_start: Callable[[], object], on_end: Callable[[], object]) -> None:
        self._on_start, self._on_end = on_start, on_end

    def on_start(self, _event: Any) -> None:
        self._on_start()

    def on_end(self, _event: Any) -> None:
        self._on_end()


def hold_interrupts_while_compiling() -> None:
    """Call it after the other listeners are registered, since raising passes over later ones."""
    hold = Hold()
    event.register("numba:compiler_lock", _Listener(hold.__enter__, hold.__exit__))
    event.register("numba:run_pass", _Listener(hold.raise_if_noted, lambda: None))
