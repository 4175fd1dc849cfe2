"""A shop as arrays, and the preemptive bound of each of its machines."""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, NO_INTS, NO_TRIPLES, Ints, upto
from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.costs import DUE, ENDING, NO_COSTS, PENALTY, RATE, total_cost
from carlier.common.setups import NO_SETUPS, Setups
from carlier.core.arcs import Arcs, push
from carlier.core.jackson import preemptive
from carlier.core.ranking import Ranking, rank_jobs, ranking_in
from jobshop.core.clocks import NO_CLOCKS, Clocks
from jobshop.core.options import with_single_options

HEAD, DURATION, TAIL = 0, 1, 2
NONE = -1


class Shop(NamedTuple):
    """Operations count from 0. Breaks are operations that cannot move, and come last.

    A *resource* runs one operation at a time. The machines come first, then an open shop's jobs.

    An operation with `options` has its least duration, and is a member of no machine. So code that
    ignores the options works on a relaxation: its bounds hold, and its schedules do not.
    """

    times: Ints
    """Rows head, duration and tail. A tail includes the negated due date, if there is one."""
    arcs: Arcs
    machine: Ints
    """By operation."""
    offsets: Ints
    members: Ints
    """`members[offsets[r] : offsets[r + 1]]` need resource r: those of length 0 are left out."""
    second: Ints = NO_INTS
    """By operation: the resource of its job, or NONE. Empty unless it is an open shop."""
    deadline: Ints = NO_INTS
    """Pushed back along the arcs, and INFINITY for none. Empty without deadlines and breaks."""
    breaks: Ints = NO_INTS
    """Machine m's breaks are the operations `breaks[m]` to `breaks[m + 1] - 1`, in order."""
    horizon: int = INFINITY
    """If there is a schedule, there is an optimal one within this makespan."""
    wider: Ints = NO_INTS
    """By break, from the first: the next one with a wider gap after it. It only speeds up
    `past_breaks`, so it may be empty."""
    options: Ints = NO_TRIPLES
    """As in `options.py`, for each operation that has a choice or needs a group of machines."""
    capacity: Ints = NO_INTS
    """With options, by machine: how many identical ones it stands for."""
    costs: Ints = NO_COSTS
    """If the objective is a sum. Code that ignores them works on the makespan instead."""
    waits: Ints = NO_TRIPLES
    """Rows (before, after, most): the second starts at most so long after the first ends."""
    setups: Setups = NO_SETUPS
    """A group of machines never has any. Code that ignores setups or waits gets a relaxation."""
    clocks: Clocks = NO_CLOCKS
    """With these, an operation may last longer than its duration. Code that ignores them works on a
    relaxation, if it ignores the waits too."""

    @property
    def has_clocks(self) -> bool:
        return has_clocks(self)

    @property
    def has_waits(self) -> bool:
        return len(self.waits) > 0

    @property
    def has_setups(self) -> bool:
        return len(self.setups.kinds) > 0

    @property
    def has_gaps(self) -> bool:
        """Whether setups, waits or clocks say how far apart two operations may be."""
        return self.has_waits or self.has_setups or self.has_clocks

    @property
    def has_costs(self) -> bool:
        return len(self.costs) > 0

    @property
    def has_options(self) -> bool:
        return len(self.options) > 0

    @property
    def is_open(self) -> bool:
        return len(self.second) > 0

    @property
    def has_deadlines(self) -> bool:
        """A break has one too."""
        return has_deadlines(self)

    @property
    def has_breaks(self) -> bool:
        return has_breaks(self)


@inlined
def has_deadlines(shop: Shop) -> bool:
    """Compiled code cannot read a property."""
    return len(shop.deadline) > 0


@inlined
def has_breaks(shop: Shop) -> bool:
    return len(shop.breaks) > 0


@inlined
def has_clocks(shop: Shop) -> bool:
    return len(shop.clocks.machines) > 0


@inlined
def second_of(shop: Shop, operation: int) -> int:
    """The resource of its job in an open shop; else NONE."""
    return int(shop.second[operation]) if len(shop.second) else NONE


def makespan_for(shop: Shop, objective: int) -> int:
    """If some schedule is within this objective, then one is within the makespan returned too."""
    return shop.horizon if shop.has_costs else objective


def highest_objective(shop: Shop) -> int:
    """If there is any schedule, there is one whose objective is at most this."""
    if not shop.has_costs:
        return shop.horizon
    return int(total_cost(shop.costs, shop.horizon - shop.times[TAIL]))


def usual_change(shop: Shop) -> float:
    """By how much the objective rises in the mean, if a job that counts ends a duration later."""
    duration = float(shop.times[DURATION, : operation_count(shop)].mean())
    if not shop.has_costs:
        return duration
    changes = shop.costs[:, RATE] * duration + shop.costs[:, PENALTY]
    return float(changes.sum() / max(np.count_nonzero(changes), 1))


def least_objective(shop: Shop) -> int:
    """If no operation had to wait for a machine."""
    if not shop.has_costs:
        return longest_path(shop)
    return int(total_cost(shop.costs, earliest_ends(shop)))


def earliest_ends(shop: Shop) -> Ints:
    ends: Ints = shop.times[HEAD] + shop.times[DURATION]
    own = ends[: len(shop.clocks.operations)]
    np.maximum(own, shop.clocks.operations["earliest_end"], out=own)
    return ends


def operation_count(shop: Shop) -> int:
    """Without the breaks."""
    return int(shop.breaks[0]) if shop.has_breaks else len(shop.machine)


def all_options(shop: Shop) -> Ints:
    """The shop's options, and a row for each operation or break that has none."""
    return with_single_options(shop.options, shop.machine, shop.times[DURATION])


def topological_order(shop: Shop, count: int) -> Ints:
    """The first `count` operations, in an order that keeps to the arcs."""
    order = shop.arcs.order if len(shop.arcs.order) else upto(count)
    return order[order < count]


def capacities(shop: Shop) -> Ints:
    """By machine, with or without options."""
    return shop.capacity if shop.has_options else np.ones(shop.machine.max() + 1, np.int64)


def far_breaks(shop: Shop, makespan: int) -> Ints:
    """Those that no schedule within this makespan can meet."""
    count = operation_count(shop)
    latest_end = makespan - shop.times[TAIL, :count].min()
    return count + np.flatnonzero(shop.times[HEAD, count:] >= latest_end)


def routes(shop: Shop) -> Ints:
    """By operation: the one that its job begins with, going back along each one's first arc."""
    first = upto(len(shop.machine))
    if shop.arcs.targets.size:
        later = np.flatnonzero(np.diff(shop.arcs.offsets[1]))
        first[later] = shop.arcs.targets[1, shop.arcs.offsets[1, later]]
    for _ in range(len(first).bit_length()):
        first = first[first]
    return first


def times_within(shop: Shop, makespan: int) -> Ints:
    """A copy of `times` in which the deadlines have become tails: both say when to end."""
    times = shop.times.copy()
    if shop.has_deadlines:
        np.maximum(times[TAIL], makespan - shop.deadline, out=times[TAIL])
    return times


def along_arcs(shop: Shop, times: Ints) -> Ints:
    """These times of the operations, raised so that they rise along every arc."""
    rows = np.zeros_like(shop.times)
    rows[HEAD, : len(times)] = times
    push(shop.arcs._replace(lags=0 * shop.arcs.lags), rows)
    return rows[HEAD, : len(times)]


def due_tails(shop: Shop, costs: Ints, lengths: Ints) -> Ints:
    """Minus the time by which each operation must end, to keep the deadlines and to cost nothing.

    For an operation that neither concerns, that time lies after the horizon.
    """
    times = np.array([lengths, lengths, lengths], np.int64)
    times[TAIL] = -(shop.horizon + 2 * (lengths.sum() + shop.arcs.lags[0].sum()) + 1)
    times[TAIL, costs[:, ENDING]] = -costs[:, DUE]
    if shop.has_deadlines:
        times[TAIL] = np.maximum(times[TAIL], -shop.deadline)
    push(shop.arcs, times)
    return times[TAIL]  # type: ignore[no-any-return]


def keeps_deadlines(shop: Shop, end: Ints) -> bool:
    """`end` is by operation, with or without the breaks."""
    return not shop.has_deadlines or bool((end <= shop.deadline[: len(end)]).all())


def longest_path(shop: Shop) -> int:
    return int((earliest_ends(shop) + shop.times[TAIL]).max())


def is_late(shop: Shop) -> bool:
    """Whether some path is too long for a deadline."""
    return not keeps_deadlines(shop, earliest_ends(shop))


def critical_path(shop: Shop) -> Ints:
    """The operations of one longest path; with clocks, of the route that ends last."""
    times, arcs = shop.times, shop.arcs
    if shop.has_clocks:
        last = (earliest_ends(shop) + times[TAIL])[: operation_count(shop)].argmax()
        first = routes(shop)
        return np.flatnonzero(first == first[last])
    lengths = times[:, : operation_count(shop)].sum(axis=0)
    critical = np.flatnonzero(lengths == lengths.max())
    path = [critical[times[HEAD, critical].argmin()]]
    while len(arcs.order):
        last = path[-1]
        out = slice(arcs.offsets[0, last], arcs.offsets[0, last + 1])
        after, lags = arcs.targets[0, out], arcs.lags[0, out]
        after = after[lags + times[DURATION, after] + times[TAIL, after] == times[TAIL, last]]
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
    """Write the preemptive bound of each of these resources; above the horizon, if it has none."""
    for at in range(len(machines)):
        ranking = rank_machine(shop, machines[at], 0, space, own)
        low = target = preemptive(ranking, None)[0]
        high = shop.horizon + 1 if has_deadlines(shop) else low
        while low < high:  # the least makespan at which the deadlines too can be kept
            for place in range(len(ranking.jobs)):
                operation = shop.members[shop.offsets[machines[at]] + place]
                own[TAIL, place] = max(
                    shop.times[TAIL, operation], target - shop.deadline[operation]
                )
            rank_jobs(ranking, own[HEAD], own[DURATION], own[TAIL])
            fits = preemptive(ranking, None)[0] <= target
            low, high = (low, target) if fits else (target + 1, high)
            target = low + high >> 1
        bounds[at] = low


@inlined
def next_break(shop: Shop, machine: int, time: int) -> int:
    """The first of the machine's that is not over by then; or else the end of its breaks."""
    low, high = shop.breaks[machine], shop.breaks[machine + 1]
    while low < high:
        middle = low + high >> 1
        is_over = shop.times[HEAD, middle] + shop.times[DURATION, middle] <= time
        low, high = (middle + 1, high) if is_over else (low, middle)
    return int(low)


@inlined
def past_breaks(shop: Shop, operation: int, start: int) -> int:
    """The first time from `start` at which the operation fits between its machine's breaks."""
    return past_breaks_on(shop, shop.machine[operation], shop.times[DURATION, operation], start)


@inlined
def past_breaks_on(shop: Shop, machine: int, length: int, start: int) -> int:
    if not has_breaks(shop) or length == 0:
        return start
    times, ahead = shop.times, next_break(shop, machine, start)
    last, first = shop.breaks[machine + 1], shop.breaks[0]
    while ahead < last and times[HEAD, ahead] < start + length:
        start = times[HEAD, ahead] + times[DURATION, ahead]
        is_short = ahead + 1 < last and times[HEAD, ahead + 1] < start + length
        if is_short and len(shop.wider):  # so are all gaps up to that break
            ahead = first + shop.wider[ahead - first]
            start = times[HEAD, ahead]
        else:
            ahead += 1
    return start
