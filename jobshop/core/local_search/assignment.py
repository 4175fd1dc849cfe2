"""Giving each operation a machine, so that what is left is a shop without options.

A *lane* is one machine: a group has several. Lanes are numbered through all machines and groups.
"""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, NO_INTS, NO_TRIPLES, Ints, Records, record, upto
from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.compiler.heap import ENTRY, heap_pop, heap_push
from carlier.core.arcs import arcs_of
from jobshop.core.build import with_breaks, with_members
from jobshop.core.options import LENGTH, MACHINE, OPERATION, row_offsets, with_choices
from jobshop.core.setups import kinds_of
from jobshop.core.shop import (
    DURATION,
    HEAD,
    NONE,
    Shop,
    all_options,
    capacities,
    operation_count,
    past_breaks_on,
    second_of,
    topological_order,
)

_OPTION = record("machine", "first", "lanes", "length", "kind")
"""It runs on any of so many `lanes` from the `first`. Its `kind` is for setups."""


class LaneOptions(NamedTuple):
    offsets: Ints
    """Operation i has `options[offsets[i] : offsets[i + 1]]`: one, if it has no choice."""
    options: Records
    machine: Ints
    """By lane."""


def new_lanes(shop: Shop) -> LaneOptions:
    """A group gets no more lanes than it could use."""
    count, rows = operation_count(shop), all_options(shop)
    rows = rows[rows[:, OPERATION] < count]
    capacity = capacities(shop)
    sizes = np.clip(np.bincount(rows[:, MACHINE], minlength=len(capacity)), 1, capacity)
    options = np.empty(len(rows), _OPTION)
    options["machine"], options["length"] = rows[:, MACHINE], rows[:, LENGTH]
    options["first"] = (np.cumsum(sizes) - sizes)[rows[:, MACHINE]]
    options["lanes"], options["kind"] = sizes[rows[:, MACHINE]], kinds_of(shop, rows)
    return LaneOptions(row_offsets(rows, count), options, np.repeat(upto(len(sizes)), sizes))


def on_lanes(shop: Shop, lanes: LaneOptions, lane: Ints) -> Shop:
    """The shop whose machines are the lanes, with one for each operation. Heads and tails stay."""
    count, machines = len(lane), len(lanes.machine)
    times = with_choices(shop.times, shop.options, lanes.machine[lane])
    sizes = np.diff(shop.breaks)[lanes.machine] if shop.has_breaks else 0 * lanes.machine
    firsts = shop.breaks[lanes.machine] if shop.has_breaks else sizes
    breaks = upto(sizes.sum()) + np.repeat(firsts - np.cumsum(sizes) + sizes, sizes)
    shift = machines - len(shop.capacity) - 1  # for the jobs of an open shop
    second = np.where(shop.second == NONE, NONE, shop.second + shift)
    plain = shop._replace(times=times, second=second, options=NO_TRIPLES, capacity=NO_INTS)
    plain = with_breaks(plain, breaks, np.r_[lane, np.repeat(upto(machines), sizes)], machines)
    users = np.r_[np.flatnonzero(times[DURATION, :count]), count + upto(len(breaks))]
    return with_members(plain, users, len(shop.offsets) - 1 + shift)


class Listing(NamedTuple):
    """A schedule under way, in which each operation in turn takes the lane where it ends first."""

    order: Ints
    """It keeps to the arcs."""
    bias: Ints
    """By option of the lanes: what is added to its end when the options are compared."""
    start: Ints
    lane: Ints
    free: Records
    """For each machine, a heap of its lanes by the time at which they are free."""
    job_free: Ints
    """By resource, for the jobs of an open shop."""


def new_listing(shop: Shop, lanes: LaneOptions, order: Ints, bias: Ints) -> Listing:
    free = np.empty(len(lanes.machine), ENTRY)
    free["key"], free["item"] = -INFINITY, upto(len(free))
    start, lane = shop.times[HEAD, : len(order)].copy(), np.empty(len(order), np.int64)
    return Listing(order, bias, start, lane, free, np.full(len(shop.offsets), -INFINITY, np.int64))


@compiled
def list_some(shop: Shop, lanes: LaneOptions, run: Listing, first: int, end: int) -> None:
    """Place the operations between these two places of the order."""
    for operation in run.order[first:end]:
        job, ready = second_of(shop, operation), run.start[operation]
        ready = ready if job == NONE else max(ready, run.job_free[job])
        best, least = NONE, INFINITY
        for at in range(lanes.offsets[operation], lanes.offsets[operation + 1]):
            option = lanes.options[at]
            score = _start_on(shop, run, option, ready) + option.length + run.bias[at]
            if best == NONE or score < least:
                best, least = at, score
        option = lanes.options[best]
        run.start[operation] = _start_on(shop, run, option, ready)
        run.lane[operation] = run.free[option.first].item
        done = run.start[operation] + option.length
        if option.length:
            heap = run.free[option.first : option.first + option.lanes]
            heap_push(heap, heap_pop(heap, len(heap)), done, run.lane[operation])
        if job != NONE:
            run.job_free[job] = done
        for arc in arcs_of(shop.arcs, 0, operation):
            successor = shop.arcs.targets[0, arc]
            run.start[successor] = max(run.start[successor], done + shop.arcs.lags[0, arc])


@inlined
def _start_on(shop: Shop, run: Listing, option: Records, ready: int) -> int:
    if option.length == 0:
        return ready
    return past_breaks_on(
        shop, option.machine, option.length, max(ready, run.free[option.first].key)
    )


def in_order_of(shop: Shop, times: Ints) -> Ints:
    """The operations that have these times, which rise along every arc, in that order."""
    by_arcs = topological_order(shop, len(times))
    return by_arcs[np.argsort(times[by_arcs], kind="stable")]
