"""A schedule as a list of its operations, each of which starts as soon as those before it allow.

The list keeps to the arcs, and each operation has one of its options. In a group it takes the lane
that is free first. Some list gives an optimal schedule, since ending sooner never costs more.
"""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record, upto
from carlier.common.compiler.decorators import helper, inlined
from carlier.core.arcs import arcs_of
from jobshop.core.local_search.assignment import Lanes
from jobshop.core.shop import HEAD, NONE, Shop, past_breaks_on, second_of

_OPERATION = record("floor", "before", "lag", "lane", "length", "is_plain", "option", "machine")
"""It starts no sooner than `floor`, nor than `lag` after the operation `before`. It `is_plain` if
nothing else but that one lane can hold it up."""


class Listed(NamedTuple):
    lanes: Lanes
    operations: Records
    order: Ints
    end: Ints
    """By operation, from the last `time_all`. One more stands for none, and is far in the past."""
    free: Ints
    """By lane, and then by resource for the jobs of an open shop."""
    held: Ints
    """The operations that the last `shift` took along."""
    marks: Ints
    """By operation and then by resource: the last shift that took it along. Then their number."""


def new_listed(shop: Shop, lanes: Lanes) -> Listed:
    """It needs an order, and `choose` for each operation."""
    count, arcs = len(lanes.offsets) - 1, shop.arcs
    operations = np.zeros(count, _OPERATION)
    operations["floor"], operations["before"] = shop.times[HEAD, :count], count
    if len(arcs.order):
        later = np.flatnonzero(np.diff(arcs.offsets[1, : count + 1]))
        operations["before"][later] = arcs.targets[1, arcs.offsets[1, later]]
        operations["lag"][later] = arcs.lags[1, arcs.offsets[1, later]]
    order, held = upto(count), upto(count)
    resources = len(shop.offsets) * shop.is_open
    end, free = np.full(count + 1, -INFINITY, np.int64), len(lanes.machine) + resources
    marks = np.zeros(count + len(shop.offsets) + 1, np.int64)
    return Listed(lanes, operations, order, end, np.empty(free, np.int64), held, marks)


@inlined
def choose(shop: Shop, listed: Listed, operation: int, number: int) -> None:
    own, option = listed.operations[operation], listed.lanes.options[number]
    own.option, own.machine, own.lane = number, option.machine, option.first
    own.length, own.is_plain = option.length, option.length > 0 and option.lanes == 1
    if len(shop.breaks) and shop.breaks[option.machine] < shop.breaks[option.machine + 1]:
        own.is_plain = False
    if len(arcs_of(shop.arcs, 1, operation)) > 1 or second_of(shop, operation) != NONE:
        own.is_plain = False


@inlined
def time_all(shop: Shop, listed: Listed, first: int, known: Ints) -> None:
    """Before place `first`, the ends are `known`."""
    end, free = listed.end, listed.free
    for lane in range(len(free)):
        free[lane] = -INFINITY
    for at in range(len(listed.order)):
        operation = listed.order[at]
        own = listed.operations[operation]
        if at < first and own.is_plain:
            end[operation] = free[own.lane] = known[operation]
            continue
        ready = max(own.floor, end[own.before] + own.lag)
        if own.is_plain:
            end[operation] = free[own.lane] = max(ready, free[own.lane]) + own.length
        else:
            end[operation] = _end_in_general(shop, listed, operation, ready)


@inlined
def _end_in_general(shop: Shop, listed: Listed, operation: int, ready: int) -> int:
    own, free, job = listed.operations[operation], listed.free, second_of(shop, operation)
    for arc in arcs_of(shop.arcs, 1, operation):
        ready = max(ready, listed.end[shop.arcs.targets[1, arc]] + shop.arcs.lags[1, arc])
    if own.length == 0:
        return ready
    lane = own.lane
    for other in range(own.lane + 1, own.lane + listed.lanes.options[own.option].lanes):
        lane = other if free[other] < free[lane] else lane
    ready = max(
        ready, free[lane], -INFINITY if job == NONE else free[len(listed.lanes.machine) + job]
    )
    free[lane] = end = past_breaks_on(shop, own.machine, own.length, ready) + own.length
    if job != NONE:
        free[len(listed.lanes.machine) + job] = end
    return int(end)


@helper
def sort_by_start(listed: Listed, end: Ints) -> None:
    """No operation starts later for it. The list must be nearly in order."""
    order, operations = listed.order, listed.operations
    for at in range(len(order)):
        operation = order[at]
        start = end[operation] - operations[operation].length
        while at > 0 and end[order[at - 1]] - operations[order[at - 1]].length > start:
            order[at] = order[at - 1]
            at -= 1
        order[at] = operation
