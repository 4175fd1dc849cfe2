"""The rungs of the ladder, in turn."""

from typing import Any

import numpy as np

import carlier
from carlier.common.arrays import INFINITY, Ints
from jobshop.core.shop import critical_path, longest_path, objective_of, on_grid
from jobshop.model import Model
from jobshop.result import Bound
from jobshop.schedule import Schedule
from jobshop.search.bottleneck import by_bottlenecks
from jobshop.search.destructive import by_propagation, by_shaving
from jobshop.search.focus import Focus, focus_on, kept_machines
from jobshop.search.machines import preemptive_bounds, relax
from jobshop.search.progress import Progress
from jobshop.search.refutation import by_search
from jobshop.search.upper import by_jackson

_NODES_PER_JOB = 2000
"""What the exact solver may spend on a machine."""
_SECONDS_TO_SET_UP = 2.5e-7
"""For each operation and each pair of an engine: a cautious guess, for a step that cannot pause."""


class Ladder:
    def __init__(self, model: Model, progress: Progress) -> None:
        coarse, progress.grid = on_grid(model.shop)
        self._given, self._progress, progress.units = model, progress, model.units
        self._model = model = model._replace(shop=coarse)
        self._path = self._preemptive = longest_path(model.shop)
        self._bounds: dict[int, int] = {}
        self._witness_machine: int | None = None

    def know(self, schedule: Schedule) -> None:
        # Heads and lengths are on the grid, so rounding all starts down breaks no rule.
        grid = self._progress.grid
        start = (schedule.ticks.start - grid.release) // grid.step
        self._progress.know(start, objective_of(self._model.shop, start))

    def preemptive(self) -> None:
        for some in preemptive_bounds(self._model):
            self._bounds |= some
            if not self._progress.has_time():
                break
        best = max(self._bounds, key=self._bounds.__getitem__, default=None)
        if best is not None and self._bounds[best] >= self._path:
            self._witness_machine, self._preemptive = best, self._bounds[best]
        self._progress.raise_lower(self._preemptive, "preemptive")

    def one_machine(self, every_machine: bool) -> None:
        """Unless `every_machine` is wanted, those that cannot raise the bound are passed over."""
        progress = self._progress
        for machine in self._by_bound().tolist():
            if not progress.has_time():
                break
            if machine not in self._bounds or not (every_machine or self._may_raise(machine)):
                continue
            problem = relax(self._model, machine)
            result = carlier.solve(
                problem,
                node_limit=_NODES_PER_JOB * min(len(problem), 100),
                time_limit=max(0, progress.seconds - progress.elapsed),
            )
            self._bounds[machine] = max(self._bounds[machine], result.lower_bound)
            progress.raise_lower(result.lower_bound, "one-machine")

    def _may_raise(self, machine: int) -> bool:
        # Jackson's schedule is within one job's length of the preemptive bound.
        longest = self._model.shop.times[1, self._model.members(machine)].max()
        return bool(self._bounds[machine] + longest > self._progress.lower + 1)

    def jackson(self) -> None:
        by_jackson(self._model.shop, self._progress)

    def bottlenecks(self) -> None:
        if self._progress.goes_on():
            by_bottlenecks(self._model, self._progress, self._progress.seconds / 10)

    def propagation(self) -> None:
        if self._progress.goes_on():
            by_propagation(self._model.shop, self._by_bound(), self._progress)

    def shaving(self) -> None:
        if focus := self._focus(1):
            by_shaving(focus, self._progress)

    def search(self, workers: int, seed: int) -> None:
        if self._progress.start is not None and (focus := self._focus(workers)):
            by_search(self._model.shop, focus, self._progress, workers, seed)

    def _focus(self, workers: int) -> Focus | None:
        shop = self._model.shop
        machines, pairs = kept_machines(shop, self._by_bound())
        seconds = _SECONDS_TO_SET_UP * (len(shop.machine) + pairs) * (1 + workers / 8)
        return focus_on(shop, machines) if self._progress.goes_on(seconds) else None

    def _by_bound(self) -> Ints:
        """All machines, the highest bound first."""
        bounds = np.full(len(self._model.machines), -INFINITY, np.int64)
        bounds[list(self._bounds)] = list(self._bounds.values())
        return np.argsort(-bounds, kind="stable")

    def result(self, method: str) -> Bound:
        model, progress = self._model, self._progress
        value, grid, schedule = progress.value, progress.grid, None
        if progress.start is not None:
            schedule = Schedule.from_ticks(self._given, progress.start * grid.step + grid.release)
        named = {model.machines[machine]: value(bound) for machine, bound in self._bounds.items()}
        return Bound(
            value=value(max(progress.lower, self._path)),
            method=method,
            upper_bound=progress.upper_bound,
            schedule=schedule,
            history=tuple(progress.history),
            longest_job=value(self._path),
            machine_bounds=named,
            bottleneck=max(named, key=named.__getitem__, default=None),
            preemptive=value(self._preemptive),
            witness=self._witness(),
            runtime=progress.elapsed,
            _units=model.units,
            assumed=progress.rests_on_claim,
        )

    def _witness(self) -> tuple[Any, ...]:
        model, machine = self._model, self._witness_machine
        if machine is None:
            return tuple(model.operations(critical_path(model.shop)))
        jobs = carlier.preemptive(relax(model, machine)).witness
        return tuple(model.operations(model.members(machine)[list(jobs)]))
