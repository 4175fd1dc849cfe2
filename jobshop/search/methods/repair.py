"""Dispatching toward the lower bound itself, which revises the choices that starve a machine."""

from collections.abc import Iterator

import numpy as np

from carlier.common.arrays import INFINITY
from jobshop.core.local_search.repair import pursue
from jobshop.core.local_search.timeline import new_timeline
from jobshop.core.shop import DURATION, HEAD, TAIL, Shop, times_within
from jobshop.search.budget import STEP, Budget
from jobshop.search.context import Search

_LARGE = 2000  # operations
_FULL = 0.99
"""If the machines must be this busy, one wrong turn spoils all that follows. Then a second rule is
tried too, and each operation that is not yet placed is worth `_PATIENCE` more work."""
_PATIENCE = 4000
_TIME_TO_FINISH = 0.8
"""After this part of its budget, it places the rest without regard to the bound."""


class _Attempt:
    def __init__(self, shop: Shop, newest_first: bool) -> None:
        self.line, self._advanced_at = new_timeline(shop, newest_first), 0

    def step(self, goal: int) -> bool:
        """True once all is placed."""
        before, is_done = self.reach, pursue(self.line, goal, STEP)
        if self.reach > before + len(self.line.machines):
            self._advanced_at = self.work
        return is_done

    def is_stuck(self, patience: int) -> bool:
        unplaced = len(self.line.operations) - self.reach
        return self.work > 2 * self._advanced_at + 10 * STEP + patience * unplaced

    @property
    def reach(self) -> int:
        return int(self.line.state["most_placed"][0])

    @property
    def work(self) -> int:
        return int(self.line.state["work"][0])


def repair(search: Search, budget: Budget) -> Iterator[None]:
    """Once it is stuck, it places the rest without regard to the bound. Small shops skip it."""
    shop, goal = search.shop, search.incumbent.lower
    is_plain = not (shop.has_breaks or shop.is_open or shop.has_options)
    if len(shop.machine) < _LARGE or not is_plain or not search.goes_on(budget):
        return
    shop, is_full = shop._replace(times=times_within(shop, goal)), _busy(shop, goal) >= _FULL
    attempts = [_Attempt(shop, newest_first) for newest_first in (False, True)[: 1 + is_full]]
    while budget.allows():
        attempt = min(attempts, key=lambda each: each.work / (each.reach + 1) ** 2)
        budget.spend(STEP)
        if attempt.step(goal):
            search.offer(attempt.line.operations["start"].copy(), "repair")
            return
        furthest = max(attempts, key=lambda each: each.reach)
        if furthest.is_stuck(_PATIENCE * is_full) or budget.used > _TIME_TO_FINISH:
            attempts, goal = [furthest], INFINITY  # what is placed may still make the best schedule
        yield


def _busy(shop: Shop, makespan: int) -> float:
    """The part of their time for which the machines work, in the mean."""
    span = makespan - shop.times[HEAD].min() - shop.times[TAIL].min()
    machines = np.count_nonzero(np.diff(shop.offsets))
    return float(shop.times[DURATION].sum() / max(float(span) * machines, 1))
