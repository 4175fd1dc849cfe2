"""Refuting ever higher makespans by clause learning. On the way it finds schedules too."""

from collections.abc import Callable, Generator, Iterator
from math import inf

from carlier.common.arrays import INFINITY
from carlier.common.compiler.clock import now
from jobshop.core.outcomes import CONFLICT, STABLE
from jobshop.core.shop import usual_change
from jobshop.search.budget import STEP, Budget
from jobshop.search.context import Search
from jobshop.search.methods.planner import Planner
from jobshop.search.workers.engines import Engines
from jobshop.search.workers.tightest import Flags

_FOR_EACH_THREAD, _LONGEST_STEP = 2 * STEP, 16 * STEP
"""All threads stop between two steps, so the more there are, the longer a step may be."""
_LONG_STALL = 50 * STEP
"""After so much work on the lower bound itself, a schedule is the likelier way to close the gap."""


class Refuter:
    """Two methods that share their engines, which keep the `kept` operations apart.

    `share` gives the part of the work from now on that they can count on. On a cluster, `step` lets
    other processes do the engines' work, and `numbers` has room for them.
    """

    def __init__(
        self,
        search: Search,
        budget: Budget,
        kept: Flags,
        share: Callable[[], float],
        step: Callable[[Engines, int], tuple[int, int]] = Engines.step,
        numbers: range | None = None,
    ) -> None:
        self._step, self._record = step, search.record
        self._longest = min(_FOR_EACH_THREAD * max(search.workers.number, 2), _LONGEST_STEP)
        self._budget, self._work_before = budget, budget.work
        shop, self._share, self._began = search.shop, share, now()
        self._best, self._planner = search.incumbent, Planner(max(1, int(usual_change(shop) / 16)))
        self._engines = Engines(
            shop, kept, self._best.worth_finding, search.workers, search.record, numbers=numbers
        )
        self._ceiling = INFINITY  # a makespan that cannot be refuted with just those operations
        self._cost = self._last_cost = 0

    def refutation(self, search: Search, budget: Budget) -> Iterator[None]:
        """From the lower bound upward, in steps that the planner chooses."""
        best, engines = self._best, self._engines
        while self._goes_on(search, budget) and best.lower < self._ceiling:
            work = self._work_left(budget) * self._share()
            target, patience = self._planner.next_try(best.lower, work, best.worth_refuting), inf
            if best.start is None:  # any schedule, or none at all, has its turn too
                spent = self._budget.work - self._work_before + STEP
                patience = 2 * spent
                if best.worth_refuting < self._ceiling:
                    yield from self._try(search, budget, best.worth_refuting, spent)
            if self._goes_on(search, budget) and best.lower < self._ceiling:
                target = min(max(target, best.lower), best.worth_refuting, self._ceiling - 1)
                is_given_up = yield from self._try(search, budget, target, patience, may_sink=True)
                if is_given_up and engines.target > best.lower:
                    self._planner.gave_up(engines.target)

    def branch_and_bound(self, search: Search, budget: Budget) -> Iterator[None]:
        """From just below the best schedule downward, so that all that is learned stays of use."""
        if search.goes_on(budget) and self._best.worth_refuting < self._ceiling:
            yield from self._try(search, budget, self._best.worth_refuting, inf)

    @property
    def is_stalled(self) -> bool:
        """When even the lower bound itself resists, it may well be the optimum."""
        return self._engines.target == self._best.lower and self._cost > 4 * self._last_cost

    def can_close_gap(self, budget: Budget) -> bool:
        best = self._best
        if self.is_stalled and best.lower < best.worth_refuting and self._cost > _LONG_STALL:
            return False
        return self._planner.can_refute(best.worth_refuting, self._work_left(budget))

    def _try(
        self, search: Search, budget: Budget, target: int, patience: float, may_sink: bool = False
    ) -> Generator[None, None, bool]:
        """True if it is given up."""
        best, engines, self._cost = self._best, self._engines, 0
        engines.aim(target, best.worth_finding)
        while self._goes_on(search, budget):
            aim = inf
            if may_sink:
                aim = self._planner.aim(self._cost, self._work_left(budget) * self._share())
            if engines.target > (aim := int(min(max(aim, best.lower), best.worth_refuting))):
                engines.lower_aim(aim)
            outcome, work = self._step(engines, int(min(max(self._cost / 32, STEP), self._longest)))
            self._cost += work
            budget.spend(work)
            if outcome == CONFLICT:
                self._planner.refuted(engines.target, self._cost)
                self._last_cost = self._cost
                if search.record is not None:
                    search.record.commit(engines)
                best.raise_lower(engines.target + 1, "search")
                break
            if outcome == STABLE:
                if engines.start is None:
                    self._ceiling = engines.target
                    break
                search.offer(engines.start, "search", engines.machine)
            if self._cost > patience and (engines.target > best.lower or best.start is None):
                return True
            yield
        return False

    def _work_left(self, budget: Budget) -> float:
        """For all methods. A work limit keeps the clock out of the plan."""
        work = self._budget.work - self._work_before
        if budget.work_left < inf or work == 0:
            return budget.work_left
        seconds = max(budget.seconds_left - self._seconds_to_trim, 0)
        return seconds * work / max(now() - self._began, 1e-9)

    def _goes_on(self, search: Search, budget: Budget) -> bool:
        return search.goes_on(budget, self._seconds_to_trim)

    @property
    def _seconds_to_trim(self) -> float:
        return 0 if self._record is None else self._record.file.seconds_to_trim
