"""What a solve knows so far. Every phase reads it and improves it."""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, NO_INTS, Ints, Records, record
from carlier.common.compiler.decorators import helper, inlined
from carlier.common.compiler.primitives import carve, copy
from carlier.core.arcs import Arcs

_STATE = record("lower", "upper", "nodes")


class Incumbent(NamedTuple):
    state: Records
    order: Ints
    """The best order found. Its makespan is `state.upper`."""
    times: Ints
    """The instance: rows release, processing and delivery, pushed along the arcs."""
    arcs: Arcs
    space: Ints
    """The workspace for rankings."""
    deadline: Ints
    """By job, pushed; or empty. Only the search by targets keeps to them. Until it has found a
    schedule, `state.upper` is just above `horizon`."""
    horizon: int
    """If there is a schedule at all, there is one within this makespan."""


def new_incumbent(
    times: Ints, arcs: Arcs, space: Ints, order: Ints, state: tuple[int, int, int]
) -> Incumbent:
    return Incumbent(np.array([state], _STATE), order, times, arcs, space, NO_INTS, INFINITY)


@inlined
def incumbent_in(words: Ints, order: Ints, times: Ints, space: Ints) -> Incumbent:
    """One without arcs or deadlines, whose state is the three `words`."""
    nothing = words[:0].reshape(2, 0)
    state, arcs = carve(words, 1, _STATE)[0], Arcs(words[:0], nothing, nothing, nothing)
    return Incumbent(state, order, times, arcs, space, words[:0], INFINITY)


@helper
def offer(best: Incumbent, order: Ints) -> int:
    """Keep `order` if it is the best so far. It must keep the deadlines. Returns its makespan."""
    now = makespan = -INFINITY
    for job in order:
        now = max(now, best.times[0, job]) + best.times[1, job]
        makespan = max(makespan, now + best.times[2, job])
    if makespan < best.state[0].upper:
        best.state[0].upper = makespan
        copy(order, best.order)
    return makespan
