"""Large neighbourhood search: the engine solves a part of the best schedule again.

The part is what runs in a span of time, or a few jobs. All else keeps its machine and its order. A
part grows when the engine shows that it holds nothing better, and shrinks when that takes too long.
"""

from collections.abc import Iterator

import numpy as np

from carlier.common.arrays import Ints
from jobshop.core.learning.style import FOR_SCHEDULES
from jobshop.core.outcomes import CONFLICT, PAUSED, STABLE
from jobshop.core.shop import operation_count
from jobshop.search.budget import STEP, Budget
from jobshop.search.context import Search
from jobshop.search.workers.engines import Engines, set_up_seconds
from jobshop.search.workers.tightest import Flags

_WORK_FOR_A_PART, _FIRST_SIZE, _GROWTH = STEP, 30, 1.06


def neighbourhood_search(search: Search, budget: Budget) -> Iterator[None]:
    """It waits for a first schedule. Each worker has parts of its own."""
    best, solvers = search.incumbent, list[_Solver]()
    while search.goes_on(budget):
        is_due = not solvers and best.start is not None and best.upper <= best.horizon
        if is_due and budget.allows(set_up_seconds(search.shop, 1) * search.workers.number):
            solvers = [_Solver(search, seed) for seed in search.workers.seeds]
        if solvers:
            for start, machine in filter(None, search.workers.map(_Solver.step, solvers)):
                search.offer(start, "neighbourhoods", machine)
            budget.spend(2 * STEP)
        yield


class _Solver:
    def __init__(self, search: Search, seed: int) -> None:
        shop, alone = search.shop, search.workers._replace(number=1, seed=seed)
        self._search, self._random = search, np.random.default_rng(seed)
        self._engines = Engines(
            shop,
            np.ones(len(shop.machine), bool),
            search.incumbent.upper,
            alone,
            style=FOR_SCHEDULES,
        )
        self._sizes = np.full(2, float(_FIRST_SIZE), float)

    def step(self) -> tuple[Ints, Ints | None] | None:
        """A better schedule, if it finds one."""
        best, engines, found, spent = self._search.incumbent, self._engines, None, 0
        start = self._search.best_start()
        assert start is not None
        while spent < 2 * STEP and found is None:
            kind, work, outcome = int(self._random.integers(len(self._sizes))), 0, PAUSED
            engines.solve_again(start, best.machine, self._part(start, kind), best.upper - 1)
            while work < _WORK_FOR_A_PART and outcome != CONFLICT:
                outcome, done = engines.step(_WORK_FOR_A_PART - work)
                work += done + 1
                if outcome == STABLE and engines.start is not None:
                    found = engines.start, engines.machine
                    if (aim := engines.objective() - 1) < best.lower:
                        break
                    engines.lower_aim(aim)
            size = self._sizes[kind] * _GROWTH ** (1 if outcome == CONFLICT else -1)
            self._sizes[kind] = np.clip(size, 4, len(start))
            spent += work + STEP // 16
        return found

    def _part(self, start: Ints, kind: int) -> Flags:
        count, random = operation_count(self._search.shop), self._random
        distance = np.abs(start[:count] - start[random.integers(count)]) + 1.0
        if kind:
            owner = self._search.model.jobs.owner
            distance = random.random(owner.max() + 2)[owner] * (
                distance + np.ptp(start[:count]) / 4
            )
        is_free = np.ones(len(start), bool)
        is_free[np.argsort(distance)[int(self._sizes[kind]) :]] = False
        return is_free
