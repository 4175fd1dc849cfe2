"""Precedence constraints in compressed form, and the pushing of times along them."""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, NO_INTS, Ints, upto
from carlier.common.compiler.decorators import compiled, inlined

_NOTHING: Ints = np.empty((2, 0), np.int64)


class Arcs(NamedTuple):
    """Row 0 of `offsets` and `targets` lists successors, row 1 predecessors."""

    order: Ints
    """The jobs in a topological order; empty if there are no arcs."""
    offsets: Ints
    targets: Ints
    lags: Ints = _NOTHING
    """Beside `targets`: the least wait between the end of one job and the start of the other."""


NO_ARCS = Arcs(NO_INTS, _NOTHING, _NOTHING)


def compress(count: int, pairs: Ints, lags: Ints | None = None) -> Arcs:
    """The arcs `pairs` on `count` jobs. With a cycle, `order` lacks the jobs on and behind it."""
    if len(pairs) == 0:
        return NO_ARCS
    offsets = np.zeros((2, count + 1), np.int64)
    targets, waits = np.zeros((2, 2, len(pairs)), np.int64)
    for side in (0, 1):
        np.cumsum(np.bincount(pairs[:, side], minlength=count), out=offsets[side, 1:])
        order = np.argsort(pairs[:, side], kind="stable")
        targets[side], waits[side] = pairs[order, 1 - side], 0 if lags is None else lags[order]
    arcs = Arcs(np.empty(count, np.int64), offsets, targets, waits)
    return arcs._replace(order=arcs.order[: _sort_topologically(arcs, np.diff(offsets[1]))])


def arc_pairs(arcs: Arcs) -> Ints:
    """Rows (before, after), in the order of `lags[0]`."""
    degrees = np.diff(arcs.offsets[0])
    return np.column_stack((np.repeat(upto(len(degrees)), degrees), arcs.targets[0]))


def with_more_jobs(arcs: Arcs, more: int) -> Arcs:
    """The same arcs, with so many unlinked jobs behind the others."""
    if not (more and len(arcs.order)):
        return arcs
    order = np.r_[arcs.order, len(arcs.order) + upto(more)]
    return arcs._replace(order=order, offsets=np.pad(arcs.offsets, ((0, 0), (0, more)), "edge"))


def pushed_deadlines(arcs: Arcs, lengths: Ints, deadline: Ints) -> Ints:
    """A job must end in time for its successors to keep theirs."""
    times = np.array([np.zeros_like(lengths), lengths, -deadline], np.int64)
    push(arcs, times)
    return np.where(times[2] < -INFINITY // 2, INFINITY, -times[2])


@inlined
def arcs_of(arcs: Arcs, side: int, job: int) -> range:
    """Where `targets[side]` lists the successors (side 0) or predecessors (side 1) of `job`."""
    if len(arcs.order) == 0:
        return range(0)
    return range(arcs.offsets[side, job], arcs.offsets[side, job + 1])


@compiled
def _sort_topologically(arcs: Arcs, waiting: Ints) -> int:
    count = done = 0
    for job in range(len(waiting)):
        if waiting[job] == 0:
            arcs.order[count] = job
            count += 1
    while done < count:
        for arc in arcs_of(arcs, 0, arcs.order[done]):
            successor = arcs.targets[0, arc]
            waiting[successor] -= 1
            if waiting[successor] == 0:
                arcs.order[count] = successor
                count += 1
        done += 1
    return count


@compiled
def push(arcs: Arcs, times: Ints) -> None:
    """Push releases forward and delivery times backward along the arcs."""
    count = len(arcs.order)
    for side in range(2):
        own = times[2 * side]
        for at in range(count):
            job = arcs.order[count - 1 - at if side else at]
            for arc in arcs_of(arcs, side, job):
                other = arcs.targets[side, arc]
                own[other] = max(own[other], own[job] + times[1, job] + arcs.lags[side, arc])
