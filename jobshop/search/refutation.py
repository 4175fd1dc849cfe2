"""The anytime search: refute ever higher makespans, while a tabu search comes down to meet them."""

from concurrent.futures import ThreadPoolExecutor
from math import inf

import numpy as np

from carlier.common.arrays import INFINITY
from jobshop.core.outcomes import CONFLICT, STABLE
from jobshop.core.shop import DURATION, Shop, objective_of
from jobshop.search.focus import Focus
from jobshop.search.planner import Planner
from jobshop.search.progress import STEP, Progress
from jobshop.search.team import Team
from jobshop.search.upper import TabuTeam

_TABU_SHARE = 0.04
_STALLED_TABU_SHARE = 0.6
"""When even the lower bound itself resists, it may well be the optimum."""


def by_search(shop: Shop, focus: Focus, progress: Progress, workers: int, seed: int) -> None:
    """Go on until the bounds meet or a limit is reached. `progress` must have a schedule."""
    assert progress.start is not None
    seeds = np.random.default_rng(seed).integers(2**62, size=workers).tolist()
    with ThreadPoolExecutor(max(1, workers - 1)) as pool:
        tabu = TabuTeam(shop, progress.start, seeds, pool)
        _Search(shop, progress, Team(focus, progress.upper, seeds, pool), tabu).run()


class _Search:
    def __init__(self, shop: Shop, progress: Progress, team: Team, tabu: TabuTeam) -> None:
        self._shop, self._progress, self._team, self._tabu = shop, progress, team, tabu
        self._planner = Planner(max(1, int(shop.times[DURATION].mean() / 16)))
        self._ceiling = INFINITY  # a makespan that a relaxed focus cannot refute
        self._tabu_credit = float(STEP)
        self._began = progress.elapsed, progress.work
        self._last_cost = 0

    def run(self) -> None:
        progress = self._progress
        while progress.goes_on():
            if progress.lower < self._ceiling:
                target, patience = self._planner.next_try(progress.lower, self._remaining())
                self._try(min(target, progress.highest, self._ceiling - 1), patience)
            else:
                self._tabu_step()

    def _try(self, target: int, patience: float) -> None:
        progress, team, cost = self._progress, self._team, 0
        team.aim(target)
        while progress.goes_on():
            if team.target >= progress.upper:
                team.lower_aim(progress.upper - 1)
            outcome, work = team.step(STEP)
            cost += work
            progress.work += work
            if outcome == CONFLICT:
                self._planner.refuted(team.target, cost)
                self._last_cost = cost
                progress.raise_lower(team.target + 1, "search")
                return
            if outcome == STABLE:
                if team.start is None:
                    self._ceiling = team.target
                    return
                progress.offer(team.start, objective_of(self._shop, team.start), "search")
            if cost > patience and team.target > progress.lower:
                self._planner.gave_up(team.target)
                return
            stalled = team.target == progress.lower and cost > 4 * self._last_cost
            share = _STALLED_TABU_SHARE if stalled else _TABU_SHARE
            self._tabu_credit += work * share / (1 - share)
            while self._tabu_credit >= STEP and progress.goes_on():
                self._tabu_credit -= STEP
                self._tabu_step()

    def _tabu_step(self) -> None:
        self._tabu.step(STEP, self._progress)
        self._progress.work += STEP

    def _remaining(self) -> float:
        """The work that is left for refutations. A work limit keeps the clock out of the plan."""
        progress = self._progress
        seconds, work = progress.elapsed - self._began[0], progress.work - self._began[1]
        if progress.work_limit < INFINITY:
            return (progress.work_limit - progress.work) * (1 - _TABU_SHARE)
        if work == 0 or progress.seconds == inf:
            return inf
        return (progress.seconds - progress.elapsed) * work / seconds * (1 - _TABU_SHARE)
