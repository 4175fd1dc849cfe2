"""Bounds in a shop with clocks. A rule can only test a makespan there: see `core/own_time.py`."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from carlier.common.arrays import Ints, upto
from jobshop.core.own_time import OwnTime
from jobshop.core.shop import DURATION, HEAD, TAIL, Shop

Test: TypeAlias = Callable[[Ints, Ints, int, Ints], Any]
"""It gets the times for a makespan, their rows in own time, that makespan, and some items. For each
of these, it says whether the makespan is refuted."""
_MOST_WORK = 2 * 10**6
"""Operations times makespans. Beyond it, only the highest bound is made exact."""
_MOST_WINDOWS = 32


def least_makespans(own: OwnTime, items: Ints, low: int, refutes: Test) -> Iterator[dict[int, int]]:
    """By item: the least makespan from `low` on that is not refuted. The highest come first."""
    shop, first, work = own.shop, low, 0
    stride, waiting = int(shop.times[DURATION].mean()) + 1, [(low, shop.horizon + 1, items)]
    is_first = True
    while waiting:
        low, high, items = waiting.pop()
        if low >= high or (work > _MOST_WORK and not is_first):
            is_first = False
            yield dict.fromkeys(items.tolist(), low)
            continue
        target = min((low + high) // 2, 2 * low - first + stride * (low > first))
        times, work = own.times_within(target), work + len(shop.machine) + 1000
        fails = np.broadcast_to(refutes(times, own.rows(times, target), target, items), items.shape)
        parts = (low, target, items[~fails]), (target + 1, high, items[fails])
        waiting += [each for each in parts if len(each[2])]


def least_makespan(own: OwnTime, low: int, refutes: Callable[[Ints], bool]) -> int:
    """For one test of the rows."""
    return next(least_makespans(own, upto(1), low, lambda _, rows, *__: refutes(rows)))[0]


def is_overloaded(shop: Shop, machines: Ints, times: Ints, makespan: int) -> bool:
    """Whether operations with these times need more of these machines than their hours give.

    It tries the windows that end with the last, and those that begin with the first.
    """
    opens, closes = times[HEAD], makespan - times[TAIL]
    for sign, edge, other in ((-1, opens, closes.max()), (1, closes, opens.min())):
        order, some = np.argsort(sign * edge), slice(None, None, -(len(edge) // _MOST_WINDOWS + 1))
        need, edges = np.cumsum(times[DURATION, order])[some], np.r_[edge[order][some], other]
        worked = shop.clocks.in_own_time(
            np.repeat(machines, len(edges)), np.tile(edges, len(machines))
        )
        worked = worked.reshape(len(machines), -1).astype(object)
        if (need > shop.capacity[machines] @ (sign * (worked[:, :-1] - worked[:, -1:]))).any():
            return True
    return False
