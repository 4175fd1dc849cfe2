"""What follows from the setups, whatever the order."""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, upto
from carlier.common.compiler.decorators import compiled
from carlier.common.setups import FIRST, NO_KIND, Setups
from carlier.core.arcs import arc_pairs, compress
from jobshop.core.options import LENGTH, MACHINE, OPERATION
from jobshop.core.shop import DURATION, HEAD, TAIL, Shop, all_options

_MOST_CLOSED = 128
"""With more families on a machine, the cheapest ways between them are only bounded."""


def kinds_of(shop: Shop, rows: Ints) -> Ints:
    """For rows as in `all_options`."""
    kind = np.full(len(rows), NO_KIND, np.int64)
    own = (rows[:, OPERATION] < len(shop.setups.family)) & (rows[:, LENGTH] > 0)
    kind[own] = shop.setups.kind_of(rows[own, OPERATION], rows[own, MACHINE])
    return kind


def least_setups(shop: Shop) -> Setups:
    """The least time from one kind to another, or to a first start, with any work between them.

    It is less than the setup where a short operation on the way saves more than it takes.
    """
    least = shop.setups._replace(kinds=shop.setups.kinds.copy(), times=shop.setups.times.copy())
    kind = kinds_of(shop, rows := all_options(shop))
    shortest = np.full(len(least.kinds) + 1, INFINITY // 4, np.int64)  # the last is for NO_KIND
    np.minimum.at(shortest, kind, rows[:, LENGTH])
    low = 0
    for _, families, matrix, first in least.tables():
        own, both = slice(low, low := low + len(families)), np.vstack((matrix, first))
        if len(families) <= _MOST_CLOSED:
            for via, length in enumerate(shortest[own].tolist()):
                np.minimum(both, both[:, via, None] + length + both[via], out=both)
        else:
            others = _without_diagonal(both)
            detour = others.min(axis=1)[:, None] + shortest[own].min() + others[:-1].min(axis=0)
            np.minimum(both, detour, out=both)
        matrix[:], least.kinds[own, FIRST] = both[:-1], both[-1]
    return least


def _without_diagonal(matrix: Ints) -> Ints:
    others = matrix.copy()
    np.fill_diagonal(others, matrix.max())
    return others


class Leaving(NamedTuple):
    """By side and kind. On side 1 time is reversed, so there it is about arriving."""

    to_any: Ints
    """The least setup to the next operation."""
    to_other: Ints
    """How much more it is at the least, if that is of another kind."""


def leaving(setups: Setups) -> Leaving:
    found, low = np.zeros((2, 2, len(setups.kinds)), np.int64), 0
    for table in setups.tables():
        own = slice(low, low := low + len(table.families))
        for side in (0, 1):
            found[0, side, own] = table.matrix.min(axis=1 - side)
            found[1, side, own] = _without_diagonal(table.matrix).min(axis=1 - side)
    return Leaving(found[0], found[1] - found[0])


def with_sure_setups(shop: Shop) -> Shop:
    """With those in its releases and lags that no order avoids. Its times are yet to be pushed."""
    least, rows, count = least_setups(shop), all_options(shop), len(shop.machine)
    kind, ready = kinds_of(shop, rows), np.full(count, INFINITY, np.int64)
    np.minimum.at(
        ready, rows[:, OPERATION], np.where(kind == NO_KIND, -INFINITY, least.kinds[kind, FIRST])
    )
    times, pairs, lags = shop.times.copy(), arc_pairs(shop.arcs), shop.arcs.lags[0].copy()
    np.maximum(times[HEAD], ready, out=times[HEAD])
    before, after = kinds_of(shop, np.c_[upto(count), shop.machine, times[DURATION]])[pairs].T
    again = (np.minimum(before, after) != NO_KIND) & (np.ptp(shop.machine[pairs], axis=1) == 0)
    lags[again] = np.maximum(lags[again], least.between(before[again], after[again]))
    return shop._replace(
        times=times, arcs=compress(count, pairs, lags) if again.any() else shop.arcs
    )


@compiled
def bound_with_setups(
    times: Ints, kind: Ints, setups: Ints, least_tails: Ints, seen: Ints
) -> tuple[int, int, int]:
    """The most that a set of a machine's operations needs: its least head, its work, the setups
    that it cannot avoid, and its least tail. Also returns that head and that tail.

    The operations come by falling head, and `setups` has the two rows of `Leaving` for them. `seen`
    is by kind. The sets are all with at least some head, and one of the `least_tails`.
    """
    best = opens = closes = -INFINITY
    for mark in range(len(least_tails)):
        work = dearest = 0
        for at in range(len(kind)):
            if times[TAIL, at] >= least_tails[mark]:
                work += (
                    times[DURATION, at] + setups[0, at] + setups[1, at] * (seen[kind[at]] != mark)
                )
                seen[kind[at]], dearest = mark, max(dearest, setups[0, at] + setups[1, at])
                if times[HEAD, at] + work - dearest + least_tails[mark] > best:
                    opens, closes = times[HEAD, at], least_tails[mark]
                    best = opens + work - dearest + closes
    return best, opens, closes
