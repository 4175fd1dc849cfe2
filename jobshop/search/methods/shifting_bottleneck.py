"""The shifting bottleneck procedure of Adams, Balas and Zawack (1988)."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

import carlier
from carlier.common.arrays import INFINITY, NO_INTS, Ints
from carlier.common.compiler.clock import now
from jobshop.core.local_search.sequences import new_sequences, resequence
from jobshop.core.shop import HEAD
from jobshop.search.budget import Budget
from jobshop.search.context import Search

_NODES_PER_JOB = 5
_PASSES, _FINAL_PASSES = 3, 10
_MOST_EFFORT = 3 * 10**7
"""Machines² x operations. On larger shops it takes long, and seldom beats Jackson's rule."""


def shifting_bottleneck(search: Search, budget: Budget) -> Iterator[None]:
    """It finds nothing for shops with deadlines, breaks or options, or open shops."""
    model, shop = search.model, search.shop
    is_plain = not (shop.has_deadlines or shop.is_open or shop.has_options)
    is_small = len(model.machines) ** 2 * len(shop.machine) <= _MOST_EFFORT
    if is_plain and is_small and search.goes_on(budget):
        with suppress(TimeoutError):
            yield from _Procedure(search, budget).steps()


class _Procedure:
    def __init__(self, search: Search, budget: Budget) -> None:
        self._search, self._budget, self._model = search, budget, (model := search.model)
        self._hurry_at = now() + budget.seconds_left / 2
        self._fixed = new_sequences(model.shop)
        self._free = model.busy_machines()
        self._sequences: dict[int, Ints] = {}
        self._longest = -INFINITY
        self._step_seconds = 0.0

    def steps(self) -> Iterator[None]:
        free = self._free
        while free:
            solved = {machine: self._solve(machine) for machine in free}
            worst = max(free, key=lambda machine: solved[machine][0])
            free.remove(worst)
            self._fix(worst, solved[worst][1])
            for _ in range(_PASSES if free else _FINAL_PASSES):
                before = self._longest
                for machine in list(self._sequences):
                    if not free or now() < self._hurry_at:
                        self._revise(machine)
                if self._longest >= before:
                    break
            yield

    def _revise(self, machine: int) -> None:
        longest, sequence = self._longest, self._sequences[machine]
        self._fix(machine, NO_INTS)
        self._fix(machine, self._solve(machine)[1])
        if self._longest > longest:  # a delayed precedence, or the node limit, has spoilt it
            self._fix(machine, sequence)

    def _solve(self, machine: int) -> tuple[int, Ints]:
        """The makespan and the sequence of the machine's one-machine problem."""
        members = self._model.members(machine)
        result = carlier.solve(
            carlier.Instance(*self._fixed.times[:, members]),
            node_limit=_NODES_PER_JOB * len(members),
            time_limit=self._seconds_left(),
        )
        assert result.schedule is not None  # there are no deadlines
        return result.schedule.objective, members[result.schedule.order]

    def _fix(self, machine: int, wanted: Ints) -> None:
        self._seconds_left()
        began = now()
        self._longest = resequence(self._model.shop, self._fixed, machine, wanted)
        heads = self._fixed.times[HEAD]
        self._sequences[machine] = wanted[np.argsort(heads[wanted])]
        if len(wanted) and not self._free:
            self._search.offer(heads, "bottleneck")
        self._step_seconds = now() - began

    def _seconds_left(self) -> float:
        """Raises `TimeoutError` if there are too few for another step."""
        left = self._budget.seconds_left - self._step_seconds
        if left <= 0 or not self._search.goes_on(self._budget):
            raise TimeoutError
        return left
