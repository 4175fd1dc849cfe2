"""What a sweep does when it is stuck: back up, take new priorities, and perhaps new restraints.

All of it is local to the place where the sweep is stuck, which the most urgent job there stands
for. So a long plan costs the sum of its hard places. None of it can lose a schedule or make a
refutation: a failure that a restraint had a part in is only ever a hint (`sweep.py`).
"""

from carlier.common.arrays import INFINITY
from carlier.common.compiler.bitset import NONE
from carlier.common.compiler.decorators import inlined
from carlier.common.compiler.primitives import uniform
from carlier.core.targets.sweep import Problem, Sweep, prioritise, retreat

AHEAD = 200
"""How many of the jobs to come take new priorities."""
BEYOND_SEARCH = 16
"""Levels. A sweep that backs up so far by itself has tried all that was near."""
_BEHIND = 512
_MOST_RESTRAINED_STOPS = 40


@inlined
def restart(sweep: Sweep, problem: Problem, seed: int, restrains: bool) -> int:
    """Returns the work for which the sweep may then be stuck."""
    state = sweep.state[0]
    urgent = sweep.status[state.front_urgent]
    urgent.stops += 1
    depth = state.front_depth - 4 * _ruler(urgent.stops)
    if restrains and urgent.stops <= _MOST_RESTRAINED_STOPS:
        depth = min(depth, _restrain(sweep, problem, seed) - 2 * _ruler(urgent.stops))
    else:
        state.restraints = 0
    retreat(sweep, problem, depth)
    prioritise(sweep, problem.ranking, 2.0 ** (13 * uniform(~seed)), seed, AHEAD)
    return patience(state.shuffled) * _ruler(urgent.stops + 1)


@inlined
def patience(jobs: int) -> int:
    return 8 * jobs + 500


@inlined
def _ruler(count: int) -> int:
    """1, 2, 1, 4, 1, 2, 1, 8, ...: mostly a little, now and then a lot."""
    return count & -count


@inlined
def _restrain(sweep: Sweep, problem: Problem, seed: int) -> int:
    """Allow a longer wait, or save a job for this place. Returns the depth to go back to.

    Idle time is never made up for, so it is granted a little at a time. And a gap that only a few
    jobs fit is lost by using them early, which no search near the gap can mend.
    """
    state, depth = sweep.state[0], sweep.state[0].front_depth
    urgent, changed = sweep.status[state.front_urgent], state.restraints == 0
    if state.failed_at < depth - BEYOND_SEARCH or state.depth == state.settled:
        urgent.longest_wait += min(urgent.longest_wait // 8 + 1, 2**40)
        changed = True
    rank = _missed_job(sweep, problem, seed)
    if rank != NONE and sweep.status[rank].done < depth - 12:
        missed, changed = sweep.status[rank], True
        missed.held_until = state.front_time if missed.done else -INFINITY
        depth = missed.done - 1 if missed.done else depth
    state.restraints, state.failed_at = seed | 1 if changed else state.restraints, depth
    return int(depth)


@inlined
def _missed_job(sweep: Sweep, problem: Problem, seed: int) -> int:
    """One that would fit at the front, were it not done or held: mostly the longest. Or NONE."""
    state, jobs, best, chosen = sweep.state[0], problem.ranking.jobs, 0.0, NONE
    time, urgent = state.front_time, jobs[state.front_urgent]
    arrived = sweep.frames[state.depth].arrived
    for rank in problem.ranking.arrivals[max(arrived - _BEHIND, 0) : arrived]:
        job, status = jobs[rank], sweep.status[rank]
        latest_end = state.target - max(job.delivery, urgent.delivery + urgent.processing)
        is_recent = status.done > max(state.settled, state.depth - _BEHIND)
        if (is_recent or status.held_until > time) and time + job.processing <= latest_end:
            score = uniform(seed + rank) * float(job.processing) ** 3
            if score > best:
                best, chosen = score, rank
    state.work += min(arrived, _BEHIND) // 4
    return chosen
