"""Jackson's rule on all machines at once: a free machine starts its waiting job of longest tail.

One that a break or its open-shop job holds back arrives again later. Deadlines count only as tails.
"""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record
from carlier.common.compiler import bitset
from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.compiler.heap import ENTRY, heap_pop, heap_push
from carlier.core.arcs import arcs_of
from carlier.core.ranking import workspace
from jobshop.core.shop import DURATION, HEAD, NONE, Shop, largest_machine, past_breaks, rank_machine

_STATE = record("ranked", "admitted", "events")


class Dispatch(NamedTuple):
    state: Records
    start: Ints
    """At the end, a schedule."""
    events: Records
    """A heap by time. An item is an operation that arrives, or else a machine that chooses."""
    by_urgency: Ints
    """The shop's `members`, sorted within each machine."""
    place: Ints
    """By operation: where it is in `by_urgency`."""
    arrived: Ints
    """Room for a bitset of places."""
    predecessors: Ints
    """By operation: how many have not started."""
    will_choose: Ints
    """By machine."""
    free_at: Ints
    """By resource: for an open shop's jobs."""
    space: Ints
    own: Ints


def new_dispatch(shop: Shop) -> Dispatch:
    count, machines, largest = len(shop.machine), int(shop.machine.max()) + 1, largest_machine(shop)
    return Dispatch(
        np.zeros(1, _STATE),
        np.empty(count, np.int64),
        np.empty(count + machines, ENTRY),  # each is expected at most once at a time
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.zeros(bitset.bitset_size(count), np.int64),
        np.empty(count, np.int64),
        np.zeros(machines, np.int64),
        np.full(len(shop.offsets), -INFINITY, np.int64),
        workspace(largest),
        np.empty((3, largest), np.int64),
    )


@compiled
def dispatch(shop: Shop, run: Dispatch, steps: int) -> bool:
    """Go on for about so many operations. True at the end."""
    state, count = run.state[0], len(shop.machine)
    while steps > 0:
        steps -= 1
        if state.ranked < len(run.will_choose):
            steps -= _rank(shop, run, state.ranked)
            state.ranked += 1
        elif state.admitted < count:
            _admit(shop, run, state.admitted)
            state.admitted += 1
        elif state.events:
            now, item = run.events[0].key, run.events[0].item
            state.events = heap_pop(run.events, state.events)
            operation = (
                _arrive(shop, run, item, now) if item < count else _choose(shop, run, item, now)
            )
            if operation != bitset.NONE:
                _start(shop, run, operation, now)
        else:
            return True
    return False


@inlined
def _rank(shop: Shop, run: Dispatch, machine: int) -> int:
    first, jobs = shop.offsets[machine], rank_machine(shop, machine, 0, run.space, run.own).jobs
    for rank in range(len(jobs)):
        operation = shop.members[first + jobs[rank].index]
        run.by_urgency[first + rank], run.place[operation] = operation, first + rank
    return len(jobs)


@inlined
def _admit(shop: Shop, run: Dispatch, operation: int) -> None:
    run.start[operation] = shop.times[HEAD, operation]
    run.predecessors[operation] = len(arcs_of(shop.arcs, 1, operation))
    is_break = len(shop.breaks) > 0 and operation >= shop.breaks[0]
    if run.predecessors[operation] == 0 and not is_break:
        _expect(run, run.start[operation], operation)


@inlined
def _expect(run: Dispatch, time: int, item: int) -> None:
    run.state[0].events = heap_push(run.events, run.state[0].events, time, item)


@inlined
def _arrive(shop: Shop, run: Dispatch, operation: int, now: int) -> int:
    """Returns the operation if it needs no machine."""
    if shop.times[DURATION, operation] == 0:
        return operation
    machine, count = shop.machine[operation], len(shop.machine)
    bitset.add(bitset.bitset_in(run.arrived, count), run.place[operation])
    if not run.will_choose[machine]:
        run.will_choose[machine] = True
        _expect(run, now, count + machine)
    return bitset.NONE


@inlined
def _choose(shop: Shop, run: Dispatch, item: int, now: int) -> int:
    machine, arrived = item - len(shop.machine), bitset.bitset_in(run.arrived, len(shop.machine))
    place = bitset.least_from(arrived, shop.offsets[machine])
    if place == bitset.NONE or place >= shop.offsets[machine + 1]:
        run.will_choose[machine] = False
        return bitset.NONE
    bitset.discard(arrived, place)
    operation = run.by_urgency[place]
    job = shop.second[operation] if len(shop.second) else NONE
    start = past_breaks(shop, operation, now if job == NONE else max(now, run.free_at[job]))
    if start > now:
        _expect(run, start, operation)
        _expect(run, now, item)
        return bitset.NONE
    end = now + shop.times[DURATION, operation]
    if job != NONE:
        run.free_at[job] = end
    _expect(run, end, item)
    return int(operation)


@inlined
def _start(shop: Shop, run: Dispatch, operation: int, now: int) -> None:
    run.start[operation] = now
    for arc in arcs_of(shop.arcs, 0, operation):
        successor = shop.arcs.targets[0, arc]
        ready = now + shop.times[DURATION, operation] + shop.arcs.lags[0, arc]
        run.start[successor] = max(run.start[successor], ready)
        run.predecessors[successor] -= 1
        if run.predecessors[successor] == 0:
            _expect(run, run.start[successor], successor)
