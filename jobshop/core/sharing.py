"""Sets of machines that share work, and the operations that cannot run outside them."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from carlier.common.arrays import Ints, places_by, upto
from jobshop.core.options import MACHINE, OPERATION, first_rows
from jobshop.core.shop import DURATION, Shop, operation_count

_MOST_EFFORT = 2 * 10**6
"""Sets times options. Beyond it, the sets that fewest operations name are passed over."""
_MOST_SETS = 32
"""`shared_work` yields at most so many, and the groups besides."""


def shared_work(shop: Shop) -> Iterator[tuple[Ints, Ints]]:
    """Machines and their operations: the most loaded of the sets, and then each group."""
    if not shop.has_options:
        return
    count, (operation, machine, _) = operation_count(shop), shop.options.T
    firsts, lengths = first_rows(shop.options), shop.times[DURATION, :count]

    def users(machines: Ints) -> Ints:
        is_inside = np.zeros(len(shop.capacity) + 1, bool)
        is_inside[machines] = True
        stays = is_inside[shop.machine[:count]] & (lengths > 0)
        stays[operation[firsts]] = np.logical_and.reduceat(is_inside[machine], firsts)
        return np.flatnonzero(stays)

    def load(machines: Ints) -> float:
        return float(lengths[users(machines)].sum() / shop.capacity[machines].sum())

    for machines in sorted(_sets(shop.options), key=load, reverse=True)[:_MOST_SETS]:
        yield machines, users(machines)
    alone = firsts[np.diff(firsts, append=len(machine)) == 1]
    for group, rows in places_by(machine[alone]).items():
        yield np.array([group], np.int64), operation[alone[rows]]


def _sets(options: Ints) -> list[Ints]:
    """The machines that options link, directly or not; and those of single operations."""
    by_machine = options[np.lexsort((options[:, MACHINE], options[:, OPERATION])), MACHINE].tolist()
    ends = pairwise([*first_rows(options).tolist(), len(options)])
    named = Counter(tuple(by_machine[first:end]) for first, end in ends if end - first > 1)
    component, most = _components(options), max(_MOST_EFFORT // len(options), 1)
    uses = np.bincount(component[options[:, MACHINE]], minlength=len(component))
    linked = [own for own in places_by(component).values() if len(own) > 1]
    linked.sort(key=lambda own: -uses[own[0]])
    sets = [tuple(own.tolist()) for own in linked[:most]] + [
        own for own, _ in named.most_common(most)
    ]
    return [np.array(own, np.int64) for own in dict.fromkeys(sets)]


def _components(options: Ints) -> Ints:
    """By machine: the lowest one that options link it with."""
    machine, firsts = options[:, MACHINE], first_rows(options)
    lowest, sizes = upto(int(machine.max()) + 1), np.diff(firsts, append=len(machine))
    while True:
        least = np.repeat(np.minimum.reduceat(lowest[machine], firsts), sizes)
        if (least == lowest[machine]).all():
            return lowest
        np.minimum.at(lowest, lowest[machine], least)
        for _ in range(len(lowest).bit_length()):
            lowest = lowest[lowest]
