"""Changes to a list of operations. Each keeps to the arcs, so no move can close a cycle.

They are guided by `end`, the ends before the move.
"""

from carlier.common.arrays import Ints
from carlier.common.compiler.decorators import helper, inlined
from carlier.core.arcs import arcs_of
from jobshop.core.local_search.listed import Listed
from jobshop.core.shop import NONE, Shop

_HEAD_START = 0.3
"""An operation may pass a delayed one if this part of it can be done before that arrives."""
_MOST_HURRIED = 3


@helper
def shift(shop: Shop, listed: Listed, first: int, last: int, keeps_orders: bool) -> None:
    """Move the operation at place `first` past that at `last`, with all that arcs tie to it.

    The two places must be the outer ends of their blocks. If it `keeps_orders`, those take along
    what is beyond them on their own machines.
    """
    order, marks, count = listed.order, listed.marks, len(listed.order)
    side = int(last < first)
    mark = marks[len(marks) - 1] = marks[len(marks) - 1] + 1
    marks[listed.operations[order[first]].block], free, held, step = mark, first, 0, 1 - 2 * side
    for at in range(first, last + step, step):
        operation = order[at]
        machine = count + listed.operations[operation].machine
        if marks[listed.operations[operation].block] == mark or marks[machine] == mark:
            listed.held[held] = operation
            held += 1
            if keeps_orders and at != first:
                marks[machine] = mark
            for arc in arcs_of(shop.arcs, side, operation):
                marks[listed.operations[shop.arcs.targets[side, arc]].block] = mark
        else:
            order[free] = operation
            free += step
    for at in range(held):
        order[free + step * at] = listed.held[at]


@inlined
def neighbour(listed: Listed, at: int, step: int) -> int:
    """The place of the next on its machine, if `step` is 1, or else of the one before; or NONE."""
    machine = listed.operations[listed.order[at]].machine
    for other in range(at + step, len(listed.order) if step > 0 else -1, step):
        if listed.operations[listed.order[other]].machine == machine:
            return other
    return NONE


@inlined
def ready_at(listed: Listed, end: Ints, operation: int) -> int:
    """When it could start if its machine were free, going by its first arc alone."""
    own = listed.operations[operation]
    return int(max(own.floor, end[own.before] + own.lag))


@inlined
def give_way(shop: Shop, listed: Listed, end: Ints, delayed: int, until: int, at: int) -> int:
    """An operation after place `at` now lasts `until` then. Let others pass the rest of its job.

    Returns the last place that it has changed, or NONE.
    """
    last = NONE
    while at < len(listed.order):
        own = listed.operations[listed.order[at]]
        if own.before == delayed:
            delayed, arrives = listed.order[at], until + own.lag
            begins, other = end[delayed] - own.length, neighbour(listed, at, 1)
            if arrives <= begins:
                break
            if other != NONE:
                begins = max(begins, ready_at(listed, end, listed.order[other]))
                length = listed.operations[listed.order[other]].length
                if begins + _HEAD_START * length <= arrives:
                    shift(shop, listed, at, other, True)
                    arrives, last = max(arrives, begins + length), max(last, other)
            until = arrives + own.length
        at += 1
    return last


@inlined
def hurry(shop: Shop, listed: Listed, end: Ints, operation: int, start: int, at: int) -> int:
    """An operation up to place `at` could `start` then. Let its job's earlier ones pass others.

    Returns the first place that it has changed, or `at`.
    """
    first = at
    for _ in range(_MOST_HURRIED):
        before = listed.operations[operation].before
        if before == len(listed.order) or end[before] + listed.operations[operation].lag <= start:
            break
        while listed.order[at] != before:
            at -= 1
        length, other = listed.operations[before].length, neighbour(listed, at, -1)
        if other != NONE and end[before] - length > ready_at(listed, end, before):
            shift(shop, listed, at, other, True)
            first = min(first, other)
        operation, start = before, start - length
    return first
