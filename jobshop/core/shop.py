"""A shop as arrays, and the preemptive bound of each of its machines."""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import Ints, upto
from carlier.common.compiler.decorators import compiled, inlined
from carlier.core.arcs import Arcs, push
from carlier.core.grid import Grid, grid_of
from carlier.core.jackson import preemptive
from carlier.core.ranking import Ranking, rank_jobs, ranking_in

HEAD, DURATION, TAIL = 0, 1, 2


class Shop(NamedTuple):
    """Operations count from 0."""

    times: Ints
    """Rows head, duration and tail. A tail includes the negated due date, if there is one."""
    arcs: Arcs
    machine: Ints
    """By operation."""
    offsets: Ints
    members: Ints
    """`members[offsets[m] : offsets[m + 1]]` need machine m: those of length 0 are left out."""


def new_shop(times: Ints, arcs: Arcs, machine: Ints, machine_count: int) -> Shop:
    """`times` holds releases and negated due dates, and is turned into heads and tails."""
    push(arcs, times)
    busy = np.flatnonzero(times[DURATION])
    offsets = np.r_[0, np.cumsum(np.bincount(machine[busy], minlength=machine_count))]
    narrow = machine[busy].astype(np.min_scalar_type(machine_count))  # NumPy radix-sorts these
    return Shop(times, arcs, machine, offsets, busy[np.argsort(narrow, kind="stable")])


def on_grid(shop: Shop) -> tuple[Shop, Grid]:
    """The same shop, counted in the coarsest unit that loses nothing."""
    grid = Grid(*grid_of(shop.times))
    return shop._replace(times=shop.times // grid.step) if grid.step > 1 else shop, grid


def objective_of(shop: Shop, start: Ints) -> int:
    return int((start + shop.times[DURATION] + shop.times[TAIL]).max())


def arc_pairs(shop: Shop) -> Ints:
    """Rows (before, after)."""
    degrees = np.diff(shop.arcs.offsets[0])
    return np.column_stack((np.repeat(upto(len(degrees)), degrees), shop.arcs.targets[0]))


def longest_path(shop: Shop) -> int:
    return int(shop.times.sum(axis=0).max())


def critical_path(shop: Shop) -> Ints:
    """The operations of one longest path."""
    times, arcs = shop.times, shop.arcs
    lengths = times.sum(axis=0)
    critical = np.flatnonzero(lengths == lengths.max())
    path = [critical[times[HEAD, critical].argmin()]]
    while len(arcs.order):
        last = path[-1]
        after = arcs.targets[0, arcs.offsets[0, last] : arcs.offsets[0, last + 1]]
        after = after[times[DURATION, after] + times[TAIL, after] == times[TAIL, last]]
        if not len(after):
            break
        path.append(after[0])
    return np.array(path, np.int64)


def largest_machine(shop: Shop) -> int:
    return int(np.diff(shop.offsets).max())


@inlined
def rank_machine(shop: Shop, machine: int, side: int, space: Ints, own: Ints) -> Ranking:
    """Copy a machine's times to the rows of `own`, mirrored if `side` is 1, and rank them."""
    first = shop.offsets[machine]
    count = shop.offsets[machine + 1] - first
    for at in range(count):
        operation = shop.members[first + at]
        own[HEAD, at] = shop.times[2 * side, operation]
        own[DURATION, at] = shop.times[DURATION, operation]
        own[TAIL, at] = shop.times[2 - 2 * side, operation]
    ranking = ranking_in(space, count)
    rank_jobs(ranking, own[HEAD], own[DURATION], own[TAIL])
    return ranking


@compiled
def bound_machines(shop: Shop, machines: Ints, space: Ints, own: Ints, bounds: Ints) -> None:
    """Write the preemptive bound of each of these machines."""
    for at in range(len(machines)):
        bounds[at] = preemptive(rank_machine(shop, machines[at], 0, space, own), None)[0]
