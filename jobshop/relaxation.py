"""Heads and tails, and the one-machine problems that they make of a shop."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

import carlier
from carlier.common.arrays import INFINITY, Ints
from carlier.common.time.units import Time
from jobshop.core.sharing import shared_work
from jobshop.core.shop import HEAD, TAIL, is_late, longest_path, operation_count
from jobshop.instance.machines import as_mapping, refuse_lanes
from jobshop.model import Model, ShopLike, as_model
from jobshop.search.resources import preemptive_bounds, set_bounds


class PolynomialBounds(NamedTuple):
    job_length: Time
    """The longest path: in an instance, the longest job."""
    machine_load: Time
    head_tail: Time
    """Over machines: least head + load + least tail."""
    preemptive: Time
    """Over machines: the preemptive one-machine bound. Never below the other three."""


def heads_and_tails(shop: ShopLike) -> tuple[dict[Any, Time], dict[Any, Time]]:
    """By operation: the longest path to its start, and the longest path from its end.

    Paths include releases and lags, and a head lies past any break that its operation would meet.
    An operation with a choice counts with its least duration. Of the setups, those count that no
    order avoids: before a machine's first start, and between two visits in a row. Maximum lags do
    not count. Heads keep to each machine's hours, and tails count as if none closed.
    With due dates, a tail is the negated latest end that is on time. Deadlines become tails only
    for a given makespan: see `propagate`.
    """
    model = as_model(shop)
    heads, tails = model.units.moments(model.shop.times[HEAD]), model.shop.times[TAIL]
    return model.by_operation(heads), model.by_operation(model.units.spans(tails))


def one_machine_problems(shop: ShopLike) -> dict[Hashable, carlier.Instance]:
    """By machine: its operations as jobs, with heads as releases and tails as delivery times.

    Each job is named after its operation. Operations of length 0 are left out, as are those with a
    choice, and so is a machine that has no others. Each problem has the machine's breaks, the
    hours, and deadlines that leave time for what follows. Setups count only in heads and tails.
    """
    model = as_model(shop)
    model.refuse_sums("one_machine_problems")
    model.refuse_shifts("one_machine_problems", "Its tails would depend on the makespan.")
    refuse_lanes(model.lanes, "one_machine_problems")
    users = {machine: model.users(machine) for machine in model.busy_machines()} | model.groups()
    breaks = as_mapping(model.stated.breaks, model.machines, model.units)
    return {
        model.machines[m]: machine_problem(model, m, users[m], breaks.get(model.machines[m]))
        for m in sorted(users)
    }


def machine_problem(model: Model, machine: int, members: Ints, breaks: Any) -> carlier.Instance:
    units, deadline, capacity = model.units, model.shop.deadline, model.stated.capacity
    heads, durations, tails = model.shop.times[:, members]
    return carlier.Instance(
        units.moments(heads),
        units.spans(durations),
        None if units.lateness else units.spans(tails),
        due=units.moments(-tails, True) if units.lateness else None,
        names=model.operations(members),
        name=f"machine {model.machines[machine]}",
        unit=units.unit,
        deadline=units.limits(deadline[members]) if len(deadline) else None,
        breaks=breaks,
        hours=units.hours_text,
        holidays=units.holidays,
        machines=int(capacity[machine]) if len(capacity) else 1,
    )


def polynomial_bounds(shop: ShopLike) -> PolynomialBounds:
    """The four classic bounds. The last may be `math.inf`: only there do deadlines count, and the
    setups among a machine's operations. Maximum lags do not count.

    With a choice, they count the least durations, and each set of machines that share work.
    """
    model = as_model(shop)
    model.refuse_sums("polynomial_bounds")
    times = model.shop.times[:, : operation_count(model.shop)]
    path, floor = longest_path(model.shop), int(times[HEAD].min() + times[TAIL].min())
    load = head_tail = floor

    def span(machines: Any, head: Any, work: Any) -> int:
        """From a head until machines that all have the same hours have done so much work."""
        shifts, own = model.stated.shifts, np.array(machines, np.int64)
        own = own[:1] if np.ptp(shifts.numbers(own)) == 0 else own[:1] * 0 - 1
        return int(
            shifts.ends(own, np.array([head], np.int64), np.array([work], np.int64))[0] - head
        )

    for resource in model.busy_resources():
        heads, durations, tails = times[:, model.users(resource)]
        length = int(heads.min() + span([resource], heads.min(), durations.sum()) + tails.min())
        if resource < len(model.machines):
            load = max(load, floor + span([resource], times[HEAD].min(), durations.sum()))
            head_tail = max(head_tail, length)
        else:
            path = max(path, length)
    for machines, own in shared_work(model.shop):
        share = -(-int(times[1, own].sum()) // int(model.shop.capacity[machines].sum()))
        load, head = (
            max(load, floor + span(machines, times[HEAD].min(), share)),
            times[HEAD, own].min(),
        )
        head_tail = max(head_tail, int(head + span(machines, head, share) + times[TAIL, own].min()))
    preemptive = max(max([path, head_tail, *some.values()]) for some in preemptive_bounds(model))
    preemptive = max([preemptive, *(each.value for each in set_bounds(model.shop, times))])
    if preemptive > model.shop.horizon or is_late(model.shop):
        preemptive = INFINITY
    return PolynomialBounds(*map(model.units.objective, (path, load, head_tail, preemptive)))
