"""A schedule built in order of time, with no machine idle while work waits. Steps can be undone."""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record, upto
from carlier.common.compiler.decorators import helper, inlined
from carlier.common.compiler.primitives import scramble, uniform
from carlier.core.arcs import arcs_of
from jobshop.core.shop import DURATION, HEAD, NONE, TAIL, Shop

_STATE = record("placed", "most_placed", "work", "seed", "newest_first")
_OPERATION = record(
    "blocked",  # how many predecessors are not yet placed
    *("ready", "ready_after"),  # when it can start, and the predecessor that says so or NONE
    "key",  # of those that wait for a machine, the least goes first
    *("start", "place", "previous"),  # the last is on its machine
    "rival",  # any other that was waiting at its start, or NONE
    "is_revised",  # whether `repair.py` has set the key
    "stops",  # for `repair.py`
)
_MACHINE = record("first", "count", "last", "load", "least_tail", "next_start")
"""`count` operations stand in `queues` from `first` on. `load` is the work not yet placed."""


class Timeline(NamedTuple):
    shop: Shop
    state: Records
    operations: Records
    machines: Records
    queues: Ints
    """The operations that are neither placed nor blocked."""
    winners: Ints
    """A tournament of the machines by `next_start`, with its final at 1."""
    sequence: Ints


def new_timeline(shop: Shop, newest_first: bool = False) -> Timeline:
    """It needs `begin` before use. The shop has no breaks, and one resource for each operation.

    A machine takes the waiting operation of longest tail; with `newest_first`, the last to come.
    """
    count, sizes = len(shop.machine), np.bincount(shop.machine)
    operations, machines = np.zeros(count, _OPERATION), np.zeros(len(sizes), _MACHINE)
    machines["first"] = np.cumsum(sizes) - sizes
    machines[["last", "least_tail", "next_start"]] = NONE, INFINITY, INFINITY
    np.add.at(machines["load"], shop.machine, shop.times[DURATION])
    np.minimum.at(machines["least_tail"], shop.machine, shop.times[TAIL])
    queues, sequence = np.empty((2, count), np.int64)
    winners = np.tile(upto(len(sizes)), 2)
    state = np.zeros(1, _STATE)
    state["newest_first"] = newest_first
    return Timeline(shop, state, operations, machines, queues, winners, sequence)


@helper
def begin(line: Timeline) -> None:
    for operation in range(len(line.operations)):
        line.operations[operation].blocked = len(arcs_of(line.shop.arcs, 1, operation))
        if not line.operations[operation].blocked:
            _join(line, operation)
    for machine in range(len(line.machines)):
        _review(line, machine)


@inlined
def chance(line: Timeline) -> float:
    line.state[0].seed = scramble(line.state[0].seed)
    return uniform(line.state[0].seed)


@inlined
def queue_of(line: Timeline, machine: int) -> range:
    """Places in `queues`."""
    own = line.machines[machine]
    return range(own.first, own.first + own.count)


@inlined
def next_operation(line: Timeline) -> int:
    """The one to start soonest. Its record says when, and beside which rival."""
    machine, chosen, rival, rivals = line.winners[1], NONE, NONE, 0
    time = line.machines[machine].next_start
    for at in queue_of(line, machine):
        operation = line.queues[at]
        if line.operations[operation].ready <= time:
            loser = operation
            if chosen == NONE or line.operations[operation].key < line.operations[chosen].key:
                chosen, loser = operation, chosen
            rivals += loser != NONE
            rival = loser if rivals and chance(line) * rivals < 1 else rival
    own = line.operations[chosen]
    own.start, own.previous, own.rival = time, line.machines[machine].last, rival
    return chosen


@helper
def place(line: Timeline, operation: int) -> None:
    """What `next_operation` has just given."""
    shop, state = line.shop, line.state[0]
    machine = line.machines[shop.machine[operation]]
    line.sequence[state.placed], line.operations[operation].place = operation, state.placed
    state.placed, state.most_placed = state.placed + 1, max(state.most_placed, state.placed + 1)
    machine.last, machine.load = operation, machine.load - shop.times[DURATION, operation]
    _leave(line, operation)
    for arc in arcs_of(shop.arcs, 0, operation):
        successor = shop.arcs.targets[0, arc]
        line.operations[successor].blocked -= 1
        if not line.operations[successor].blocked:
            _join(line, successor)


@helper
def rewind(line: Timeline, placed: int) -> None:
    shop, state = line.shop, line.state[0]
    while state.placed > placed:
        state.placed -= 1
        operation = line.sequence[state.placed]
        for arc in arcs_of(shop.arcs, 0, operation):
            successor = shop.arcs.targets[0, arc]
            if not line.operations[successor].blocked:
                _leave(line, successor)
            line.operations[successor].blocked += 1
        machine = line.machines[shop.machine[operation]]
        machine.last = line.operations[operation].previous
        machine.load += shop.times[DURATION, operation]
        _join(line, operation)


@helper
def _join(line: Timeline, operation: int) -> None:
    shop, own = line.shop, line.operations[operation]
    own.ready, own.ready_after = shop.times[HEAD, operation], NONE
    for arc in arcs_of(shop.arcs, 1, operation):
        before = shop.arcs.targets[1, arc]
        ready = _end(line, before) + shop.arcs.lags[1, arc]
        if ready >= own.ready:
            own.ready, own.ready_after = ready, before
    if not own.is_revised:
        own.key = -own.ready if line.state[0].newest_first else -shop.times[TAIL, operation]
    machine = line.machines[shop.machine[operation]]
    line.queues[machine.first + machine.count] = operation
    machine.count += 1
    _review(line, shop.machine[operation])


@helper
def _leave(line: Timeline, operation: int) -> None:
    own = line.machines[line.shop.machine[operation]]
    at, own.count = own.first, own.count - 1
    while line.queues[at] != operation:
        at += 1
    line.queues[at] = line.queues[own.first + own.count]
    _review(line, line.shop.machine[operation])


@helper
def _review(line: Timeline, machine: int) -> None:
    own, time = line.machines[machine], INFINITY
    for at in queue_of(line, machine):
        time = min(time, line.operations[line.queues[at]].ready)
    own.next_start = time if own.last == NONE else max(time, _end(line, own.last))
    match = len(line.machines) + machine >> 1
    while match:
        left, right = line.winners[2 * match], line.winners[2 * match + 1]
        is_left = line.machines[left].next_start <= line.machines[right].next_start
        line.winners[match], match = left if is_left else right, match >> 1
    line.state[0].work += 4 + own.count // 4


@inlined
def _end(line: Timeline, operation: int) -> int:
    return int(line.operations[operation].start + line.shop.times[DURATION, operation])
