"""The decorators through which all core code is compiled.

All turn off Numba's reference counting (`_nrt=False`), which would otherwise touch every array
of a state tuple on every call. The price is that compiled code cannot allocate, and that a
function called from outside the core must return numbers only.
"""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast, get_type_hints

import numba
from numba.core import event
from numba.core.registry import CPUDispatcher

from carlier.common.arrays import Ints
from carlier.common.compiler.cache import Cache
from carlier.common.compiler.linking import register_helper

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Dispatcher(CPUDispatcher):
    def compile(self, signature: Any) -> Any:
        hints = get_type_hints(self.py_func)
        for name, kind in zip(inspect.signature(self.py_func).parameters, signature, strict=False):
            _check_width(name, kind, hints.get(name))
        return super().compile(signature)


def _check_width(name: str, kind: Any, hint: Any) -> None:
    """Numba would gladly compile for a narrower array, and its sums would then wrap."""
    if hint == Ints and getattr(kind, "dtype", None) != numba.int64:
        raise TypeError(f"{name} must be an array of 64-bit integers, not {kind}")
    if isinstance(kind, numba.types.BaseNamedTuple):
        hints = get_type_hints(kind.instance_class)
        for field, member in zip(kind.fields, kind, strict=True):
            _check_width(f"{name}.{field}", member, hints.get(field))


def compiled(function: _Function) -> _Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    dispatcher = _Dispatcher(function, targetoptions=_OPTIONS | {"nopython": True, "nogil": True})
    dispatcher._cache = Cache(function)
    return cast(_Function, dispatcher)


def with_our_cache(dispatcher: Any) -> None:
    """For a function that Numba's own decorator has compiled, in a file that must stand alone."""
    if hasattr(dispatcher, "py_func"):
        dispatcher._cache = Cache(dispatcher.py_func)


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
            if pending and isinstance(begun.data["dispatcher"], _Dispatcher):
                pending.pop()()

        def on_end(self, _event: Any) -> None:
            pass

    event.register("numba:compile", Listener())
