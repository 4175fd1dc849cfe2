"""One try, on a budget, at the question "is makespan T possible?".

The window rule tightens all windows, and the jobs split into parts whose windows do not overlap.
Each part is swept forward, then mirrored. If both get stuck, subsets of the part are swept in the
hope of a refutation: first the jobs around the place where it stuck, then the longest jobs with
those in their way. The other jobs only multiply the ways to fail.
"""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record
from carlier.common.compiler.decorators import inlined
from carlier.common.compiler.primitives import carve, copy, count_up, scramble
from carlier.common.compiler.sorting import sort
from carlier.core.arcs import push
from carlier.core.grid import Grid, coarsen
from carlier.core.incumbent import Incumbent
from carlier.core.ranking import rank_jobs, ranking_in
from carlier.core.slack import tree_size
from carlier.core.targets import sweep
from carlier.core.targets.restarts import AHEAD, BEYOND_SEARCH, patience, restart
from carlier.core.targets.sweep import FEASIBLE, INFEASIBLE, PAUSED, Problem, Sweep
from carlier.core.windows import IMPOSSIBLE, raise_releases

UNDECIDED = 3
_TIGHTEN, _NEXT_PART, _FORWARD, _BACKWARD, _NEARBY, _LONGEST = range(6)
_MOST_ROUNDS = 12


_STATE = record(
    *("target", "budget", "bias", "seed", "stage", "rounds", "undecided"),
    *("first", "end", "next_part"),  # the part's unsettled jobs are order[first:end]
    *("size", "core", "stage_began"),  # subsets are prefixes of `subset`
    "stuck_time",  # where in the schedule a sweep of the whole part got stuck
    *("sweeping", "restrains", "patience", "loaded_at"),
    # A sweep makes progress by a front beyond its record, or by failing back a long way from that.
    *("record_busy", "record_time", "failed_at", "progress_at"),
)


class Probe(NamedTuple):
    state: Records
    windows: Ints
    """The instance's times, counted on the grid and tightened for the target."""
    order: Ints
    """The parts in turn. After FEASIBLE, a schedule."""
    subset: Ints
    """The jobs of the current sweep."""
    times: Ints
    """Their times, mirrored if the sweep is."""
    sweep: Sweep
    memo: Records


@inlined
def probe_size(count: int) -> int:
    """Eight rows, 32 words that hold the state, and the sweep. `carve` checks each."""
    return 8 * count + 32 + sweep.sweep_size(count)


@inlined
def probe_in(space: Ints, count: int, memo: Records) -> Probe:
    """A probe of `count` jobs, laid over `space`."""
    state, space = carve(space, 1, _STATE)
    words, space = carve(space, 8 * count, np.int64)
    rows = words.reshape(8, count)
    return Probe(state, rows[:3], rows[3], rows[4], rows[5:], sweep.sweep_in(space, count), memo)


@inlined
def begin_probe(
    probe: Probe, best: Incumbent, grid: Grid, target: int, budget: int, variant: int
) -> None:
    """A sweep gives up after `budget` units of work without progress. Each `variant` gives the
    sweeps another first bias, and most give them restraints."""
    state = probe.state[0]
    state.target, state.budget, state.stage = target, budget, _TIGHTEN
    state.bias, state.restrains = (0, 2**20, 4)[variant % 3], variant % 4 > 0
    state.rounds = state.next_part = state.undecided = state.sweeping = 0
    for row in range(3):
        copy(best.times[row], probe.windows[row])
    coarsen(grid, probe.windows)
    for job in range(len(best.deadline)):  # for one makespan, a deadline is a delivery time
        if best.deadline[job] < INFINITY:
            latest = (best.deadline[job] - grid.release) // grid.step
            probe.windows[2, job] = max(probe.windows[2, job], target - latest)


@inlined
def advance_probe(probe: Probe, best: Incumbent, work_limit: int) -> int:
    """Do one piece of work. Returns PAUSED, or FEASIBLE, INFEASIBLE or UNDECIDED at the end."""
    state = probe.state[0]
    if state.stage == _TIGHTEN:
        return _tighten(probe, best)
    if state.stage == _NEXT_PART:
        return _next_part(probe)
    outcome = _sweep(probe, best, work_limit)
    if outcome in (PAUSED, INFEASIBLE):
        return outcome
    state.sweeping = False
    if state.stage <= _BACKWARD:
        _keep_settled(probe, best, outcome)
        if outcome == FEASIBLE:
            state.stage = _NEXT_PART
            return PAUSED
    else:
        state.size = 2 * state.size - state.core
        spent = probe.sweep.state[0].work - state.stage_began
        if outcome == FEASIBLE and state.size < state.end - state.first and spent < state.budget:
            return PAUSED
    _next_stage(probe, best)
    return PAUSED


@inlined
def _tighten(probe: Probe, best: Incumbent) -> int:
    """One round of the window rule, on releases and on delivery times in turn."""
    state, windows, count = probe.state[0], probe.windows, len(best.order)
    ranking = ranking_in(best.space, count)
    own, other = windows[2 * (state.rounds & 1)], windows[2 - 2 * (state.rounds & 1)]
    rank_jobs(ranking, own, windows[1], other)
    probe.sweep.state[0].work += 8 * count
    tree = probe.sweep.slack[: tree_size(count)]
    # The sweep relies on the preemptive test, so the last round must leave the windows alone.
    last = state.rounds == _MOST_ROUNDS
    raised = raise_releases(ranking, tree, state.target, probe.subset if last else own)
    if raised == IMPOSSIBLE:
        return INFEASIBLE
    if last or (raised == 0 and state.rounds > 0):
        count_up(probe.order)
        copy(windows[0], ranking.sorter.keys)
        sort(ranking.sorter, probe.order)
        state.stage = _NEXT_PART
    else:
        push(best.arcs, windows)
        state.rounds += 1
    return PAUSED


@inlined
def _next_part(probe: Probe) -> int:
    """Find the next run of two or more jobs whose windows overlap."""
    state, windows, order = probe.state[0], probe.windows, probe.order
    while state.next_part < len(order):
        first = end = state.next_part
        closes = -INFINITY
        while end == first or (end < len(order) and windows[0, order[end]] < closes):
            closes = max(closes, state.target - windows[2, order[end]])
            end += 1
        state.first, state.end, state.next_part = first, end, end
        if end - first > 1:
            state.stage = _FORWARD
            return PAUSED
    return UNDECIDED if state.undecided else FEASIBLE


@inlined
def _next_stage(probe: Probe, best: Incumbent) -> None:
    state = probe.state[0]
    if state.stage == _LONGEST:
        state.stage, state.undecided = _NEXT_PART, True
        return
    state.stage += 1
    if state.stage >= _NEARBY:
        _order_subsets(probe, best)
        state.stage_began = probe.sweep.state[0].work


@inlined
def _order_subsets(probe: Probe, best: Incumbent) -> None:
    """List the part's jobs in `subset`, those most likely to refute the target first."""
    state, windows = probe.state[0], probe.windows
    part = probe.order[state.first : state.end]
    sorter = ranking_in(best.space, len(part)).sorter
    longest = 0
    for job in part:
        longest = max(longest, windows[1, job])
    state.core = 0
    for at in range(len(part)):
        opens, closes = windows[0, part[at]], state.target - windows[2, part[at]]
        if state.stage == _NEARBY:
            sorter.keys[at] = max(state.stuck_time - opens, closes - state.stuck_time)
        elif closes - opens <= 2 * longest:  # too narrow to get out of a long job's way
            sorter.keys[at] = -longest - 1
            state.core += 1
        else:
            sorter.keys[at] = -windows[1, part[at]]
    subset = probe.subset[: len(part)]
    count_up(subset)
    sort(sorter, subset)
    for at in range(len(part)):
        subset[at] = part[subset[at]]
    state.size = min(len(part), state.core + (16 if state.stage == _NEARBY else 4))


@inlined
def _sweep(probe: Probe, best: Incumbent, work_limit: int) -> int:
    """Start or resume the current sweep, with restarts. UNDECIDED when its budget is spent."""
    state, search = probe.state[0], probe.sweep.state[0]
    if not state.sweeping and state.stage <= _BACKWARD:
        state.size = state.end - state.first
        copy(probe.order[state.first : state.end], probe.subset)
    ranking = ranking_in(best.space, state.size)
    problem = Problem(ranking, probe.sweep.slack[: tree_size(state.size)], best.arcs, probe.memo)
    if not state.sweeping:
        _load(probe, problem)
    outcome = sweep.advance(probe.sweep, problem, work_limit, state.patience)
    if outcome != PAUSED or search.work >= work_limit or search.nodes >= search.node_limit:
        return outcome
    if _gives_up(state, search):
        return UNDECIDED
    state.seed = scramble(state.seed)
    state.patience = restart(probe.sweep, problem, state.seed, state.restrains)
    return PAUSED


@inlined
def _gives_up(state: Records, search: Records) -> bool:
    """Restraints make for a path with little idle time, which is worth more patience: the way back
    along it tries each place once, and a new start would have to find it again."""
    is_unwinding = not search.restraints and search.failed_at < state.failed_at - BEYOND_SEARCH
    if search.front_busy > state.record_busy:
        state.record_busy, state.record_time = search.front_busy, search.front_time
        state.failed_at, state.progress_at = search.front_depth, search.work
    elif state.restrains and is_unwinding:
        state.failed_at, state.progress_at = search.failed_at, search.work
    invested = state.progress_at - state.loaded_at if state.restrains else 0
    return bool(search.work - state.progress_at >= max(state.budget, invested))


@inlined
def _load(probe: Probe, problem: Problem) -> None:
    state, times, ranking = probe.state[0], probe.times, problem.ranking
    state.seed = scramble(state.seed)
    mirrored = state.stage - _FORWARD if state.stage <= _BACKWARD else state.seed & 1
    for at in range(state.size):
        job = probe.subset[at]
        times[0, at] = probe.windows[2 * mirrored, job]
        times[1, at] = probe.windows[1, job]
        times[2, at] = probe.windows[2 - 2 * mirrored, job]
    rank_jobs(ranking, times[0], times[1], times[2])
    for job in ranking.jobs:
        job.index = probe.subset[job.index]
    # The windows depend on the target alone, so these two say which failures still hold.
    sweep.begin(probe.sweep, problem, state.target, mirrored, 2 * state.target + mirrored)
    bias = 2**20 if state.stage == _LONGEST else state.bias
    if bias:
        sweep.prioritise(probe.sweep, ranking, float(bias), state.seed, state.size)
    search = probe.sweep.state[0]
    search.restraints = state.seed | 1 if state.restrains else 0
    state.sweeping, state.record_busy, state.loaded_at = True, -1, search.work
    state.patience = patience(min(state.size, AHEAD))


@inlined
def _keep_settled(probe: Probe, best: Incumbent, outcome: int) -> None:
    """Move the jobs that the sweep has settled to their end of the part, and out of it."""
    state, search = probe.state[0], probe.sweep.state[0]
    jobs = ranking_in(best.space, state.size).jobs
    if outcome == UNDECIDED and (search.mirrored == 0 or state.seed & 1):
        time = state.record_time
        state.stuck_time = state.target - time if search.mirrored else time
    settled = state.size if outcome == FEASIBLE else search.settled
    place, step = (state.end - 1, -1) if search.mirrored else (state.first, 1)
    for depth in range(settled):
        job = jobs[probe.sweep.frames[depth].chosen]
        probe.order[place + depth * step], job.index = job.index, -1
    place += settled * step
    for job in jobs:
        if job.index >= 0:
            probe.order[place] = job.index
            place += step
    if search.mirrored:
        state.end -= settled
    else:
        state.first += settled
