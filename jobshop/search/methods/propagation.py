"""A destructive bound by edge finding and its kin, for shops of any size."""

from collections.abc import Iterator

from carlier.common.arrays import Ints
from carlier.common.compiler.clock import now
from jobshop.core.outcomes import CONFLICT, PAUSED, STABLE
from jobshop.core.shop import DURATION, HEAD, TAIL, times_within
from jobshop.search.budget import Budget
from jobshop.search.context import Search
from jobshop.search.methods.destructive import Steps, destroy
from jobshop.search.plugins import new_propagator


class Propagation:
    """A `Propagator` that keeps to a budget."""

    def __init__(self, search: Search, budget: Budget) -> None:
        self._search, self._budget, self._step_seconds = search, budget, 0.0
        self._propagator = new_propagator(search.shop, search.plugins)
        self._resources = search.bounds.highest_first()

    def attempt(self, times: Ints, target: int) -> Steps:
        self._propagator.begin(times, target, self._resources)
        return self._to_the_end()

    def suppose(self, operation: int, side: int, time: int) -> Steps:
        """After a stable `attempt`, on the same times."""
        if not self._propagator.suppose(operation, side, time):
            return CONFLICT
        return (yield from self._to_the_end())

    def _to_the_end(self) -> Steps:
        outcome = PAUSED
        while outcome == PAUSED and self._search.goes_on(self._budget, self._step_seconds):
            began = now()
            outcome, work = self._propagator.step()
            self._step_seconds = now() - began
            self._budget.spend(work)
            yield
        return outcome


def propagation(search: Search, budget: Budget) -> Iterator[None]:
    if search.goes_on(budget):
        attempt = Propagation(search, budget).attempt
        yield from destroy(attempt, search.shop, search, budget, "propagation")


def trial_of_rules(search: Search, budget: Budget) -> Iterator[None]:
    """Users' rules must leave the best schedule in place, or they could "prove" it optimal."""
    if search.incumbent.start is not None:
        start, target = search.best_start(), search.incumbent.upper
        times, real = times_within(search.shop, target), slice(len(search.incumbent.start))
        outcome = yield from Propagation(search, budget).attempt(times, target)
        fits = (times[HEAD] <= start) & (start + times[DURATION] + times[TAIL] <= target)
        if outcome == CONFLICT or (outcome == STABLE and not fits[real].all()):
            value = search.incumbent.value(target)
            raise search.plugins.mistake(f"it rules out a known schedule of {value}")
