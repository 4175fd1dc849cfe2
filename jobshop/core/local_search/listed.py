"""A schedule as a list of its operations, each of which starts as soon as those before it allow.

The list keeps to the arcs, and each operation has one of its options. In a group it takes the lane
that is free first. Some list gives an optimal schedule, since ending sooner never costs more.
"""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record, upto
from carlier.common.compiler.decorators import compiled, helper, inlined
from carlier.common.setups import FIRST, MACHINE, NO_KIND, ROW
from carlier.core.arcs import arcs_of
from jobshop.core.clocks import run_from
from jobshop.core.local_search.assignment import LaneOptions
from jobshop.core.placing import later_by, placed, start_of
from jobshop.core.shop import HEAD, NONE, Shop, has_clocks, second_of

_OPERATION = record(
    *("floor", "before", "lag", "block"),
    *("lane", "length", "is_plain", "option", "machine", "kind"),
)
"""It starts no sooner than `floor`, nor than `lag` after the operation `before`. It `is_plain` if
nothing else but that one lane can hold it up. Those of a `block` move together."""


class Listed(NamedTuple):
    lanes: LaneOptions
    operations: Records
    order: Ints
    end: Ints
    """By operation, from the last `time_all`. One more stands for none, and is far in the past."""
    free: Ints
    """By lane, and then by resource for the jobs of an open shop."""
    last: Ints
    """By lane: the kind of its last operation."""
    held: Ints
    """The operations that the last `shift` took along."""
    marks: Ints
    """By operation and then by resource: the last shift that took it along. Then their number."""


def new_listed(shop: Shop, lanes: LaneOptions) -> Listed:
    """It needs an order, and `choose` for each operation."""
    count, arcs = len(lanes.offsets) - 1, shop.arcs
    operations = np.zeros(count, _OPERATION)
    operations["floor"], operations["before"] = shop.times[HEAD, :count], count
    operations["block"] = upto(count)
    if len(arcs.order):
        later = np.flatnonzero(np.diff(arcs.offsets[1, : count + 1]))
        operations["before"][later] = arcs.targets[1, arcs.offsets[1, later]]
        operations["lag"][later] = arcs.lags[1, arcs.offsets[1, later]]
    order, held = upto(count), upto(count)
    resources = len(shop.offsets) * shop.is_open
    end, free = np.full(count + 1, -INFINITY, np.int64), len(lanes.machine) + resources
    marks = np.zeros(count + len(shop.offsets) + 1, np.int64)
    by_lane = np.empty((2, free), np.int64)
    return Listed(lanes, operations, order, end, by_lane[0], by_lane[1], held, marks)


@inlined
def choose(shop: Shop, listed: Listed, operation: int, number: int) -> None:
    own, option = listed.operations[operation], listed.lanes.options[number]
    own.option, own.machine, own.lane, own.kind = number, option.machine, option.first, option.kind
    own.length, own.is_plain = option.length, option.length > 0 and option.lanes == 1
    if len(shop.breaks) and shop.breaks[option.machine] < shop.breaks[option.machine + 1]:
        own.is_plain = False
    if len(arcs_of(shop.arcs, 1, operation)) > 1 or second_of(shop, operation) != NONE:
        own.is_plain = False


@inlined
def time_all(shop: Shop, listed: Listed, first: int, known: Ints) -> None:
    """Before place `first`, the ends are `known`."""
    end, free, has_setups = listed.end, listed.free, len(shop.setups.kinds) > 0
    clear(listed)
    for at in range(len(listed.order)):
        operation = listed.order[at]
        own = listed.operations[operation]
        if at < first and own.is_plain:
            end[operation] = free[own.lane] = known[operation]
        elif own.is_plain:
            ready = free[own.lane]
            if has_setups:
                ready = set_up_at(shop, listed.last[own.lane], ready, own.kind)
            ready = max(own.floor, end[own.before] + own.lag, ready)
            done = ready + own.length
            if has_clocks(shop):
                is_whole = shop.clocks.operations[operation].is_whole > 0
                done = run_from(shop.clocks, own.machine, own.length, is_whole, ready)[1]
            end[operation] = free[own.lane] = done
        else:
            append(shop, listed, operation)
            continue
        if has_setups:
            listed.last[own.lane] = own.kind


@inlined
def clear(listed: Listed) -> None:
    for lane in range(len(listed.free)):
        listed.free[lane], listed.last[lane] = -INFINITY, NO_KIND


@inlined
def set_up_at(shop: Shop, before: int, free: int, kind: int) -> int:
    """When a machine can start this kind, after one that ends at `free`; or after none."""
    if kind == NO_KIND:
        return free
    if before == NO_KIND:
        return int(shop.setups.kinds[kind, FIRST])
    return later_by(shop, shop.setups.kinds[kind, MACHINE], free, _setup(shop, before, kind))


@inlined
def free_by(shop: Shop, before: int, start: int, kind: int) -> int:
    """When an operation of kind `before` must end, so that one of this `kind` can `start`."""
    if kind == NO_KIND:
        return start
    return later_by(shop, shop.setups.kinds[kind, MACHINE], start, -_setup(shop, before, kind))


@inlined
def _setup(shop: Shop, before: int, kind: int) -> int:
    return int(shop.setups.times[shop.setups.kinds[before, ROW] + kind])


@inlined
def arrival(shop: Shop, listed: Listed, operation: int) -> int:
    """When it could start if its machine were free."""
    ready, job = listed.operations[operation].floor, second_of(shop, operation)
    for arc in arcs_of(shop.arcs, 1, operation):
        ready = max(ready, listed.end[shop.arcs.targets[1, arc]] + shop.arcs.lags[1, arc])
    return int(ready if job == NONE else max(ready, listed.free[len(listed.lanes.machine) + job]))


@inlined
def first_free(listed: Listed, option: Records) -> int:
    """The option's lane that is free first."""
    lane = option.first
    for other in range(option.first + 1, option.first + option.lanes):
        lane = other if listed.free[other] < listed.free[lane] else lane
    return int(lane)


@inlined
def append(shop: Shop, listed: Listed, operation: int) -> None:
    """Time it behind all that are timed."""
    own, free, job = listed.operations[operation], listed.free, second_of(shop, operation)
    listed.end[operation] = ready = arrival(shop, listed, operation)
    if own.length:
        lane = first_free(listed, listed.lanes.options[own.option])
        ready = max(ready, set_up_at(shop, listed.last[lane], free[lane], own.kind))
        end = placed(shop, operation, own.machine, own.length, ready)[1]
        listed.end[operation], free[lane], listed.last[lane] = end, end, own.kind
        if job != NONE:
            free[len(listed.lanes.machine) + job] = end


@inlined
def start_in(shop: Shop, listed: Listed, end: Ints, operation: int) -> int:
    own = listed.operations[operation]
    return start_of(shop, own.machine, own.length, end[operation])


@compiled
def time_list(shop: Shop, listed: Listed, start: Ints) -> None:
    """Write the starts, from the order and the options."""
    clear(listed)
    for operation in listed.order:
        choose(shop, listed, operation, listed.operations[operation].option)
        append(shop, listed, operation)
        start[operation] = start_in(shop, listed, listed.end, operation)


@helper
def sort_by_start(shop: Shop, listed: Listed, end: Ints) -> None:
    """This delays no operation. It is quick only if the list is nearly in order."""
    order = listed.order
    for at in range(len(order)):
        operation = order[at]
        start = start_in(shop, listed, end, operation)
        while at > 0 and start_in(shop, listed, end, order[at - 1]) > start:
            order[at] = order[at - 1]
            at -= 1
        order[at] = operation
