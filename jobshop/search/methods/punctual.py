"""Which jobs a run of annealing should try to keep on time, if late jobs are counted.

It takes the jobs that are on time now, and adds a late one. Often it gives up one or two in return,
which together weigh no more. It prefers jobs that weigh much for their work, and that the prices
favour. All the rest go to the end, where they hold up nothing.
"""

from typing import Any

import numpy as np

from carlier.common.arrays import Ints
from carlier.common.costs import DUE, ENDING, JOB, PENALTY
from jobshop.core.shop import DURATION, HEAD, Shop, along_arcs, due_tails, operation_count, routes

_NOISE, _TIRING, _GIVING_UP = 0.7, 0.3, 0.6
"""On the merits; how much less likely a job is after each try; and the share of tries that swap."""


class Punctual:
    def __init__(self, shop: Shop, random: np.random.Generator) -> None:
        self._shop, self._random, costs = shop, random, shop.costs
        self._weight = np.zeros(costs[-1, JOB] + 1, np.int64)
        np.maximum.at(self._weight, costs[:, JOB], costs[:, PENALTY])
        self._weight[self._late(shop.times[HEAD])] = 0  # they are late in any case
        self._tries = np.ones(len(self._weight), float)
        first = routes(shop)
        work = np.bincount(first, shop.times[DURATION])[first[costs[:, ENDING]]]
        self._merit = self._weight / (np.bincount(costs[:, JOB], work) + 1)

    def attempt(self, start: Ints, shares: Any) -> tuple[Ints, Ints]:
        """From a schedule: times by which to order the operations, and each cost's pull.

        `shares` say by operation how often it is on time under the prices, if those are known.
        """
        shop, random, weight = self._shop, self._random, self._weight
        merit, is_late = self._merit * random.lognormal(0, _NOISE, len(weight)), self._late(start)
        if shares is not None:
            merit *= np.bincount(shop.costs[:, JOB], shares[shop.costs[:, ENDING]]) + 0.1
        added, is_wanted = (merit * is_late / self._tries).argmax(), (weight > 0) & ~is_late
        self._tries[added] += _TIRING
        if random.random() < _GIVING_UP:
            rivals = np.flatnonzero(is_wanted & (weight <= weight[added]))
            rivals = rivals[np.argsort(merit[rivals])][: random.integers(1, 3)]
            is_wanted[rivals[np.cumsum(weight[rivals]) <= weight[added]]] = False
        is_wanted[added] = weight[added] > 0
        pull = is_wanted[shop.costs[:, JOB]] & (shop.costs[:, PENALTY] > 0)
        (heads, lengths, _), count = shop.times, operation_count(shop)
        latest = -due_tails(shop, shop.costs[pull], lengths) - lengths
        sooner = (heads + (latest - heads) * random.uniform(0.4, 1)).astype(np.int64)
        is_needed = (latest < shop.horizon)[:count]
        times = np.where(start > latest[:count], sooner[:count], start)
        return along_arcs(shop, np.where(is_needed, times, times + np.ptp(start) + 1)), pull

    def _late(self, start: Ints) -> Any:
        """By job: whether it is."""
        costs = self._shop.costs
        end = start[costs[:, ENDING]] + self._shop.times[DURATION, costs[:, ENDING]]
        is_late = (end > costs[:, DUE]) & (costs[:, PENALTY] > 0)
        return np.bincount(costs[:, JOB], is_late) > 0
