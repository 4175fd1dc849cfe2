"""Destructive bounds: suppose a makespan, find a contradiction, and conclude that it is too low."""

from collections.abc import Callable, Generator, Iterator
from typing import TypeAlias

import numpy as np

from carlier.common.arrays import NO_INTS, Ints
from jobshop.core.outcomes import CONFLICT, STABLE
from jobshop.core.shop import DURATION, TAIL, Shop, makespan_for, times_within, usual_change
from jobshop.search.budget import Budget
from jobshop.search.context import Search

Steps: TypeAlias = Generator[None, None, int]
"""They end in an outcome."""
Attempt: TypeAlias = Callable[[Ints, int], Steps]
"""Raises the given heads and tails for an objective."""


def destroy(
    attempt: Attempt,
    shop: Shop,
    search: Search,
    budget: Budget,
    method: str,
    shift: int = 0,
    optional: Ints = NO_INTS,
) -> Iterator[None]:
    """Try the lower bound, then ever larger steps until a makespan stands, then bisect.

    The makespans of `shop` are `shift` below those of the search. Its `optional` operations need
    not fit.
    """
    best, step, standing = search.incumbent, 1, None
    stride = usual_change(search.shop) if search.shop.has_costs else shop.times[DURATION].mean()
    while search.goes_on(budget) and (standing is None or best.lower < standing):
        if standing is None:
            target = min(best.lower + step - 1, best.worth_refuting)
            step = max(2 * step, int(stride / 4))
        else:
            target = (best.lower + standing) // 2
        makespan = makespan_for(search.shop, target) - shift
        tightened = times_within(shop, makespan)
        too_long = np.delete(tightened.sum(axis=0), optional).max() > makespan
        outcome = CONFLICT if too_long else (yield from attempt(tightened, target))
        if outcome == CONFLICT:
            best.raise_lower(target + 1, method)
        elif outcome == STABLE:
            # Heads hold for every lower makespan. So do tails, if a schedule may be shifted later.
            tightened[TAIL] = shop.times[TAIL] if shop.has_deadlines else tightened[TAIL]
            standing, shop = target, shop._replace(times=tightened)
        else:
            return
