"""Each resource of a shop on its own: a machine, a set of them, or an open shop's job."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

import carlier
from carlier.common.arrays import INFINITY, NO_INTS, Ints, upto
from carlier.common.costs import DUE, ENDING, RATE
from carlier.common.setups import NO_KIND
from carlier.common.time.quantity import NUMBER, Partial, Quantity
from carlier.core.parallel.bounds import set_bound
from carlier.core.ranking import workspace
from jobshop.core.own_time import OwnTime
from jobshop.core.setups import bound_with_setups, kinds_of, leaving
from jobshop.core.sharing import shared_work
from jobshop.core.shop import (
    DURATION,
    HEAD,
    NONE,
    TAIL,
    Shop,
    bound_machines,
    critical_path,
    earliest_ends,
    largest_machine,
    least_objective,
    longest_path,
    operation_count,
    times_within,
)
from jobshop.model import Model
from jobshop.search.by_the_clock import is_overloaded, least_makespans

_MOST_TAILS = 200


class SetBound(NamedTuple):
    """For machines that share work, as if each could run all of it in the least time; or for one
    machine with its setups."""

    value: int
    machines: Ints
    witness: Ints
    """The operations that give it."""
    side: int = NONE
    """With setups: whether it counts those after the operations, or else those before them."""


class ResourceBounds:
    def __init__(self, shop: Shop) -> None:
        self._count = len(shop.offsets) - 1
        self.path = self.preemptive = least_objective(shop)
        self.by_resource: dict[int, int] = {}
        """The preemptive bound, unless the exact solver has raised it."""
        self.witness: int | None = None
        """The resource that gives `preemptive`; None if the longest path does."""
        self.shared: SetBound | None = None
        """What gives `preemptive` instead."""
        self.prices: Any = None
        """By machine, once they are known: what a tick of it is worth, beside the others."""
        self.starts: Any = None
        self.on_time: Any = None
        """By operation, once prices for a sum are known: its mean start on the cheapest ways, and
        the share of those on which it costs nothing."""

    def as_array(self) -> Ints:
        """A resource that has no bound yet comes below all others."""
        least = min(self.by_resource.values(), default=self.path) - 1
        bounds = np.full(self._count, least, np.int64)
        bounds[list(self.by_resource)] = list(self.by_resource.values())
        return bounds

    def highest_first(self) -> Ints:
        return np.argsort(-self.as_array(), kind="stable")


def preemptive_bounds(model: Model) -> Iterator[dict[int, int]]:
    """By number, for the resources that some operation needs: a few milliseconds at a time."""
    shop, size = model.shop, largest_machine(model.shop)
    space, own = workspace(size), np.empty((3, size), np.int64)
    busy = np.flatnonzero(np.diff(shop.offsets))
    busy = busy[shop.members[shop.offsets[busy]] < operation_count(shop)]  # not breaks alone

    def bounds_in(shop: Shop, machines: Ints) -> Ints:
        bound_machines(shop, machines, space, own, bounds := np.empty(len(machines), np.int64))
        return bounds

    if shop.has_clocks and len(machines := busy[busy < len(model.machines)]):
        clocks, busy = OwnTime(shop), busy[len(machines) :]
        yield from least_makespans(
            clocks,
            machines,
            int(bounds_in(shop._replace(deadline=NO_INTS), machines).min()),
            lambda _, rows, __, some: bounds_in(clocks.without_links(rows), some) > 0,
        )
    for machines in np.split(busy, np.flatnonzero(np.diff(shop.offsets[busy] >> 16)) + 1):
        yield dict(zip(machines.tolist(), bounds_in(shop, machines).tolist(), strict=True))


def set_bounds(shop: Shop, times: Ints) -> Iterator[SetBound]:
    """On these heads and tails. The sets with the most work for each machine come first."""
    for machines, users in shared_work(shop):
        value, flags = set_bound(times[:, users], int(shop.capacity[machines].sum()))
        yield SetBound(value, machines, users[flags != 0])
    yield from _with_setups(shop, times) if shop.has_setups else ()
    yield from (
        _in_own_time(shop) if shop.has_clocks and (shop.has_options or shop.has_setups) else ()
    )


def _in_own_time(shop: Shop) -> Iterator[SetBound]:
    """The highest of the same bounds, if it is above the longest path."""
    sets, found = list(shared_work(shop)), list[SetBound]()

    def refutations(times: Ints, rows: Ints, makespan: int) -> Iterator[SetBound]:
        for machines, users in sets:
            if len(machines) == 1:
                fails = set_bound(rows[:, users], int(shop.capacity[machines[0]]))[0] > 0
            else:
                fails = is_overloaded(shop, machines, times[:, users], makespan)
            yield from [SetBound(makespan + 1, machines, users)] * bool(fails)
        for each in _with_setups(shop, rows) if shop.has_setups else ():
            yield from [each._replace(value=makespan + 1)] * (each.value > 0)

    def refutes(times: Ints, rows: Ints, makespan: int, _: Ints) -> bool:
        found.extend(new := list(islice(refutations(times, rows, makespan), 1)))
        return bool(new)

    next(least_makespans(OwnTime(shop), upto(1), longest_path(shop), refutes))
    yield from found[-1:]


def _with_setups(shop: Shop, times: Ints) -> Iterator[SetBound]:
    by_side = np.array(leaving(shop.setups), np.int64)
    for table in shop.setups.tables():
        own, found = shop.members[slice(*shop.offsets[table.machine :][:2])], []
        kind = kinds_of(shop, np.c_[own, shop.machine[own], times[DURATION, own]])
        own, kind = own[kind != NO_KIND], kind[kind != NO_KIND]
        for side, rows in enumerate((times[:, own], times[::-1, own]) if len(own) else ()):
            order, tails = np.argsort(-rows[HEAD], kind="stable"), np.unique(rows[TAIL])
            value, head, tail = bound_with_setups(
                rows.take(order, axis=1),
                kind[order] - kind.min(),
                by_side[:, side].take(kind[order], axis=1),
                tails[:: len(tails) // _MOST_TAILS + 1].copy(),
                np.full(len(table.families), NONE, np.int64),
            )
            witness = own[(rows[HEAD] >= head) & (rows[TAIL] >= tail)]
            found.append(SetBound(int(value), shop.machine[own[:1]], witness, side))
        yield from sorted(found, key=lambda each: each.value)[-1:]


def relax(
    model: Model, resource: int, groups: dict[int, Ints], rows: Ints | None = None
) -> carlier.Instance:
    """A resource's problem, in ticks. Its breaks are jobs that their deadlines hold in place.

    `rows` in own time stand for the shop's times and deadlines.
    """
    shop, members, machines = model.shop, model.members(resource), 1
    if not len(members):
        members, machines = groups[resource], int(model.stated.capacity[resource])
    if rows is not None or not shop.has_deadlines:
        times = shop.times if rows is None else rows
        return carlier.Instance(*times[:, members], machines=machines)
    limited = np.flatnonzero(shop.deadline[members] < INFINITY)
    deadline = Partial(len(members), limited, Quantity(NUMBER, shop.deadline[members[limited]]))
    return carlier.Instance(*shop.times[:, members], deadline=deadline, machines=machines)


def witness(model: Model, bounds: ResourceBounds) -> tuple[Any, ...]:
    """The operations that prove the preemptive bound, by the user's labels."""
    shop, resource = model.shop, bounds.witness
    if shop.has_costs:
        found = shop.costs[:, ENDING]
        is_late = earliest_ends(shop)[found] > shop.costs[:, DUE]
        found = found[is_late & shop.costs[:, RATE:].any(axis=1)]
    elif bounds.shared is not None:
        found = bounds.shared.witness
    elif resource is None:
        found = critical_path(shop)
    else:
        members = model.members(resource)
        times = times_within(shop, below := bounds.preemptive - 1)
        if shop.has_clocks and resource < len(model.machines):
            times = (own := OwnTime(shop)).rows(own.times_within(below), below)
        found = members[list(carlier.preemptive(carlier.Instance(*times[:, members])).witness)]
    return tuple(model.operations(found[found < operation_count(shop)]))
