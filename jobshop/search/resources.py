"""Each resource of a shop on its own: a machine, a set of them, or an open shop's job."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import carlier
from carlier.common.arrays import INFINITY, Ints
from carlier.common.costs import DUE, ENDING, RATE
from carlier.common.setups import NO_KIND
from carlier.common.time.quantity import NUMBER, Partial, Quantity
from carlier.core.parallel.bounds import set_bound
from carlier.core.ranking import workspace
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
    largest_machine,
    least_objective,
    operation_count,
    times_within,
)
from jobshop.model import Model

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
    for machines in np.split(busy, np.flatnonzero(np.diff(shop.offsets[busy] >> 16)) + 1):
        bounds = np.empty(len(machines), np.int64)
        bound_machines(shop, machines, space, own, bounds)
        yield dict(zip(machines.tolist(), bounds.tolist(), strict=True))


def set_bounds(shop: Shop, times: Ints) -> Iterator[SetBound]:
    """On these heads and tails. The sets with the most work for each machine come first."""
    for machines, users in shared_work(shop):
        value, flags = set_bound(times[:, users], int(shop.capacity[machines].sum()))
        yield SetBound(value, machines, users[flags != 0])
    yield from _with_setups(shop, times) if shop.has_setups else ()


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


def relax(model: Model, resource: int, groups: dict[int, Ints]) -> carlier.Instance:
    """A resource's problem, in ticks. Its breaks are jobs that their deadlines hold in place."""
    shop, members, machines = model.shop, model.members(resource), 1
    if not len(members):
        members, machines = groups[resource], int(model.stated.capacity[resource])
    if not shop.has_deadlines:
        return carlier.Instance(*shop.times[:, members], machines=machines)
    limited = np.flatnonzero(shop.deadline[members] < INFINITY)
    deadline = Partial(len(members), limited, Quantity(NUMBER, shop.deadline[members[limited]]))
    return carlier.Instance(*shop.times[:, members], deadline=deadline, machines=machines)


def witness(model: Model, bounds: ResourceBounds) -> tuple[Any, ...]:
    """The operations that prove the preemptive bound, by the user's labels."""
    shop, resource = model.shop, bounds.witness
    if shop.has_costs:
        found = shop.costs[:, ENDING]
        is_late = shop.times[:TAIL, found].sum(axis=0) > shop.costs[:, DUE]
        found = found[is_late & shop.costs[:, RATE:].any(axis=1)]
    elif bounds.shared is not None:
        found = bounds.shared.witness
    elif resource is None:
        found = critical_path(shop)
    else:
        members = model.members(resource)
        times = times_within(shop, bounds.preemptive - 1)[:, members]
        found = members[list(carlier.preemptive(carlier.Instance(*times)).witness)]
    return tuple(model.operations(found[found < operation_count(shop)]))
