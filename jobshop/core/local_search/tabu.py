"""Tabu search for short schedules. It tells the bounds how far they can hope to get.

A move takes an operation of a critical path to or from an end of its *block*, a run of that path
on one machine. Moves are rated by the estimate of Balas and Vazacopoulos (1998), and may not put
back an order that a recent move reversed. Side 1 is the schedule with time reversed.
"""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record, upto
from carlier.common.compiler.decorators import compiled, helper, inlined
from carlier.common.compiler.primitives import copy, fill, scramble
from carlier.core.arcs import arcs_of
from jobshop.core.shop import DURATION, Shop

NONE = -1
_LONGEST_MOVE = 48
_TABLE = 2**16
_PATIENCE = 20_000
"""Moves without a better schedule, after which the search goes back to the best one."""

_STATE = record("best", "moves", "improved_at", "seed", "work", "loaded")
_MOVE = record("operation", "past", "side", "estimate")


class Tabu(NamedTuple):
    state: Records
    best_start: Ints
    best_order: Ints
    order: Ints
    """The operations in a topological order of the current schedule."""
    place: Ints
    times: Ints
    """By side: the current heads, and the current tails."""
    ready: Ints
    """By side: the same, but for the neighbour on the machine."""
    following: Ints
    """By side: the next operation on the machine, or NONE."""
    path: Ints
    scratch: Ints
    moved: Ints
    forbidden_until: Ints
    """By a hash of two operations in order."""
    move: Records


def new_tabu(shop: Shop, start: Ints, seed: int) -> Tabu:
    """A search that starts from the schedule with these start times."""
    count, state = len(start), np.zeros(1, _STATE)
    state["best"], state["seed"] = INFINITY, seed
    by_arcs = shop.arcs.order if len(shop.arcs.order) else upto(count)
    # A path has no operation twice. `scratch` holds operations, or one for each machine. Slots
    # of `forbidden_until` are masked.
    order, place, path = np.empty((3, count), np.int64)
    times, ready, following = np.empty((3, 2, count), np.int64)
    return Tabu(
        state,
        start.copy(),
        by_arcs[np.argsort(start[by_arcs], kind="stable")],
        order,
        place,
        times,
        ready,
        following,
        path,
        np.empty(max(count, len(shop.offsets)), np.int64),
        np.zeros(count, np.int64),
        np.zeros(_TABLE, np.int64),
        np.zeros(1, _MOVE),
    )


@compiled
def improve(shop: Shop, tabu: Tabu, work: int, goal: int) -> int:
    """Search for so much work, or until the makespan `goal`. Returns the best makespan."""
    state, move = tabu.state[0], tabu.move[0]
    state.work = 0
    while state.work < work and state.best > goal:
        if not state.loaded or state.moves - state.improved_at > _PATIENCE:
            _load_best(shop, tabu)
        makespan, length = _critical_path(shop, tabu)
        if makespan < state.best:
            state.best, state.improved_at = makespan, state.moves
            copy(tabu.times[0], tabu.best_start)
            copy(tabu.order, tabu.best_order)
        state.moves += 1
        state.work += 8 + len(tabu.order) // 2
        _choose_move(shop, tabu, length)
        if move.operation != NONE:
            _make_move(shop, tabu, move.operation, move.past, move.side)
    return int(state.best)


@inlined
def _load_best(shop: Shop, tabu: Tabu) -> None:
    state, last = tabu.state[0], tabu.scratch
    state.loaded, state.improved_at = True, state.moves
    fill(last, NONE)
    for place in range(len(tabu.order)):
        operation = tabu.order[place] = tabu.best_order[place]
        tabu.place[operation] = place
        tabu.following[0, operation] = tabu.following[1, operation] = NONE
        if shop.times[DURATION, operation]:
            _link(tabu, last[shop.machine[operation]], operation, 0)
            last[shop.machine[operation]] = operation
    _retime(shop, tabu, 0, len(tabu.order) - 1)


@inlined
def _link(tabu: Tabu, first: int, second: int, side: int) -> None:
    if first != NONE:
        tabu.following[side, first] = second
    if second != NONE:
        tabu.following[1 - side, second] = first


@inlined
def _end(shop: Shop, tabu: Tabu, operation: int, side: int) -> int:
    if operation == NONE:
        return -INFINITY
    return int(tabu.times[side, operation] + shop.times[DURATION, operation])


@helper
def _retime(shop: Shop, tabu: Tabu, first: int, last: int) -> None:
    """Bring the times up to date, after a change between these two places of the order."""
    for side in range(2):
        for place in range(last, -1, -1) if side else range(first, len(tabu.order)):
            operation = tabu.order[place]
            ready = shop.times[2 * side, operation]
            for arc in arcs_of(shop.arcs, 1 - side, operation):
                ready = max(ready, _end(shop, tabu, shop.arcs.targets[1 - side, arc], side))
            tabu.ready[side, operation] = ready
            neighbour = tabu.following[1 - side, operation]
            tabu.times[side, operation] = max(ready, _end(shop, tabu, neighbour, side))


@inlined
def _random(tabu: Tabu, below: int) -> int:
    tabu.state[0].seed = scramble(tabu.state[0].seed)
    return int((tabu.state[0].seed & 2**31 - 1) * below >> 31)


@inlined
def _critical_path(shop: Shop, tabu: Tabu) -> tuple[int, int]:
    """Write one to `path`. Returns the makespan and the number of operations."""
    makespan, operation = -INFINITY, NONE
    for other in tabu.order:
        through = _end(shop, tabu, other, 0) + tabu.times[1, other]
        if through > makespan:
            makespan, operation = through, other
    length = 0
    while operation != NONE:
        tabu.path[length] = operation
        length += 1
        tail, successor = tabu.times[1, operation], tabu.following[0, operation]
        if _end(shop, tabu, successor, 1) != tail:
            successor = NONE
        for arc in arcs_of(shop.arcs, 0, operation):
            other = shop.arcs.targets[0, arc]
            if _end(shop, tabu, other, 1) == tail and (successor == NONE or _random(tabu, 2)):
                successor = other
        operation = successor
    return makespan, length


@inlined
def _choose_move(shop: Shop, tabu: Tabu, length: int) -> None:
    tabu.move[0].operation, tabu.move[0].estimate = NONE, INFINITY + 2**20
    path, first = tabu.path, 0
    for last in range(length):
        if last + 1 < length and tabu.following[0, path[last]] == path[last + 1]:
            continue
        for distance in range(1, min(last - first, _LONGEST_MOVE) + 1):
            for kind in range(4 if distance > 1 else 2):
                low = last - distance if kind & 1 else first
                ends, side = (path[low], path[low + distance]), kind >> 1
                _rate(shop, tabu, ends[side], ends[1 - side], side)
        first = last + 1


@inlined
def _rate(shop: Shop, tabu: Tabu, operation: int, past: int, side: int) -> None:
    """Keep the move of `operation` to just behind `past`, if it is the best so far."""
    state, move, duration = tabu.state[0], tabu.move[0], shop.times[DURATION]
    for arc in arcs_of(shop.arcs, side, operation):
        successor = shop.arcs.targets[side, arc]
        if successor == past or tabu.times[1 - side, successor] >= _end(shop, tabu, past, 1 - side):
            return  # there may be a path from it to `past`, and the move would close a cycle
    end, estimate = _end(shop, tabu, tabu.following[1 - side, operation], side), -INFINITY
    other, forbidden = operation, False
    while other != past:
        other = tabu.following[side, other]
        end = max(end, tabu.ready[side, other]) + duration[other]
        estimate = max(estimate, end + tabu.ready[1 - side, other])
        forbidden |= tabu.forbidden_until[_slot(other, operation, side)] > state.moves
        state.work += 1
    end = max(end, tabu.ready[side, operation]) + duration[operation]
    tail = max(
        tabu.ready[1 - side, operation], _end(shop, tabu, tabu.following[side, past], 1 - side)
    )
    estimate = max(estimate, end + tail)
    if forbidden and estimate >= state.best:
        estimate = INFINITY + _random(tabu, 2**20)  # if all are forbidden, any will do
    if estimate < move.estimate or (estimate == move.estimate and _random(tabu, 2)):
        move.operation, move.past, move.side, move.estimate = operation, past, side, estimate


@inlined
def _slot(first: int, second: int, side: int) -> int:
    return (second * 40503 + first if side else first * 40503 + second) & _TABLE - 1


@inlined
def _make_move(shop: Shop, tabu: Tabu, operation: int, past: int, side: int) -> None:
    until, other = tabu.state[0].moves + 5 + _random(tabu, 8), operation
    while other != past:
        other = tabu.following[side, other]
        tabu.forbidden_until[_slot(operation, other, side)] = until
    _link(tabu, tabu.following[1 - side, operation], tabu.following[side, operation], side)
    _link(tabu, operation, tabu.following[side, past], side)
    _link(tabu, past, operation, side)
    first, last = tabu.place[operation], tabu.place[past]
    _reorder(shop, tabu, first, last, side)
    _retime(shop, tabu, min(first, last), max(first, last))


@inlined
def _reorder(shop: Shop, tabu: Tabu, first: int, last: int, side: int) -> None:
    """Between two places, put the moved operation and all that depend on it behind the rest."""
    stamp, step = tabu.state[0].moves, 1 - 2 * side
    tabu.moved[tabu.order[first]] = stamp
    free, held = first, 0
    for place in range(first, last + step, step):
        operation = tabu.order[place]
        if tabu.moved[operation] == stamp:
            tabu.scratch[held] = operation
            held += 1
            for arc in arcs_of(shop.arcs, side, operation):
                tabu.moved[shop.arcs.targets[side, arc]] = stamp
            if tabu.following[side, operation] != NONE:
                tabu.moved[tabu.following[side, operation]] = stamp
        else:
            tabu.order[free], tabu.place[operation] = operation, free
            free += step
    for at in range(held):
        tabu.order[free], tabu.place[tabu.scratch[at]] = tabu.scratch[at], free
        free += step
