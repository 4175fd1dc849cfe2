"""From an order for each machine to start times."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from carlier import InputError
from carlier.common.arrays import Ints, upto
from carlier.core.arcs import arc_pairs
from carlier.core.precedences import acyclic_arcs
from jobshop.core.build import new_shop
from jobshop.core.local_search.assignment import new_lanes
from jobshop.core.local_search.listed import new_listed, time_list
from jobshop.core.options import MACHINE, OPERATION
from jobshop.core.shop import DURATION
from jobshop.instance import Instance
from jobshop.model import Model


def earliest_starts(model: Model, orders: Mapping[Hashable, Iterable[Any]]) -> tuple[Ints, Ints]:
    """By operation: the starts, which may break deadlines, and the machines."""
    if model.stated.has_groups or model.stated.is_open:
        what = "a capacity" if model.stated.has_groups else "an open shop"
        raise InputError(f"with {what}, an order for each machine is no schedule. Give the starts.")
    if model.stated.has_waits and model.stated.has_shifts:
        raise InputError("from_orders does not take maximum lags beside hours. Give the starts.")
    if not isinstance(orders, Mapping):
        raise InputError("give the orders as a mapping from each machine to its operations.")
    stated, numbers = model.stated, {each: at for at, each in enumerate(model.operations())}
    listed = {machine: _numbered(model, numbers, machine, own) for machine, own in orders.items()}
    model = model.assigned(chosen := _machines(model, listed))
    stated = model.stated
    pairs, times = [arc_pairs(stated.arcs)], stated.times
    is_missing = times[DURATION] > 0
    for own in listed.values():
        own = own[times[DURATION, own] > 0]  # the others need no machine
        pairs.append(np.column_stack((own[:-1], own[1:])))
        is_missing[own] = False
    for at in np.flatnonzero(is_missing)[:1].tolist():
        machine = model.machines[stated.machine[at]]
        raise InputError(f"the order of machine {machine} lacks operation {model.label(at)}.")
    try:
        arcs = acyclic_arcs(len(numbers), np.concatenate(pairs), model.label)
    except InputError as error:
        cycle = str(error).partition(": ")[2].rpartition(". ")[0]
        raise InputError(f"the orders and the routes form a cycle: {cycle}.") from None
    return _within_waits(model, arcs.order if len(arcs.order) else upto(len(chosen))), chosen


def _within_waits(model: Model, order: Ints) -> Ints:
    """A longest path takes each wait at most once, unless a break sends it round again."""
    (before, after, most), times = model.stated.waits.T, model.stated.times
    shop = new_shop(model.stated, len(model.machines), keeps_far_breaks=True)
    listed, start = new_listed(shop, new_lanes(shop)), np.empty(len(order), np.int64)
    listed.order[:], listed.operations["option"] = order, upto(len(order))
    for _ in range((len(before) + 1) * (len(model.stated.breaks) + 1)):
        time_list(shop, listed, start)
        least = start[after] - most - times[DURATION, before]
        if not (is_broken := least > start[before]).any():
            return start
        np.maximum.at(listed.operations["floor"], before[is_broken], least[is_broken])
    at = int(before[is_broken][0])
    raise InputError(f"in these orders, the maximum lag after {model.label(at)} cannot be kept.")


def _machines(model: Model, listed: dict[Hashable, Ints]) -> Ints:
    """By operation: the machine in whose order it stands; else its quickest."""
    chosen, uses = model.stated.machine.copy(), np.zeros(len(model.stated.machine), np.int64)
    for machine, own in listed.items():
        chosen[own], uses[own] = model.machines.index(machine), uses[own] + 1
    for at in np.flatnonzero(uses > 1)[:1].tolist():
        raise InputError(f"operation {model.label(at)} is in the orders of several machines.")
    for at in np.setdiff1d(model.stated.options[:, OPERATION], np.flatnonzero(uses))[:1].tolist():
        if model.own_times[DURATION, at]:
            raise InputError(f"operation {model.label(at)} is in no machine's order.")
    return chosen


def _numbered(model: Model, numbers: dict[Any, int], machine: Hashable, order: Any) -> Ints:
    if machine not in model.machines:
        raise InputError(f"the shop has no machine {machine!r}.")
    if isinstance(order, str) or not isinstance(order, Iterable):
        raise InputError(f"the order of machine {machine} is {order!r}. Give a list of operations.")
    is_here, options = model.stated.machine == model.machines.index(machine), model.stated.options
    is_here[options[options[:, MACHINE] == model.machines.index(machine), OPERATION]] = True
    visits, listed = _visits(model, is_here), dict[int, None]()
    for each in order:
        each = tuple(each) if isinstance(each, list | np.ndarray) else each
        key = each if isinstance(each, Hashable) else None
        own = visits.get(key)
        if own and len(own) > 1 and np.isin(list(own), options[:, OPERATION]).any():
            raise InputError(
                f"job {each!r} has several operations that may run on machine {machine}. Name each "
                "as (job, position)."
            )
        at = numbers.get(key) if own is None else own.popleft() if own else None
        if at in listed or (at is None and own is not None):
            raise InputError(f"the order of machine {machine} has {each!r} too often.")
        if at is None or not is_here[at]:
            raise InputError(
                f"the order of machine {machine} has {each!r}, which is no operation or job that "
                "needs that machine."
            )
        listed[at] = None
    return np.array(list(listed), np.int64)


def _visits(model: Model, is_here: Any) -> dict[Hashable, deque[int]]:
    """By a job's number and by its name: its operations on a machine. A graph has no jobs."""
    visits = defaultdict[Hashable, deque[int]](deque)
    if isinstance(shop := model.nodes, Instance):
        for at in np.flatnonzero(is_here).tolist():
            visits[int(shop.ticks.job[at])].append(at)
        if shop.names and len(set(shop.names)) == len(shop):
            visits |= {shop.label(job): own for job, own in visits.items()}  # type: ignore[arg-type]
    return visits
