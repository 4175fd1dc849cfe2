"""The first schedule, by Jackson's rule on all machines at once. Any choices are made before.

For a sum, rules that know due dates and weights follow. Setups, waits and clocks have their own.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from carlier.common.arrays import INFINITY, Ints, upto
from carlier.common.costs import ENDING, RATE
from carlier.core.arcs import push
from jobshop.core.local_search.assignment import (
    LaneOptions,
    in_order_of,
    list_some,
    new_lanes,
    new_listing,
    on_lanes,
)
from jobshop.core.local_search.batching import list_soonest, new_batching
from jobshop.core.local_search.choosing import URGENCY, dispatch_by_choice, new_choice
from jobshop.core.local_search.dispatch import dispatch, new_dispatch
from jobshop.core.local_search.listed import new_listed
from jobshop.core.outcomes import STABLE
from jobshop.core.shop import (
    DURATION,
    HEAD,
    TAIL,
    Shop,
    due_tails,
    longest_path,
    operation_count,
    times_within,
)
from jobshop.search.budget import STEP, Budget
from jobshop.search.context import Search
from jobshop.search.methods.annealing import MOST_OPERATIONS, listed_as
from jobshop.search.workers.tightest import all_pairs

_PATIENCE = 2.0
"""In mean durations: the slack over which an apparent cost fades to 1/e."""
_MOST_COMPARED, _SECONDS_TO_DISPATCH = 10**7, 1e-6
"""Pairs of operations, for a rule that looks at all that wait; and a guess for one operation."""
_WEIGHTS = [
    (1, 1, 0.1),
    (0, 1, 0.05),
    (3, 1, 0.05),
    (0.5, 0.5, 0.3),
    (8, 3, 0.02),
    (2, 2, 0.2),
    (1, 1, 1),
]
"""Of the setup, the slowness of an option and the tail, beside the start: see `batching.py`."""
_MOST_SCORED = 5 * 10**6
"""Options that one list looks at."""


def dispatching(search: Search, budget: Budget, in_any_case: bool = False) -> Iterator[None]:
    if search.shop.has_gaps:
        yield from _batching(search, budget, in_any_case)
    elif not search.incumbent.is_infeasible:
        shop, machine = search.shop, None
        if shop.has_options:
            shop, machine = with_machines_chosen(shop)
        start = dispatched(shop, budget, in_any_case, search.incumbent.lower)
        if start is not None:
            search.offer(start, "jackson", machine)
        yield
        for name, rule in (("wspt", by_weight), ("atc", by_apparent_cost)) * shop.has_costs:
            is_quick = rule is by_weight or all_pairs(shop) <= _MOST_COMPARED
            if is_quick and search.goes_on(budget, _SECONDS_TO_DISPATCH * len(shop.machine)):
                search.offer(rule(shop), name, machine)
                budget.spend(20 * len(shop.machine))
                yield


def _batching(search: Search, budget: Budget, in_any_case: bool) -> Iterator[None]:
    """With waits, its schedules are just an order in which to insert the jobs."""
    shop, best, count = search.shop, search.incumbent, operation_count(search.shop)
    listed, urgency = (
        new_listed(shop, new_lanes(shop)),
        _urgent(shop, best.lower).times[TAIL, :count],
    )
    urgency = np.maximum(urgency - urgency.max(), -shop.times[DURATION].sum())
    width = max(_MOST_SCORED // len(listed.lanes.options), 16)
    scored = min(width, len(search.model.jobs.labels) or count) * len(listed.lanes.options)
    for weights in _WEIGHTS[: 1 if count > MOST_OPERATIONS else None]:
        if best.is_infeasible or not (in_any_case or search.goes_on(budget)):
            return
        run = new_batching(shop, urgency, weights, width)
        while not list_soonest(shop, listed, run, STEP * count // scored + 1):
            if not (in_any_case or budget.allows()):
                return
        budget.spend(scored // 2 + 20 * count)
        start, machine = run.start, listed.operations["machine"].copy()
        if shop.has_waits and best.hint is None:
            best.hint = start
        start, chosen = listed_as(shop, start, machine) if shop.has_waits else (start, machine)
        if chosen is not None:
            search.offer(start, "batching", chosen if shop.has_options else None)
        in_any_case = False
        yield


def by_weight(shop: Shop) -> Ints:
    """The starts, if the most weight for the work that its job has left goes first."""
    left = shop.times[DURATION] + shop.times[TAIL]
    order = ranked(shop, -_weights(shop) / np.maximum(left, 1))
    run = new_dispatch(order)
    while not dispatch(order, run, STEP // 8):
        pass
    return run.start


def by_apparent_cost(shop: Shop) -> Ints:
    """The starts. An operation is due in time for the rest of its job, and for as much waiting."""
    lengths, urgencies = shop.times[DURATION], np.empty(len(shop.machine), URGENCY)
    urgencies["weight"], urgencies["patience"] = _weights(shop), _PATIENCE * lengths.mean() + 1
    urgencies["latest"] = -_tails(shop, 2 * lengths) - lengths
    urgencies["hopeless"] = (
        np.inf if shop.costs[:, RATE].any() else -_tails(shop, lengths) - lengths
    )
    run, choice = new_dispatch(shop, False), new_choice(shop, 0, shop.times[TAIL], urgencies)
    while dispatch_by_choice(shop, run, choice, STEP // 256) != STABLE:
        pass
    return run.start


def ranked(shop: Shop, keys: Any) -> Shop:
    """With tails by which Jackson's rule follows the keys. Ties go to the first operation."""
    times = shop.times.copy()
    times[TAIL, np.argsort(keys, kind="stable")] = -upto(len(keys))
    return shop._replace(times=times)


def _tails(shop: Shop, lengths: Ints) -> Ints:
    return due_tails(shop, shop.costs[shop.costs[:, RATE:].any(axis=1)], lengths)


def _weights(shop: Shop) -> Ints:
    """By operation: the greatest weight of a job that waits for it."""
    times = np.zeros_like(shop.times)
    times[TAIL, shop.costs[:, ENDING]] = shop.costs[:, RATE:].sum(axis=1)
    push(shop.arcs._replace(lags=0 * shop.arcs.lags), times)
    return times[TAIL]  # type: ignore[no-any-return]


def _urgent(shop: Shop, lower: int) -> Shop:
    """With tails that stand for the deadlines and for any due dates too."""
    urgent = shop._replace(times=times_within(shop, max(lower, longest_path(shop))))
    if shop.has_costs:
        urgent.times[TAIL] = _tails(shop, shop.times[DURATION])
    return urgent


def dispatched(
    shop: Shop, budget: Budget, in_any_case: bool, lower: int = -INFINITY
) -> Ints | None:
    """The starts, which may break deadlines; or None if the budget ends first."""
    run = new_dispatch(urgent := _urgent(shop, lower))
    while not dispatch(urgent, run, STEP // 8):
        if not (in_any_case or budget.allows()):
            return None
    budget.spend(int(run.state["work"][0]))
    return run.start


def with_machines_chosen(shop: Shop) -> tuple[Shop, Ints]:
    """A shop without options, and each operation's machine.

    In the order of head less tail, each takes the option whose end plus duration is least.
    """
    lanes, times = new_lanes(shop), times_within(shop, longest_path(shop))
    order = in_order_of(shop, (times[HEAD] - times[TAIL])[: operation_count(shop)])
    lane = listed(shop, lanes, order, lanes.options["length"].copy())[1]
    plain = on_lanes(shop, lanes, lane)
    push(plain.arcs, plain.times)
    return plain, lanes.machine[lane]


def listed(shop: Shop, lanes: LaneOptions, order: Ints, bias: Ints) -> tuple[Ints, Ints]:
    """The starts and lanes of a `Listing`."""
    run = new_listing(shop, lanes, order, bias)
    for first in range(0, len(order), STEP // 32):
        list_some(shop, lanes, run, first, first + STEP // 32)
    return run.start, run.lane
