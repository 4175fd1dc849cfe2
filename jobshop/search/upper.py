"""Schedules, for an upper bound beside the lower one."""

from concurrent.futures import Executor

from carlier.common.arrays import Ints
from jobshop.core.local_search.dispatch import dispatch, new_dispatch
from jobshop.core.local_search.tabu import Tabu, improve, new_tabu
from jobshop.core.shop import Shop, objective_of
from jobshop.search.progress import STEP, Progress


def by_jackson(shop: Shop, progress: Progress) -> None:
    """Jackson's rule on all machines, unless time runs out."""
    run = new_dispatch(shop)
    while not dispatch(shop, run, STEP // 8):
        if not progress.has_time():
            return
    progress.offer(run.start, objective_of(shop, run.start), "jackson")


class TabuTeam:
    """Independent tabu searches, all from one schedule."""

    def __init__(self, shop: Shop, start: Ints, seeds: list[int], pool: Executor) -> None:
        self._shop, self._pool = shop, pool
        self._searches = [new_tabu(shop, start, seed) for seed in seeds]

    def step(self, work: int, progress: Progress) -> None:
        def run(tabu: Tabu) -> int:
            return improve(self._shop, tabu, work, progress.lower)

        others = self._pool.map(run, self._searches[1:])
        makespans = [run(self._searches[0]), *others]
        best = self._searches[makespans.index(min(makespans))]
        progress.offer(best.best_start, min(makespans), "tabu")
