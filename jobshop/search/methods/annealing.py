"""Runs of simulated annealing, one on each worker. Each run is longer than the last.

A run cools by accepting ever fewer of the moves that do harm, so it needs no scale for the costs.
For late jobs it picks a set of jobs, and minimises their tardiness: see `punctual.py`.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from carlier.common.arrays import INFINITY, Ints, upto
from carlier.common.costs import PENALTY
from jobshop.core.local_search.annealing import Annealing, anneal, begin, new_annealing
from jobshop.core.shop import DURATION, Shop, along_arcs, largest_machine, operation_count
from jobshop.search.budget import STEP, Budget
from jobshop.search.context import Search
from jobshop.search.methods.punctual import Punctual

_SHORTEST, _USUAL, _LONGEST = 30, 300, 6000
"""Runs, in moves for each operation. The first is a usual one if a known budget has room."""
_FULL = 2
"""Times the square of the operations. A run of fewer moves begins cooler."""
_FOR_MAKESPANS, _FOR_RATES, _FOR_PENALTIES = (
    (3.0, 0.05, 0.004),
    (3.0, 0.14, 0.01),
    (1.02, 0.1, 0.04),
)
"""The growth from run to run; and the share of harmful moves that a run accepts at its start and at
its end. For late jobs there are many short runs, which each try one set of jobs."""
MOST_OPERATIONS = 20_000
"""For a last polish. In a larger shop, it would take long and change next to nothing."""
_LEAST_STEPS = 6
"""In a run. The heat and the fine change only between them."""


def annealing(search: Search, budget: Budget) -> Iterator[None]:
    """It begins at the best schedule, or else at the hint."""
    if search.best_start() is None or not search.goes_on(budget):
        return
    walkers = [_Walker(search, budget, seed) for seed in search.workers.seeds]
    while search.goes_on(budget):
        for walker in walkers:
            walker.prepare()
        budget.spend(max(search.workers.map(_Walker.step, walkers)))
        for walker in walkers:
            walker.offer()
        yield


def without_waiting(search: Search) -> None:
    """The engine may start an operation later than it could. A list does not."""
    best = search.incumbent
    if best.start is not None and len(best.start) <= MOST_OPERATIONS and not search.shop.has_waits:
        best.offer(
            listed_as(search.shop, best.start, best.machine)[0], "annealing", best.machine, True
        )


def listed_as(shop: Shop, start: Ints, machine: Ints) -> tuple[Ints, Ints | None]:
    """The starts and machines of the list in that order. No machines, if it gives no schedule."""
    run = new_annealing(shop, 0)
    begin(shop, run, start, _options_of(run, machine))
    anneal(shop, run, 0, -INFINITY)
    return run.start, run.listed.lanes.options["machine"][run.option] if _has_starts(run) else None


def _has_starts(run: Annealing) -> bool:
    """With waits, no list of the run may have had room for all blocks."""
    return bool(run.state["least_missed"][0] < INFINITY - 1)


def _options_of(run: Annealing, machine: Ints) -> Ints:
    """By operation: its option of the lanes on that machine."""
    lanes = run.listed.lanes
    owner, option = np.repeat(upto(len(machine)), np.diff(lanes.offsets)), lanes.offsets[:-1].copy()
    taken = np.flatnonzero(lanes.options["machine"] == machine[owner])
    option[owner[taken]] = taken
    return option


class _Walker:
    def __init__(self, search: Search, budget: Budget, seed: int) -> None:
        shop, self._count = search.shop, operation_count(search.shop)
        self._search, self._budget, self._random = search, budget, np.random.default_rng(seed)
        self._run, self._work_for_a_move = new_annealing(shop, seed), 30 + self._count * 5 // 6
        self._punctual = Punctual(shop, self._random) if shop.costs[:, PENALTY].any() else None
        if shop.has_waits:
            self._work_for_a_move = self._count**2 // 8 + 30
        pull = max(float(self._run.terms["rate"][: len(shop.costs) or 1].mean()), 1.0)
        self._run.heat["temperature"] = pull * (shop.times[DURATION, : self._count].mean() + 1)
        self._run.heat["fine"], self._fines = 4 * pull, (pull / 4, pull * 1e6)
        self._length = self._hot = self._cold = 0.0
        self._moves = self._in_this_run = self._in_all = 0
        self._used_before, self._suggested = budget.used, None

    def prepare(self) -> None:
        heat, is_fined = self._run.heat, self._run.state["is_fined"][0]
        if self._in_this_run >= self._length or not heat["energy"][0]:
            self._begin()
        moves = min(STEP, self._budget.work_left) / self._work_for_a_move
        self._moves = int(min(moves, self._length / _LEAST_STEPS)) + 1
        heat["acceptance"] = np.interp(
            self._in_this_run, (0, self._length), (self._hot, self._cold)
        )
        heat["fine"] = np.clip(heat["fine"] * (1.2 if is_fined else 0.9), *self._fines)

    def step(self) -> int:
        """Returns its work."""
        moves = anneal(self._search.shop, self._run, self._moves, self._search.incumbent.lower)
        self._in_this_run, self._in_all = self._in_this_run + moves, self._in_all + moves
        if (lines := self._run.lines) is not None:
            self._work_for_a_move, lines.state["work"] = (
                30 + int(lines.state["work"][0]) // (moves + 1),
                0,
            )
        return (moves + 2) * self._work_for_a_move + STEP // 32

    def offer(self) -> None:
        run, search = self._run, self._search
        if not run.state["least_missed"][0] and run.state["record"][0] < search.incumbent.upper:
            machine = run.listed.lanes.options["machine"][run.option]
            search.offer(run.start, "annealing", machine if search.shop.has_options else None)

    def _begin(self) -> None:
        search, run, random, count = self._search, self._run, self._random, self._count
        start, option = self._origin()
        usual = _FOR_RATES if search.shop.has_costs else _FOR_MAKESPANS
        growth, self._hot, self._cold = _FOR_PENALTIES if self._punctual else usual
        left, least = self._moves_left(), _SHORTEST * count
        if left < inf and not self._punctual:
            least = max(least, int(min(left / 3, _USUAL * count)))
        length = min(max(least, growth * self._length), _LONGEST * count)
        self._length = max(length if left > 1.5 * length else 0.9 * left, 2 * count)
        if self._punctual:
            start, pull = self._punctual.attempt(start, search.bounds.on_time)
            run.terms["pull"][: len(pull)] = pull
        else:
            self._hot *= min(self._length / count**2 / _FULL, 1) ** 0.25 * random.uniform(0.7, 1)
        crowd = max(largest_machine(search.shop) * np.sum(run.terms["job"] >= 0) / count / 8, 1.0)
        run.heat["reach"] = np.exp(random.uniform(np.log(0.4), np.log(crowd)))
        run.heat["pace"], self._in_this_run = min(max(300 / self._length, 0.001), 0.1), 0
        begin(search.shop, run, start, option)

    def _moves_left(self) -> float:
        """At the rate so far, since other methods share the budget."""
        used, most = self._budget.used, self._budget.work_left / self._work_for_a_move
        if used <= self._used_before or not self._in_all:
            return most
        return min(self._in_all * (1 - used) / (used - self._used_before), most)

    def _origin(self) -> tuple[Ints, Ints]:
        """Starts and options. Our last ones serve, unless the incumbent is better."""
        search, run = self._search, self._run
        best, start, option = search.incumbent, run.start.copy(), run.option.copy()
        is_worse = run.state["least_missed"][0] or run.state["record"][0] > best.upper
        if not self._length or not _has_starts(run) or (is_worse and best.start is not None):
            given = search.best_start()
            assert given is not None
            start, option = given[: self._count], _options_of(run, best.machine)
        if search.bounds.starts is not self._suggested:  # new prices get one run
            self._suggested = search.bounds.starts
            start = along_arcs(search.shop, search.bounds.starts[: self._count].astype(np.int64))
        return start, option
