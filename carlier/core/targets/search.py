"""The last phase of a solve: probe one makespan after another, with growing budgets.

A round tries the lower bound first, then bisects. Once a probe is undecided, the round bisects on
both sides of it: below for a better bound, above for a better schedule.
"""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record
from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.compiler.primitives import carve
from carlier.core.grid import Grid, coarse, fine, grid_of
from carlier.core.incumbent import Incumbent, offer
from carlier.core.targets.memo import move_entries, new_memo
from carlier.core.targets.probe import (
    UNDECIDED,
    Probe,
    advance_probe,
    begin_probe,
    probe_in,
    probe_size,
)
from carlier.core.targets.sweep import FEASIBLE, INFEASIBLE, PAUSED

_STATE = record(
    *("round", "budget", "probing", "undecided", "least_undecided", "most_undecided"),
    *Grid._fields,
)


class Targets(NamedTuple):
    state: Records
    probe: Probe


def new_targets(count: int, memo_size: int) -> Targets:
    return targets_in(np.zeros(targets_size(count), np.int64), count, new_memo(memo_size))


@inlined
def targets_size(count: int) -> int:
    return 16 + probe_size(count)  # the state is under 16 words


@inlined
def targets_in(zeros: Ints, count: int, memo: Records) -> Targets:
    """A new search, laid over an array of zeros."""
    state, rest = carve(zeros, 1, _STATE)
    return Targets(state, probe_in(rest, count, memo))


def with_memo_grown(targets: Targets, most_bytes: int) -> Targets:
    """The same search, with a larger memo if the old one is filling up and both fit."""
    probe = targets.probe
    filling = 2 * probe.sweep.state["failures"][0] > len(probe.memo)
    factor = 4 if 12 * probe.memo.nbytes <= most_bytes else 2
    if not filling or (1 + factor) * probe.memo.nbytes > most_bytes:
        return targets
    memo = new_memo(factor * len(probe.memo))
    move_entries(probe.memo, memo)
    return targets._replace(probe=probe._replace(memo=memo))


@compiled
def close_gap(targets: Targets, best: Incumbent, work: int, node_limit: int, goal: int) -> None:
    """Go on for about `work` units (some 20 ns each), until the gap closes or `node_limit`.

    With a `goal` below INFINITY, only decide whether that makespan is possible.
    """
    state, probe, known = targets.state[0], targets.probe, best.state[0]
    search = probe.sweep.state[0]
    work_limit = search.work + work
    if not state.step:
        state.step, state.release, state.delivery = grid_of(best.times)
    grid = Grid(state.step, state.release, state.delivery)
    known.lower = min(fine(grid, coarse(grid, known.lower - 1) + 1), known.upper)
    search.nodes, search.node_limit = known.nodes, node_limit
    while known.lower < known.upper and search.work < work_limit and search.nodes < node_limit:
        if not state.probing:
            lower, upper = coarse(grid, known.lower), coarse(grid, known.upper - 1) + 1
            target = _next_target(state, lower, upper, len(best.order), goal == INFINITY)
            if goal < INFINITY:
                target = min(coarse(grid, goal), upper - 1)
            elif known.upper > best.horizon and target > lower and not state.undecided:
                target = upper - 1  # is there any schedule at all?
            begin_probe(probe, best, grid, target, state.budget, state.round - 1)
        outcome = advance_probe(probe, best, work_limit)
        state.probing = outcome == PAUSED
        target = probe.state[0].target
        if outcome == FEASIBLE:
            offer(best, probe.order)
        elif outcome == INFEASIBLE:
            known.lower = fine(grid, target + 1)
        elif outcome == UNDECIDED:
            state.least_undecided = (
                min(state.least_undecided, target) if state.undecided else target
            )
            state.most_undecided = max(state.most_undecided, target) if state.undecided else target
            state.undecided = True
        if (known.upper <= min(goal, best.horizon) and goal < INFINITY) or known.lower > goal:
            break
    known.nodes = search.nodes


@inlined
def _next_target(state: Records, lower: int, upper: int, count: int, bisects: bool) -> int:
    if state.round and bisects:
        if not state.undecided:
            return int((lower + upper - 1) >> 1)
        above = max(state.most_undecided + 1, lower)
        if above < upper:
            return int((above + upper - 1) >> 1)
        below = min(state.least_undecided, upper)
        if lower < below:
            return int((lower + below - 1) >> 1)
    state.budget = min(2 * state.budget, 2**60) if state.round else 20 * count + 2000
    state.round += 1
    state.undecided = False
    return lower
