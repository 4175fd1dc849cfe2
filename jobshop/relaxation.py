"""Heads and tails, and the one-machine problems that they make of a shop."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import carlier
from carlier.common.time.units import Time
from jobshop.core.shop import HEAD, TAIL, longest_path
from jobshop.model import Model, ShopLike, as_model
from jobshop.search.machines import preemptive_bounds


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

    Heads include releases. With due dates, a tail is the negated latest end that is on time.
    """
    model = as_model(shop)
    heads, tails = model.units.moments(model.shop.times[HEAD]), model.shop.times[TAIL]
    return model.by_operation(heads), model.by_operation(model.units.spans(tails))


def one_machine_problems(shop: ShopLike) -> dict[Hashable, carlier.Instance]:
    """By machine: its operations as jobs, with heads as releases and tails as delivery times.

    Each job is named after its operation. Operations of length 0 are left out, and so is a
    machine that has no others.
    """
    model = as_model(shop)
    return {model.machines[machine]: _named(model, machine) for machine in model.busy_machines()}


def _named(model: Model, machine: int) -> carlier.Instance:
    units, members = model.units, model.members(machine)
    heads, durations, tails = model.shop.times[:, members]
    return carlier.Instance(
        units.moments(heads),
        units.spans(durations),
        None if units.lateness else units.spans(tails),
        due=units.moments(-tails) if units.lateness else None,
        names=model.operations(members),
        name=f"machine {model.machines[machine]}",
        unit=units.unit,
    )


def polynomial_bounds(shop: ShopLike) -> PolynomialBounds:
    """The four classic bounds."""
    model = as_model(shop)
    times = model.shop.times
    path, floor = longest_path(model.shop), int(times[HEAD].min() + times[TAIL].min())
    load = head_tail = floor
    for machine in model.busy_machines():
        heads, durations, tails = times[:, model.members(machine)]
        load = max(load, floor + int(durations.sum()))
        head_tail = max(head_tail, int(heads.min() + durations.sum() + tails.min()))
    preemptive = max(max([path, *some.values()]) for some in preemptive_bounds(model))
    return PolynomialBounds(*map(model.units.objective, (path, load, head_tail, preemptive)))
