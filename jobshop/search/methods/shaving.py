"""A destructive bound by shaving: the ends of windows that can be refuted are cut off."""

from collections.abc import Iterator

import numpy as np

from carlier.common.arrays import INFINITY, NO_INTS, Ints
from carlier.common.validation import MOST_TIME
from jobshop.core.learning.engine import new_engine, read_times, reset, with_longer_trail
from jobshop.core.learning.layout import new_layout
from jobshop.core.learning.shave import only_propagate, shave
from jobshop.core.outcomes import CONFLICT, FULL, PAUSED, STABLE
from jobshop.core.shop import DURATION, TAIL, Shop, makespan_for, operation_count
from jobshop.search.budget import STEP, Budget
from jobshop.search.context import Search
from jobshop.search.methods.destructive import Steps, destroy
from jobshop.search.methods.propagation import Propagation
from jobshop.search.workers.renumbering import renumbered
from jobshop.search.workers.spreading import LAST_PART
from jobshop.search.workers.tightest import MOST_PAIRS, all_pairs


def propagation_by_the_engine(search: Search, budget: Budget) -> Iterator[None]:
    """The engine's rules without its trials. They alone know options, costs and gaps."""
    shop = search.shop
    if (shop.has_options or shop.has_costs or shop.has_gaps) and not search.plugins.chooses_rules:
        yield from shaving(search, budget, "propagation")


def tighten_by_the_engine(shop: Shop, times: Ints, makespan: int) -> bool:
    """Raise these heads and tails by its rules alone. False if they refute the makespan."""
    if all_pairs(shop) > MOST_PAIRS or makespan > MOST_TIME:
        return True
    inner = renumbered(shop._replace(times=times), np.ones(times.shape[1], bool), makespan)
    own, within, outcome = inner.shop.times, makespan - inner.shift, PAUSED
    engine = new_engine(new_layout(inner.shop, within, wider=inner.wider), 0)
    reset(engine, own, within)
    only_propagate(engine)
    while outcome in (PAUSED, FULL):
        engine = with_longer_trail(engine) if outcome == FULL else engine
        engine.state["work"], engine.state["work_limit"] = 0, STEP
        outcome = shave(engine)
    if outcome == STABLE and inner.number is not None:
        read_times(engine, own, within)
        shifts = np.array([[inner.origin], [0], [inner.shift - inner.origin]], np.int64)
        times[:, : len(inner.number)] = own[:, inner.number] + shifts
        lasts = np.flatnonzero(inner.part == LAST_PART)
        times[TAIL, inner.former[lasts]] = own[TAIL, lasts] + shifts[TAIL]
    return outcome == STABLE


def shaving(search: Search, budget: Budget, rung: str = "shaving") -> Iterator[None]:
    """By the engine, which has rules of its own."""
    if (kept := search.for_engine(budget)) is None:
        return
    shop = search.shop
    heads, _, tails = shop.times[:, : operation_count(shop)]
    highest = 2 * search.incumbent.lower - int(heads.min() + tails.min())
    highest = highest if shop.horizon == INFINITY else shop.horizon
    inner = renumbered(shop, kept, highest)
    ceiling = highest - inner.shift
    engine = new_engine(new_layout(inner.shop, ceiling, wider=inner.wider), 0)

    options = NO_INTS if inner.wider is None else inner.wider.options[:, -1]

    def attempt(times: Ints, target: int) -> Steps:
        nonlocal engine
        if (makespan := makespan_for(shop, target) - inner.shift) > ceiling:
            return STABLE
        reset(engine, times, makespan, aim=target)
        if rung != "shaving":
            only_propagate(engine)
        outcome = PAUSED
        while outcome in (PAUSED, FULL) and search.goes_on(budget):
            engine = with_longer_trail(engine) if outcome == FULL else engine
            engine.state["work"], engine.state["work_limit"] = 0, STEP
            outcome = shave(engine)
            budget.spend(int(engine.state["work"][0]))
            yield
        read_times(engine, times, makespan)
        return outcome

    yield from destroy(attempt, inner.shop, search, budget, rung, inner.shift, options)


def shaving_with_plugins(search: Search, budget: Budget) -> Iterator[None]:
    """The same trials as in `core/learning/shave.py`, by the rules and the bound of the user."""
    if not search.goes_on(budget):
        return
    propagation, shop = Propagation(search, budget), search.shop
    ends = [(at, side) for at in range(operation_count(shop)) for side in (0, 1)]
    ends = [end for end in ends if shop.times[DURATION, end[0]]]

    def attempt(times: Ints, target: int) -> Steps:
        outcome, turn, unchanged, cut = (yield from propagation.attempt(times, target)), 0, 0, 0
        while outcome == STABLE and unchanged < len(ends):
            (operation, side), stable = ends[turn % len(ends)], times.copy()
            slack = target - int(times[:, operation].sum())
            own, other = times[2 * side, operation], times[2 - 2 * side, operation]
            cut = min(cut, slack // 2)  # the trial: it begins within `cut` of this end
            trial = yield from propagation.suppose(operation, 1 - side, other + slack - cut)
            times[:] = stable
            if trial == CONFLICT:
                outcome = yield from propagation.suppose(operation, side, own + cut + 1)
                unchanged, cut = 0, 3 * cut + 3
            elif trial == PAUSED:
                return PAUSED
            elif cut:
                cut //= 4
            else:
                turn, unchanged = turn + 1, unchanged + 1
        return outcome

    yield from destroy(attempt, shop, search, budget, "shaving")
