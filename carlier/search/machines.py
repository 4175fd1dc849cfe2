"""The solve for identical machines: probe one makespan after another, with growing budgets."""

from collections.abc import Generator, Iterator
from itertools import cycle

import numpy as np

from carlier.common.arrays import INFINITY, Ints
from carlier.common.compiler.heap import ENTRY
from carlier.core.grid import Grid, coarse, fine, grid_of
from carlier.core.incumbent import Incumbent, new_incumbent
from carlier.core.parallel.annealing import Annealing, anneal, new_annealing, starts_of
from carlier.core.parallel.bounds import NONE, first_overload, set_bound
from carlier.core.parallel.lists import list_jackson, list_schedule
from carlier.core.parallel.sweep import (
    FEASIBLE,
    INFEASIBLE,
    MEMO,
    PAUSED,
    Style,
    advance,
    new_sweep,
)
from carlier.core.ranking import workspace
from carlier.instance import Ticks
from carlier.search.limits import Limits

_STYLES = (Style(0.5, 1.0), Style(1e4, 0.3), Style(3.0, 1.0), Style(100.0, 0.3))
"""They take turns."""
_TEMPERATURES = (0.004, 0.004, 0.016)
"""As parts of the mean length. They take turns too. Cooling within a round did no better."""
_FIRST_BUDGET = 300
"""The nodes that a sweep may spend without progress in the first round. Each round doubles it."""
_ANNEALS_FROM, _WORK_FOR_A_NODE = 2400, 80
"""The budget from which each round ends with annealing, which then takes about as long again."""
_STEP = 2**19
"""Jobs looked at between two looks at the clock."""
_Outcome = Generator[None, None, int]


def search(ticks: Ticks, limits: Limits, goal: int) -> tuple[Incumbent, Iterator[None]]:
    """The first schedule and bound, and the steps that improve them. See `solve_within`."""
    times, count = ticks.times, ticks.times.shape[1]
    order, space, machines = np.empty(count, np.int64), workspace(count), min(ticks.machines, count)
    upper = list_jackson(times, space, np.empty(machines, ENTRY), order)
    lower = int(times.sum(axis=0).max())
    lower = lower if lower == upper else set_bound(times, machines)[0]
    best = new_incumbent(times, ticks.arcs, space, order, (lower, upper, 0))
    if len(ticks.deadline):
        horizon, step = int(times[0].max() + times[1].sum() + times[2].max()), grid_of(times)[0]
        horizon += (upper - horizon) % step
        best = best._replace(deadline=ticks.deadline, horizon=horizon)
        best.state["upper"] = horizon + step
        _offer(best, machines, order)
    return best, _steps(best, machines, limits, goal)


def _offer(best: Incumbent, machines: int, order: Ints) -> None:
    makespan, (start, _) = list_schedule(best.times, order, machines)
    is_late = len(best.deadline) and (start + best.times[1] > best.deadline).any()
    if makespan < best.state["upper"][0] and not is_late:
        best.order[:], best.state["upper"] = order, makespan


def _steps(best: Incumbent, machines: int, limits: Limits, goal: int) -> Iterator[None]:
    """A round tries the bound, and then halves the gap on both sides of what stays undecided."""
    yield
    probes, budget = _Probes(best, machines, limits), _FIRST_BUDGET
    state, grid = best.state[0], probes.grid
    state["lower"] = max(state["lower"], min(limits.known, state["upper"], best.horizon))
    for probes.style in cycle(_STYLES):
        undecided, step, nodes = list[int](), 0, int(state["nodes"])
        while True:
            lower = coarse(grid, int(state["lower"]) - 1) + 1
            upper = coarse(grid, int(state["upper"]))
            state["lower"] = fine(grid, lower)
            yield
            undecided = [each for each in undecided if lower <= each < upper]
            if not undecided:
                wanted = coarse(
                    grid, goal if goal < INFINITY else limits.gap.allows(fine(grid, lower))
                )
                target = min(max(wanted, min(lower + step, (lower + upper - 1) // 2)), upper - 1)
            elif max(undecided) + 1 < upper and goal == INFINITY:
                target = (max(undecided) + upper) // 2
            elif lower < min(undecided) and goal == INFINITY:
                target = (lower + min(undecided) - 1) // 2
            else:
                break
            outcome = yield from probes.decide(
                target, budget if target == lower else budget // 4 + 225
            )
            step = 2 * step + 1
            undecided += [target] * (outcome == PAUSED)
            if outcome == INFEASIBLE:
                state["lower"] = fine(grid, target + 1)
        if budget >= _ANNEALS_FROM:
            yield from probes.anneal(min(undecided), int(state["nodes"]) - nodes)
        budget *= 2


class _Probes:
    def __init__(self, best: Incumbent, machines: int, limits: Limits) -> None:
        self._best, self._machines, self._limits = best, machines, limits
        self.grid, self._random = Grid(*grid_of(best.times)), np.random.default_rng(0)
        self._memo = np.zeros(2**10, MEMO)
        self._codes: dict[int, Ints] = {}
        self._has_energy_from, self.style = INFINITY, _STYLES[0]
        self._annealings, self._temperatures = dict[int, Annealing](), cycle(_TEMPERATURES)

    def decide(self, target: int, budget: int) -> _Outcome:
        """Try a forward sweep, energetic reasoning and a backward sweep. Then try to refute the
        target with just the jobs near the times at which the sweeps got stuck."""
        windows, stuck = self._windows(target), []
        size = min(
            1 << (8 * budget).bit_length(),
            1 << (self._limits.megabytes * 10**6 // 16).bit_length() >> 1,
        )
        self._memo = np.zeros(size, MEMO) if size > len(self._memo) else self._memo
        if (windows[0] + windows[1] > windows[2]).any():
            return INFEASIBLE
        for side in range(2):
            own = np.array([-windows[2], windows[1], -windows[0]], np.int64) if side else windows
            outcome, order, time = yield from self._sweep(
                own, self._codes_for(2 * target + side), budget
            )
            if outcome == FEASIBLE:
                _offer(self._best, self._machines, self._forward(own, order) if side else order)
            if outcome == PAUSED and side == 0 and target < self._has_energy_from:
                outcome = yield from self._by_energy(windows, time)
                self._has_energy_from = target if outcome == PAUSED else self._has_energy_from
            if outcome != PAUSED:
                return outcome
            stuck.append(-time if side else time)
        for time in stuck:
            nearby = np.argsort(np.maximum(time - windows[0], windows[2] - time), kind="stable")
            count, outcome = self._machines + 4, FEASIBLE
            while count < len(nearby) and outcome == FEASIBLE:
                jobs, count = nearby[:count], count * 3 // 2
                outcome, *_ = yield from self._sweep(
                    windows[:, jobs], self._codes_for(2 * target)[jobs], budget
                )
            if outcome == INFEASIBLE:
                return outcome
        return PAUSED

    def anneal(self, target: int, nodes: int) -> Iterator[None]:
        """From the best order, or from where it last stopped for this makespan."""
        best, windows = self._best, self._windows(target)
        count, span = len(best.order), int(windows[1].sum() + windows[0].max() - windows[2].min())
        if count * span >= INFINITY:
            return
        if target not in self._annealings:
            _, (_, machine) = list_schedule(best.times, best.order, self._machines)
            run = new_annealing(windows, machine, best.order, self._machines, 0)
            self._annealings = {target: run}
        run = self._annealings[target]
        temperature = next(self._temperatures) * float(windows[1].mean())
        for _ in range(max(nodes * _WORK_FOR_A_NODE // _STEP, 1)):
            best.state["nodes"] += _STEP // _WORK_FOR_A_NODE
            if anneal(run, temperature, _STEP):
                break
            yield
        _offer(best, self._machines, np.lexsort((windows[1], starts_of(run))))

    def _windows(self, target: int) -> Ints:
        best, (step, origin, _) = self._best, self.grid
        windows = best.times // step
        windows[2] = target - windows[2]
        if len(best.deadline):
            limited = best.deadline < INFINITY
            windows[2, limited] = np.minimum(windows[2], (best.deadline - origin) // step)[limited]
        return windows

    def _codes_for(self, key: int) -> Ints:
        """A remembered failure holds only for the windows that it was found in."""
        if key not in self._codes:
            self._codes = dict(list(self._codes.items())[-7:])
            self._codes[key] = self._random.integers(
                -(2**63), 2**63 - 1, (len(self._best.order), 2), np.int64
            )
        return self._codes[key]

    def _sweep(
        self, windows: Ints, codes: Ints, budget: int
    ) -> Generator[None, None, tuple[int, Ints, int]]:
        """The outcome, the order, and the time at the deepest node.

        It gives up after `budget` nodes without progress.
        """
        seed = 0 if budget <= _FIRST_BUDGET else int(self._random.integers(2**62))
        sweep = new_sweep(windows, codes, self._machines, self._memo, seed, self.style)
        state, nodes, outcome = sweep.state[0], self._best.state["nodes"], PAUSED
        while outcome == PAUSED and state["nodes"] - state["progress_at"] < budget:
            before = int(state["nodes"])
            step = min(
                _STEP // min(len(codes), 5000),
                budget + len(codes),
                self._limits.nodes - int(nodes[0]),
            )
            outcome = advance(sweep, max(step, 1))
            nodes += state["nodes"] - before
            if outcome == PAUSED:
                yield
        return outcome, sweep.frames["job"][:-1].copy(), int(state["deepest_time"])

    def _forward(self, mirrored: Ints, order: Ints) -> Ints:
        """The order of the starts of a schedule that was made backward."""
        _, (start, _) = list_schedule(mirrored, order, self._machines)
        return np.lexsort((mirrored[1], -start - mirrored[1]))

    def _by_energy(self, windows: Ints, stuck: int) -> _Outcome:
        """Intervals that open near where the sweep stuck come first. Of very many, only those."""
        count = windows.shape[1]
        opens = np.unique((windows[0], windows[2] - windows[1], windows[0] + windows[1]))
        opens = opens[np.argsort(np.abs(opens - stuck), kind="stable")][: 1 + 2**23 // count]
        space, events = workspace(2 * count), np.empty(2 * count, np.int64)
        step = 1 + _STEP // 4 // count
        for first in range(0, len(opens), step):
            some = opens[first : first + step]
            if first_overload(windows, self._machines, some, space, events) != NONE:
                return INFEASIBLE
            yield
        return PAUSED
