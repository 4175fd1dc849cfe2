"""Call a user's plug-ins from Python, and name their mistakes."""

from contextlib import suppress
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
from numba.core.errors import NumbaError
from numba.extending import is_jitted

from carlier.common.arrays import Ints
from carlier.common.validation import integer, integers
from carlier.core.precedences import mend
from carlier.core.tree.plugs import (
    BOUND,
    BRANCHING,
    HEURISTIC,
    IN_PYTHON,
    NO_PLUGS,
    NODE_ORDER,
    Plugs,
    wrap,
)
from carlier.errors import InputError, PluginError
from carlier.instance import Instance
from carlier.schedule import check_permutation

PART_NAMES = {
    HEURISTIC: "heuristic",
    BOUND: "bound",
    BRANCHING: "branching",
    NODE_ORDER: "node_order",
}


class Bridge:
    """The plug-ins of one solve, by part."""

    def __init__(self, instance: Instance, functions: dict[int, Any]) -> None:
        self._instance, self._functions = instance, functions
        self._wrappers = {part: _wrapper(part, f) for part, f in functions.items() if is_jitted(f)}

    def plugs(self) -> Plugs:
        address, count = NO_PLUGS.address.copy(), len(self._instance)
        for part in self._functions:
            wrapper = self._wrappers.get(part)
            address[part] = IN_PYTHON if wrapper is None else wrapper.address
        # A question is three rows. The writers look for room in an answer, which holds an order.
        return Plugs(address, np.empty(3 * count, np.int64), np.empty(count + 256, np.int64))

    def answer(self, part: int, times: Ints, question: Ints) -> Ints:
        """What the tree expects in `Plugs.answer`."""
        function = self._functions[part]
        if part == HEURISTIC:
            return order_from(function, self._instance, times)
        if part == BOUND:
            return np.array([bound_from(function, times)], np.int64)
        if part == BRANCHING:
            return _children_from(function, times)
        key = function(*question[:2].tolist())
        if not isinstance(key, Real) or key != key:
            raise mistake(NODE_ORDER, function, f"it returned {key!r}. Return a number.")
        return np.array([float(key)], np.float64).view(np.int64)

    def wrong_bound(self, bound: int, makespan: int) -> PluginError:
        return too_high(self._functions[BOUND], bound, makespan)


@lru_cache(maxsize=64)
def _wrapper(part: int, function: Any) -> Any:
    with suppress(NumbaError):  # a call from Python will then work, or say what is wrong
        return wrap(part, function)


def order_from(heuristic: Any, instance: Instance, times: Ints) -> Ints:
    """A heuristic does not see the precedences, so its order is mended where it breaks them."""
    returned = heuristic(*times.copy())
    try:
        order = integers(returned, "the order").copy()
        check_permutation(instance, order)
    except InputError as error:
        raise mistake(HEURISTIC, heuristic, f"it returned no permutation: {error}") from None
    return mend(instance.ticks.arcs, instance.ticks.pairs, order)


def bound_from(bound: Any, times: Ints) -> int:
    returned = bound(*times.copy())
    try:
        return integer(returned, "its value")
    except InputError as error:
        raise mistake(BOUND, bound, str(error)) from None


def _children_from(branching: Any, times: Ints) -> Ints:
    children, rows = branching(*times.copy()), [np.empty((0, 4), np.int64)]
    if not hasattr(children, "__iter__"):
        raise mistake(BRANCHING, branching, f"it returned {children!r}. Return or yield children.")
    for number, child in enumerate(children):
        try:
            raised = _raised_times(child, times[::2])
        except InputError as error:
            raise mistake(BRANCHING, branching, f"in child {number}, {error}") from None
        jobs = np.flatnonzero((raised != times[::2]).any(axis=0))
        rows.append(np.column_stack((np.full(len(jobs), number, np.int64), jobs, *raised[:, jobs])))
    return np.concatenate(rows).ravel()


def _raised_times(child: Any, old: Ints) -> Ints:
    if not hasattr(child, "__len__") or len(child) != 2:
        raise InputError("there is no pair (release, delivery) of arrays.")
    rows = [integers(child[0], "release"), integers(child[1], "delivery")]
    if not len(rows[0]) == len(rows[1]) == old.shape[1]:
        raise InputError(f"release and delivery must have {old.shape[1]} values each.")
    new = np.array(rows, np.int64)
    if (new < old).any():
        raise InputError(f"a time of job {(new < old).any(axis=0).argmax()} falls. Only raise.")
    if (new == old).all():
        raise InputError("no time rises, so the search would never end.")
    integer(new.max(), "a time")
    return new


def too_high(function: Any, bound: int, makespan: int) -> PluginError:
    return mistake(BOUND, function, f"it gave {bound}, above a known schedule of {makespan}.")


def mistake(part: int, function: Any, message: str) -> PluginError:
    return PluginError(f"the {PART_NAMES[part]} plug-in {name_of(function)} is wrong: {message}")


def name_of(function: Any) -> str:
    return str(getattr(function, "__name__", type(function).__name__))
