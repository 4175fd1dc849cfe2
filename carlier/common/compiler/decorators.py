"""The decorators through which all core code is compiled.

All turn off Numba's reference counting (`_nrt=False`), which would otherwise touch every array
of a state tuple on every call. The price is that compiled code cannot allocate, and that a
function called from outside the core must return numbers only.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from carlier.common.compiler.cache import cache_folder
from carlier.common.compiler.linking import register_helper

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: _Function) -> _Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    settings = vars(numba.config)
    usual = settings["CACHE_DIR"]
    settings["CACHE_DIR"] = cache_folder(Path(inspect.getfile(function)).parent)
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        settings["CACHE_DIR"] = usual


def helper(function: _Function) -> _Function:
    """Compile a function into its compiled callers. From Python it stays a plain function."""
    register_helper(function, _OPTIONS)
    return function


def inlined(function: _Function) -> _Function:
    """Like `helper`, for a hot function: a real call would copy the whole state tuple."""
    register_helper(function, _OPTIONS | {"forceinline": True})
    return function


def before_first_compilation(callback: Callable[[], None]) -> None:
    """Call `callback` when Numba first has to compile core code, rather than load it."""
    pending = [callback]

    class Listener(event.Listener):
        def on_start(self, begun: Any) -> None:
            if pending and begun.data["dispatcher"].stats.cache_path:
                pending.pop()()

        def on_end(self, _event: Any) -> None:
            pass

    event.register("numba:compile", Listener())
