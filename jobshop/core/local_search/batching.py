"""A first list for setups, waits or clocks: the next is the operation that can start soonest.

That keeps each machine on its family while there is work of it. Weights shift the choice toward
short setups, quick options and long tails.
"""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import Ints, Records, record
from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.setups import NO_KIND
from carlier.core.arcs import arcs_of
from jobshop.core.local_search.listed import (
    Listed,
    append,
    arrival,
    choose,
    clear,
    first_free,
    set_up_at,
    start_in,
)
from jobshop.core.placing import placed
from jobshop.core.shop import DURATION, NONE, Shop

_STATE = record("placed", "low", "high")
WEIGHTS = record("setup", "slowness", "urgency", kind=np.float64)


class Batching(NamedTuple):
    state: Records
    weights: Records
    urgency: Ints
    """By operation, like the next."""
    waiting: Ints
    """How many of its predecessors are not yet listed."""
    ready: Ints
    """From `low` to `high`: those with none. Only the first `width` are looked at."""
    width: int
    start: Ints
    """By operation."""


def new_batching(shop: Shop, urgency: Ints, weights: tuple[float, ...], width: int) -> Batching:
    count, state = len(urgency), np.zeros(1, _STATE)
    waiting = np.bincount(shop.arcs.targets[0], minlength=count).astype(np.int64)
    ready = np.lexsort((shop.times[0, :count] - urgency, waiting > 0)).astype(np.int64)
    state["high"] = np.count_nonzero(waiting == 0)
    return Batching(
        state, np.array([weights], WEIGHTS), urgency, waiting, ready, width, 0 * waiting
    )


@compiled
def list_soonest(shop: Shop, listed: Listed, run: Batching, steps: int) -> bool:
    """List so many more operations. True once all are."""
    state = run.state[0]
    if state.placed == 0:
        clear(listed)
    for _ in range(min(steps, len(listed.order) - state.placed)):
        place, option = _soonest(shop, listed, run)
        listed.order[state.placed] = operation = run.ready[place]
        choose(shop, listed, operation, option)
        append(shop, listed, operation)
        run.start[operation] = start_in(shop, listed, listed.end, operation)
        state.placed, is_taken = state.placed + 1, False
        for arc in arcs_of(shop.arcs, 0, operation):
            successor = shop.arcs.targets[0, arc]
            run.waiting[successor] -= 1
            if run.waiting[successor] == 0:
                run.ready[state.high if is_taken else place] = successor
                state.high, is_taken = state.high + is_taken, True
        if not is_taken:
            run.ready[place], state.low = run.ready[state.low], state.low + 1
    return bool(state.placed == len(listed.order))


@inlined
def _soonest(shop: Shop, listed: Listed, run: Batching) -> tuple[int, int]:
    """A place in `ready`, and an option."""
    state, weights, lanes = run.state[0], run.weights[0], listed.lanes
    place, chosen, least = NONE, NONE, np.inf
    for at in range(state.low, min(state.high, state.low + run.width)):
        operation = run.ready[at]
        ready = arrival(shop, listed, operation)
        for number in range(lanes.offsets[operation], lanes.offsets[operation + 1]):
            option = lanes.options[number]
            lane = first_free(listed, option)
            free = set_up_at(shop, listed.last[lane], listed.free[lane], option.kind)
            start = max(ready, free) if option.length else ready
            score = float(placed(shop, operation, option.machine, option.length, start)[0])
            if option.kind != NO_KIND and listed.last[lane] != NO_KIND:
                score += weights.setup * (free - listed.free[lane])
            score += weights.slowness * (option.length - shop.times[DURATION, operation])
            score -= weights.urgency * run.urgency[operation]
            if score < least:
                place, chosen, least = at, number, score
    return place, chosen
