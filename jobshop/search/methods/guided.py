"""Solution-guided search (Beck, 2007): an engine orders each pair as the best schedule does.

It aims just below that schedule, so it looks nearby first, and what it learns drives it further
out. Its aim only falls, so every nogood stays true.
"""

from collections.abc import Iterator

import numpy as np

from jobshop.core.learning.style import FOR_SCHEDULES
from jobshop.core.outcomes import CONFLICT, STABLE
from jobshop.core.shop import Shop
from jobshop.search.budget import STEP, Budget
from jobshop.search.context import Search
from jobshop.search.workers.engines import LARGE, Engines, set_up_seconds
from jobshop.search.workers.tightest import MOST_PAIRS, all_pairs


def can_be_guided(shop: Shop) -> bool:
    """In a large shop, ordering every pair takes too long. Open shops have a style of their own."""
    fits = len(shop.machine) <= LARGE and all_pairs(shop) <= MOST_PAIRS
    return bool(fits and (shop.has_costs or not shop.is_open))


def guided_search(search: Search, budget: Budget) -> Iterator[None]:
    """It waits for a first schedule. If it ends before the search does, the best one is optimal."""
    shop, best, engines = search.shop, search.incumbent, None
    while search.goes_on(budget):
        is_due = engines is None and best.start is not None and best.upper <= best.horizon
        if is_due and budget.allows(set_up_seconds(shop, search.workers.number)):
            everything, aim = np.ones(len(shop.machine), bool), best.upper - 1
            engines = Engines(shop, everything, aim, search.workers, style=FOR_SCHEDULES)
            engines.aim(aim, aim)
        if engines is not None and (start := search.best_start()) is not None:
            if engines.target >= best.upper:
                engines.lower_aim(best.upper - 1)
            engines.follow(start, best.machine)
            outcome, _ = engines.step(STEP)
            budget.spend(STEP)
            if outcome == STABLE and engines.start is not None:
                search.offer(engines.start, "search", engines.machine)
            if outcome == CONFLICT:
                if search.record is None:  # it writes no proof
                    best.raise_lower(best.upper, "search")
                return
        yield
