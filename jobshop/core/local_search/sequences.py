"""A shop in which some machines have a fixed sequence, with the heads and tails that follow."""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import Ints, Records
from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.compiler.heap import ENTRY, heap_pop, heap_push
from carlier.common.compiler.primitives import fill
from carlier.core.arcs import arcs_of
from jobshop.core.shop import DURATION, HEAD, NONE, TAIL, Shop, largest_machine


class Sequences(NamedTuple):
    times: Ints
    """Rows head, duration and tail, given the sequences."""
    following: Ints
    """By operation: the next one on its machine, or NONE."""
    order: Ints
    waiting: Ints
    """By operation: how many predecessors are not yet in `order`."""
    wish: Ints
    """By operation: its place in the wanted sequence, or NONE."""
    choices: Records


def new_sequences(shop: Shop) -> Sequences:
    rows = np.full((4, len(shop.machine)), NONE, np.int64)
    choices = np.empty(largest_machine(shop), ENTRY)  # each of one machine's enters once
    return Sequences(shop.times.copy(), rows[0], rows[1], rows[2], rows[3], choices)


@compiled
def resequence(shop: Shop, fixed: Sequences, machine: int, wanted: Ints) -> int:
    """Give a machine the sequence `wanted`, or none if that is empty. Returns the longest path.

    Heads and tails do not show that a path through other machines orders two operations (a
    *delayed precedence*), so `wanted` may close a cycle. The sequence is therefore made during a
    topological sort: the machine takes the first wanted operation whose predecessors are all done.
    """
    for at in range(shop.offsets[machine], shop.offsets[machine + 1]):
        fixed.following[shop.members[at]] = NONE
    fill(fixed.wish, NONE)
    for place in range(len(wanted)):
        fixed.wish[wanted[place]] = place
    _sort(shop, fixed)
    return _retime(shop, fixed)


@inlined
def _sort(shop: Shop, fixed: Sequences) -> None:
    count, previous = len(fixed.order), NONE
    for operation in range(count):
        fixed.waiting[operation] = len(arcs_of(shop.arcs, 1, operation)) + 1
    for successor in fixed.following:
        if successor != NONE:
            fixed.waiting[successor] += 1
    listed = choices = 0
    for operation in range(count):
        listed, choices = _release(fixed, operation, listed, choices)
    for done in range(count):
        if done == listed:  # nothing else can go on without this machine
            fixed.order[listed] = chosen = fixed.choices[0].item
            listed, choices = listed + 1, heap_pop(fixed.choices, choices)
            if previous != NONE:
                fixed.following[previous] = chosen
            previous = chosen
        operation = fixed.order[done]
        for arc in arcs_of(shop.arcs, 0, operation):
            listed, choices = _release(fixed, shop.arcs.targets[0, arc], listed, choices)
        if fixed.following[operation] != NONE:
            listed, choices = _release(fixed, fixed.following[operation], listed, choices)


@inlined
def _release(fixed: Sequences, operation: int, listed: int, choices: int) -> tuple[int, int]:
    fixed.waiting[operation] -= 1
    if fixed.waiting[operation]:
        return listed, choices
    if fixed.wish[operation] != NONE:
        return listed, heap_push(fixed.choices, choices, fixed.wish[operation], operation)
    fixed.order[listed] = operation
    return listed + 1, choices


@inlined
def _retime(shop: Shop, fixed: Sequences) -> int:
    heads, durations, tails = fixed.times[HEAD], fixed.times[DURATION], fixed.times[TAIL]
    for operation in range(len(heads)):
        heads[operation] = shop.times[HEAD, operation]
    for operation in fixed.order:
        end, successor = heads[operation] + durations[operation], fixed.following[operation]
        if successor != NONE:
            heads[successor] = max(heads[successor], end)
        for arc in arcs_of(shop.arcs, 0, operation):
            successor = shop.arcs.targets[0, arc]
            heads[successor] = max(heads[successor], end + shop.arcs.lags[0, arc])
    longest = heads[0] + shop.times[TAIL, 0]
    for operation in fixed.order[::-1]:
        tail, successor = shop.times[TAIL, operation], fixed.following[operation]
        if successor != NONE:
            tail = max(tail, durations[successor] + tails[successor])
        for arc in arcs_of(shop.arcs, 0, operation):
            successor = shop.arcs.targets[0, arc]
            tail = max(tail, shop.arcs.lags[0, arc] + durations[successor] + tails[successor])
        tails[operation] = tail
        longest = max(longest, heads[operation] + durations[operation] + tail)
    return int(longest)
