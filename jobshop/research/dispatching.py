"""Schedules by priority rules."""

from collections.abc import Callable
from typing import Any, SupportsInt, TypeAlias

import numpy as np

from carlier import InputError
from carlier.common.arrays import Ints, upto
from carlier.common.compiler.decorators import allocating
from carlier.common.plugins import mistake, name_of, require_signature, whole_number_from
from carlier.core.arcs import push
from carlier.core.plugs import BOUND, Socket
from jobshop.core.local_search import dispatch as core
from jobshop.core.local_search.choosing import dispatch_by_choice, new_choice
from jobshop.core.outcomes import ASKING, STABLE
from jobshop.core.shop import DURATION, TAIL, Shop, longest_path, operation_count, times_within
from jobshop.instance import Instance
from jobshop.model import Model, ShopLike, as_model
from jobshop.research import PRIORITY_RULES
from jobshop.schedule import Schedule, rules_of
from jobshop.search.methods.dispatching import (
    by_apparent_cost,
    by_weight,
    ranked,
    with_machines_chosen,
)

PriorityRule: TypeAlias = Callable[[Ints, Ints, Ints], SupportsInt]
_STEPS = 2**12
"""Between two chances for Ctrl-C."""
_FOR_SUMS: dict[Any, Callable[[Shop], Ints]] = {"wspt": by_weight, "atc": by_apparent_cost}


def dispatch(shop: ShopLike, rule: str | PriorityRule = "jackson") -> Schedule:
    """Whenever a machine is free, start the operation that `rule` picks of those that can start.

    The names are "jackson" (the longest tail), "spt" and "lpt" (the shortest and longest
    operation), "mwkr" and "lwkr" (the most and least work remaining), "mopnr" (the most operations
    remaining), "edd" (the earliest due date), "fifo" (the first to arrive), "wspt" (the most weight
    for the work remaining) and "atc" (the highest apparent tardiness cost).

    A function gets their arrival times, durations and tails in ticks, in the order of their jobs,
    and returns an index. If the schedule misses a deadline, you get an `InputError`.

    Where there is a choice or a group of machines, each operation is first given one machine: the
    one on which it is expected to end soonest, with its duration counted twice.
    """
    model = as_model(shop)
    model.refuse_gaps("dispatch")
    if not (callable(rule) or (isinstance(rule, str) and rule in PRIORITY_RULES)):
        names = ", ".join(PRIORITY_RULES)
        raise InputError(f"the rule {rule!r} is unknown. Give one of {names}, or a function.")
    if rule in ("edd", "atc") and not model.units.lateness:
        raise InputError(f"the rule {rule} needs due dates, and the shop has none.")
    given = model = model.apart()
    machine = None
    if not callable(rule) and rule in _FOR_SUMS and model.units.total is None:
        model = model.with_sum("tardiness" if model.units.lateness else "completion")
    if model.shop.has_options:
        plain, machine = with_machines_chosen(model.shop)
        model = model.assigned(machine)._replace(shop=plain)
    if callable(rule) or rule == "fifo":
        start = _by_function(model, rule if callable(rule) else _first_in)
    elif rule in _FOR_SUMS:
        start = _FOR_SUMS[rule](model.shop)
    else:
        order = (
            _jacksons(model.shop) if rule == "jackson" else ranked(model.shop, _keys(model, rule))
        )
        run = core.new_dispatch(order, fills_gaps=False)
        while not core.dispatch(order, run, _STEPS):
            pass
        start = run.start
    start = start[: operation_count(model.shop)]
    for violation in rules_of(model).violations(start) if model.shop.has_deadlines else ():
        name = rule if isinstance(rule, str) else name_of(rule)
        raise InputError(f"by the rule {name}, {violation} Use solve, which keeps deadlines.")
    return Schedule.from_ticks(given, start, machine)


def _keys(model: Model, rule: str) -> Ints:
    """By operation. The least goes first."""
    lengths = model.own_times[DURATION]
    if rule in ("spt", "lpt"):
        return lengths if rule == "spt" else -lengths  # type: ignore[no-any-return]
    if rule == "edd":
        if isinstance(model.nodes, Instance):
            return model.jobs.due
        return -_ahead(model, 0 * lengths, -model.jobs.on_time_by())
    if model.shop.is_open:
        raise InputError(f"the rule {rule} needs routes, and an open shop has none. Try lpt.")
    remaining = _ahead(model, 1 * (lengths > 0) if rule == "mopnr" else lengths, 0 * lengths)
    return remaining if rule == "lwkr" else -remaining


def _ahead(model: Model, lengths: Ints, last: Ints) -> Ints:
    """By operation: the longest path from its start, with these lengths and without lags."""
    arcs, times = model.stated.arcs, np.array([0 * lengths, lengths, last], np.int64)
    push(arcs._replace(lags=0 * arcs.lags), times)
    return times[DURATION] + times[TAIL]  # type: ignore[no-any-return]


def _jacksons(shop: Shop) -> Shop:
    """Deadlines count as tails."""
    return shop._replace(times=times_within(shop, longest_path(shop)))


@allocating
def _first_in(arrival: Ints, _processing: Ints, _delivery: Ints) -> int:
    return int(arrival.argmin())


def _by_function(model: Model, function: Any) -> Ints:
    require_signature("rule", function)
    shop = ranked(model.shop, upto(operation_count(model.shop)))
    socket = Socket(BOUND, function)  # like a bound, it returns a whole number
    run = core.new_dispatch(shop, fills_gaps=False)
    choice = new_choice(shop, socket.address, model.shop.times[TAIL])
    while (outcome := dispatch_by_choice(shop, run, choice, _STEPS)) != STABLE:
        if outcome == ASKING:
            count = int(choice.state["count"][0])
            at = whole_number_from("rule", function, choice.question[: 3 * count].reshape(3, -1))
            if not 0 <= at < count:
                message = f"it returned {at}, where {count} wait. Return an index from 0."
                raise mistake("rule", function, message)
            run.state["chosen"] = choice.waiting[at]
    return run.start
