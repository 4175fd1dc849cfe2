"""Is makespan T possible? A depth-first search that builds the order from left to right.

Each job has the deadline T - q. A node is a set of remaining jobs and a time. Five rules prune:

slack     The remaining work due by each deadline must fit before it (`slack.py`).
active    The next job starts before any job could end, or is the one that could end first.
twins     Of equally long released jobs, the more urgent goes first: swapping them costs nothing.
sleepers  Once "j next" has failed, j sleeps while it could be moved back there with nobody late.
          To schedule it asleep, or never to wake it, would only repeat that failure.
memo      A set that failed from some time fails from any later time (`memo.py`).

When no remaining job is released before the node's time, the jobs behind cannot matter. They are
*settled*, and a failure from there refutes T.

*Restraints* (`restarts.py`) may also rule out moves, on no better ground than a guess. A failure
in which one had a part is *partial*: it refutes nothing, puts nobody to sleep, and is remembered
only under those restraints.
"""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record
from carlier.common.compiler import bitset
from carlier.common.compiler.bitset import NONE, Bitset
from carlier.common.compiler.decorators import helper, inlined
from carlier.common.compiler.primitives import carve, count_up, scramble, uniform
from carlier.common.compiler.sorting import sort
from carlier.core.arcs import Arcs, arcs_of
from carlier.core.ranking import Ranking
from carlier.core.slack import plant, set_leaf, slack_before, slack_in
from carlier.core.targets.memo import failed_from, remember

PAUSED, FEASIBLE, INFEASIBLE = 0, 1, 2
ACTIVE, TWINS, SLEEPERS, MEMO = 1, 2, 4, 8
"""Bits of `unused_rules`, with which the tests try each rule alone."""
_MOST_SLEEPERS = 24
_MOST_TWINS = 4

_STATE = record(
    *("target", "mirrored", "unused_rules", "depth", "settled", "low", "high"),
    *("work", "nodes", "node_limit", "failures", "stuck_since"),
    # The *front* is the node of this descent that has the most work behind it.
    *("front_depth", "front_time", "front_busy", "front_urgent"),
    "failed_at",  # the least depth to which failures have led back since the front was reached
    "restraints",  # 0 for none, or else a random name for those in force
    "stale",  # the cursors of the frames above this depth count in former priorities
    "shuffled",  # how many jobs last changed their priorities
)
_FRAME = record(
    "time",
    "arrived",  # how many jobs are released by `time`
    "earliest",  # the place in `arrivals` of the first remaining job
    "urgent",  # the least remaining rank
    "cursor",  # the next candidate: a priority, or past those, a place in `arrivals`
    "first_end",  # the earliest end of any candidate so far
    "chosen",  # the rank of the job that runs next
    "sleepers",  # where its sleepers end; they begin where its parent's end
    "entered",  # the work done before it
    "busy",  # the length of the jobs behind it
    "partial",  # whether a restraint has cut anything below it
)
_STATUS = record(
    "done",  # the depth that running it led to, or 0
    *("waiting", "priority", "twin_before", "twin_after"),
    *("held_until", "longest_wait"),  # its restraints
    "stops",  # restarts at fronts where it was the most urgent job
)
_SLEEPER = record("rank", "shadow")
"""`shadow` is when the machine would be free now, had the job run where it failed."""


class Sweep(NamedTuple):
    state: Records
    frames: Records
    """By depth."""
    status: Records
    """By rank."""
    sleepers: Records
    by_priority: Ints
    """The ranks in the order in which they are tried."""
    shuffle: Ints
    """Two rows, for `prioritise`."""
    rank_of: Ints
    """By job index: stale for a job that takes no part."""
    slack: Records


@inlined
def sweep_size(count: int) -> int:
    """Words for each job: frame 11, status 8, four rows, and 4 nodes of slack at 3.

    The 48 hold the state (20) and the last frame (11). `carve` refuses a sum that is too small.
    """
    return 35 * count + 2 * _sleeper_room(count) + 48


@inlined
def _sleeper_room(count: int) -> int:
    """Any size is safe: a sleeper for which there is no room is forgotten."""
    return min(_MOST_SLEEPERS * count, count + 2**16)


@inlined
def sweep_in(space: Ints, count: int) -> Sweep:
    """A sweep of up to `count` jobs, laid over `space`."""
    state, space = carve(space, 1, _STATE)
    frames, space = carve(space, count + 1, _FRAME)
    status, space = carve(space, count, _STATUS)
    sleepers, space = carve(space, _sleeper_room(count), _SLEEPER)
    words, space = carve(space, 4 * count, np.int64)
    rows, slack = words.reshape(4, count), slack_in(space, count)[0]
    return Sweep(state, frames, status, sleepers, rows[0], rows[1:3], rows[3], slack)


class Problem(NamedTuple):
    """The jobs being swept, which pass the preemptive test for the target."""

    ranking: Ranking
    """Its `ready` set holds the priorities of the released jobs that remain."""
    tree: Records
    arcs: Arcs
    memo: Records


@inlined
def begin(sweep: Sweep, problem: Problem, target: int, mirrored: int, salt: int) -> None:
    """Go to the root. Failures are shared with earlier sweeps that had the same `salt`."""
    state, jobs = sweep.state[0], problem.ranking.jobs
    state.target, state.mirrored = target, mirrored
    state.depth = state.settled = state.stale = state.restraints = 0
    state.low, state.high = scramble(~(2 * salt)), scramble(~(2 * salt + 1))
    plant(problem.tree, jobs, target)
    for rank in range(len(jobs)):
        sweep.status[rank].done = sweep.status[rank].waiting = 0
        sweep.rank_of[jobs[rank].index] = rank
        _toggle_key(state, jobs[rank].index)
    for rank in range(len(jobs)):
        _count_waiting(sweep, problem, rank, 1)
    _link_twins(sweep, problem.ranking)
    for rank in range(len(jobs)):
        status = sweep.status[rank]
        sweep.by_priority[rank] = status.priority = rank
        status.held_until, status.longest_wait, status.stops = -INFINITY, 0, 0
    bitset.clear(problem.ranking.ready)
    state.work += len(jobs)
    root = sweep.frames[0]
    root.time = -INFINITY
    root.busy = root.arrived = root.earliest = root.urgent = root.sleepers = 0
    _enter(sweep, problem.ranking)
    _move_front(sweep)


@inlined
def _link_twins(sweep: Sweep, ranking: Ranking) -> None:
    jobs, by_length = ranking.jobs, sweep.by_priority[: len(ranking.jobs)]
    for rank in range(len(jobs)):
        ranking.sorter.keys[rank] = jobs[rank].processing
        sweep.status[rank].twin_before = sweep.status[rank].twin_after = NONE
    count_up(by_length)
    sort(ranking.sorter, by_length)
    for at in range(1, len(jobs)):
        before, after = by_length[at - 1], by_length[at]
        if jobs[before].processing == jobs[after].processing:
            sweep.status[before].twin_after, sweep.status[after].twin_before = after, before


@helper
def prioritise(sweep: Sweep, ranking: Ranking, bias: float, seed: int, ahead: int) -> None:
    """Try jobs by falling q + bias * p, with noise on the bias. No bias gives Jackson's order.

    Only the released jobs and the next `ahead` swap priorities, so that a restart in a long plan
    costs no more than in a short one.
    """
    state, jobs, ready = sweep.state[0], ranking.jobs, ranking.ready
    arrived, noise = sweep.frames[state.depth].arrived, uniform(seed)
    coming, ranks, count = ranking.arrivals[arrived : arrived + ahead], sweep.shuffle[0], 0
    for rank in coming:
        _mark_ready(sweep, ready, rank)
    priority = bitset.least_from(ready, 0)
    while priority != NONE:
        ranks[count] = rank = sweep.by_priority[priority]
        weight = bias * (1 - noise * uniform(seed + 1 + rank))
        lead = int(min(weight * jobs[rank].processing, 2.0**60))
        ranking.sorter.keys[count] = -jobs[rank].delivery - lead
        priority, count = bitset.least_from(ready, priority + 1), count + 1
    order = sweep.shuffle[1, :count]
    count_up(order)
    sort(ranking.sorter, order)
    for at in order:
        priority = bitset.least_from(ready, priority + 1)
        sweep.by_priority[priority], sweep.status[ranks[at]].priority = ranks[at], priority
    for rank in coming:
        bitset.discard(ready, sweep.status[rank].priority)
    _rewind(sweep)
    state.work, state.shuffled = state.work + count, count


@inlined
def _rewind(sweep: Sweep) -> None:
    state = sweep.state[0]
    state.stale, frame = state.depth, sweep.frames[state.depth]
    frame.cursor, frame.first_end, frame.partial = 0, INFINITY, False


@helper
def advance(sweep: Sweep, problem: Problem, work_limit: int, patience: int) -> int:
    """Search until an answer, `work_limit`, or `patience` units of work without a new front."""
    state = sweep.state[0]
    while state.depth < len(problem.ranking.jobs):
        if (
            state.work >= min(work_limit, state.stuck_since + patience)
            or state.nodes >= state.node_limit
        ):
            return PAUSED
        rank = _next_candidate(sweep, problem)
        if rank != NONE:
            _try(sweep, problem, rank)
            continue
        frame = sweep.frames[state.depth]
        if _uses(state, MEMO):
            effort = state.work - frame.entered + 1
            salt = state.restraints | 1 if frame.partial else 0
            remember(problem.memo, state.low ^ salt, state.high ^ salt, frame.time, effort)
        state.failures += 1
        if state.depth == state.settled:
            return PAUSED if frame.partial else INFEASIBLE
        _undo(sweep, problem)
        state.failed_at = min(state.failed_at, state.depth)
        if frame.partial:
            sweep.frames[state.depth].partial = True
        else:
            _put_to_sleep(sweep, problem.ranking, sweep.frames[state.depth].chosen)
    return FEASIBLE


@inlined
def retreat(sweep: Sweep, problem: Problem, depth: int) -> None:
    """Give up the nodes below `depth`. They have not failed, so nothing is remembered."""
    state = sweep.state[0]
    while state.depth > max(depth, state.settled):
        _undo(sweep, problem)
        _move_front(sweep)
    state.stuck_since = state.work


@inlined
def _next_candidate(sweep: Sweep, problem: Problem) -> int:
    """The next job to try at the current node, or NONE: released jobs first."""
    state, ranking = sweep.state[0], problem.ranking
    frame, jobs, count = sweep.frames[state.depth], ranking.jobs, len(ranking.jobs)
    if _uses(state, SLEEPERS) and _is_available(sweep, jobs, frame.urgent, frame.time):
        # Nobody could wake the most urgent job of all, so it is the only one worth trying.
        frame.cursor += 1
        return int(frame.urgent) if frame.cursor == 1 else NONE
    while True:
        state.work += 1
        if frame.cursor < count:
            priority = bitset.least_from(ranking.ready, frame.cursor)
            if priority == NONE:
                frame.cursor = count
                continue
            rank, frame.cursor = sweep.by_priority[priority], priority + 1
        else:
            at = frame.arrived + frame.cursor - count
            if at == count:
                return NONE
            rank = ranking.arrivals[at]
            frame.cursor += 1
            if _uses(state, ACTIVE) and jobs[rank].release >= frame.first_end:
                return NONE
        if sweep.status[rank].waiting:
            continue
        start = max(frame.time, jobs[rank].release)
        end = start + jobs[rank].processing
        frame.first_end = min(frame.first_end, end)
        if start > problem.tree[1].slack or end > state.target - jobs[rank].delivery:
            continue
        if _uses(state, TWINS) and _has_better_twin(sweep, problem, rank, start):
            continue
        if end > slack_before(problem.tree, rank):
            continue
        status = sweep.status[rank]
        if not state.restraints or status.held_until <= start <= frame.time + status.longest_wait:
            return int(rank)
        frame.partial = True


@inlined
def _is_available(sweep: Sweep, jobs: Records, rank: int, time: int) -> bool:
    return bool(jobs[rank].release <= time and not sweep.status[rank].waiting)


@inlined
def _has_better_twin(sweep: Sweep, problem: Problem, rank: int, start: int) -> bool:
    jobs = problem.ranking.jobs
    if len(arcs_of(problem.arcs, sweep.state[0].mirrored, jobs[rank].index)):
        return False  # the swap could put the job behind one of its successors
    twin = sweep.status[rank].twin_before
    for _ in range(_MOST_TWINS):
        if twin == NONE:
            break
        if _is_available(sweep, jobs, twin, start):
            return True
        twin = sweep.status[twin].twin_before
    return False


@inlined
def _try(sweep: Sweep, problem: Problem, rank: int) -> None:
    """Run a job next, unless the sleepers or the memo show that this fails."""
    state, job = sweep.state[0], problem.ranking.jobs[rank]
    frame, child = sweep.frames[state.depth], sweep.frames[state.depth + 1]
    child.time = max(frame.time, job.release) + job.processing
    child.urgent = frame.urgent
    while child.urgent < len(problem.ranking.jobs) and (
        child.urgent == rank or sweep.status[child.urgent].done
    ):
        child.urgent += 1
    state.work += 4
    if not _pass_on_sleepers(sweep, problem.ranking, rank):
        return
    _toggle_key(state, job.index)
    if _has_failed(sweep, problem, rank, child.time):
        _toggle_key(state, job.index)
        return
    frame.chosen, child.busy = rank, frame.busy + job.processing
    status = sweep.status[rank]
    status.done = state.depth + 1
    bitset.discard(problem.ranking.ready, status.priority)
    set_leaf(problem.tree, rank, 0, INFINITY)
    _count_waiting(sweep, problem, rank, -1)
    _relink_twins(sweep, rank, status.twin_after, status.twin_before)
    child.arrived, child.earliest = frame.arrived, frame.earliest
    state.depth += 1
    state.nodes += 1
    state.work += 8
    if state.depth < len(problem.ranking.jobs):
        _enter(sweep, problem.ranking)
        if child.busy > state.front_busy:
            _move_front(sweep)


@inlined
def _has_failed(sweep: Sweep, problem: Problem, rank: int, time: int) -> bool:
    """Whether the memo rules out running a job next, to end at `time`. The key has it as done."""
    state, salt = sweep.state[0], sweep.state[0].restraints
    if failed_from(problem.memo, state.low, state.high) <= time:
        _put_to_sleep(sweep, problem.ranking, rank)
        return True
    if salt and failed_from(problem.memo, state.low ^ salt, state.high ^ salt) <= time:
        sweep.frames[state.depth].partial = True
        return True
    return False


@inlined
def _move_front(sweep: Sweep) -> None:
    state = sweep.state[0]
    frame, state.stuck_since = sweep.frames[state.depth], state.work
    state.front_depth, state.front_time, state.failed_at = state.depth, frame.time, state.depth
    state.front_busy, state.front_urgent = frame.busy, frame.urgent


@inlined
def _enter(sweep: Sweep, ranking: Ranking) -> None:
    state, jobs = sweep.state[0], ranking.jobs
    frame = sweep.frames[state.depth]
    while sweep.status[ranking.arrivals[frame.earliest]].done:
        frame.earliest += 1
    first_release = jobs[ranking.arrivals[frame.earliest]].release
    if first_release >= frame.time:
        frame.time, state.settled = first_release, state.depth
    while frame.arrived < len(jobs) and jobs[ranking.arrivals[frame.arrived]].release <= frame.time:
        _mark_ready(sweep, ranking.ready, ranking.arrivals[frame.arrived])
        frame.arrived += 1
        state.work += 1
    frame.cursor, frame.first_end, frame.entered = 0, INFINITY, state.work
    frame.partial = False


@inlined
def _undo(sweep: Sweep, problem: Problem) -> None:
    state, ranking = sweep.state[0], problem.ranking
    state.depth -= 1
    frame, child = sweep.frames[state.depth], sweep.frames[state.depth + 1]
    if state.depth < state.stale:
        _rewind(sweep)
    for at in range(frame.arrived, child.arrived):
        bitset.discard(ranking.ready, sweep.status[ranking.arrivals[at]].priority)
    rank = frame.chosen
    job = ranking.jobs[rank]
    sweep.status[rank].done = 0
    if job.release <= frame.time:
        _mark_ready(sweep, ranking.ready, rank)
    set_leaf(problem.tree, rank, job.processing, state.target - job.delivery)
    _count_waiting(sweep, problem, rank, 1)
    _relink_twins(sweep, rank, rank, rank)
    _toggle_key(state, job.index)


@inlined
def _mark_ready(sweep: Sweep, ready: Bitset, rank: int) -> None:
    if not sweep.status[rank].done:
        bitset.add(ready, sweep.status[rank].priority)


@inlined
def _uses(state: Records, rule: int) -> bool:
    return not state.unused_rules & rule


@inlined
def _toggle_key(state: Records, job: int) -> None:
    state.low ^= scramble(2 * job)
    state.high ^= scramble(2 * job + 1)


@inlined
def _count_waiting(sweep: Sweep, problem: Problem, rank: int, change: int) -> None:
    jobs, side = problem.ranking.jobs, sweep.state[0].mirrored
    for arc in arcs_of(problem.arcs, side, jobs[rank].index):
        successor = problem.arcs.targets[side, arc]
        other = sweep.rank_of[successor]  # stale if the successor takes no part
        if 0 <= other < len(jobs) and jobs[other].index == successor:
            sweep.status[other].waiting += change
        sweep.state[0].work += 1


@inlined
def _relink_twins(sweep: Sweep, rank: int, after: int, before: int) -> None:
    """Point the neighbours of `rank` in its list of twins elsewhere. Its own links stay."""
    status = sweep.status[rank]
    if status.twin_before != NONE:
        sweep.status[status.twin_before].twin_after = after
    if status.twin_after != NONE:
        sweep.status[status.twin_after].twin_before = before


@inlined
def _first_sleeper(sweep: Sweep) -> int:
    depth = sweep.state[0].depth
    return int(sweep.frames[depth - 1].sleepers) if depth else 0


@inlined
def _put_to_sleep(sweep: Sweep, ranking: Ranking, rank: int) -> None:
    """Note that running `rank` next fails at the current node. Forgetting it is safe too."""
    state, job = sweep.state[0], ranking.jobs[rank]
    frame = sweep.frames[state.depth]
    room = min(_first_sleeper(sweep) + _MOST_SLEEPERS, len(sweep.sleepers))
    if _uses(state, SLEEPERS) and frame.sleepers < room:
        sleeper = sweep.sleepers[frame.sleepers]
        sleeper.rank, sleeper.shadow = rank, max(frame.time, job.release) + job.processing
        frame.sleepers += 1


@inlined
def _pass_on_sleepers(sweep: Sweep, ranking: Ranking, rank: int) -> bool:
    """Give the child the sleepers that running `rank` does not wake. False if they prune it."""
    state, job = sweep.state[0], ranking.jobs[rank]
    frame, child = sweep.frames[state.depth], sweep.frames[state.depth + 1]
    child.sleepers = frame.sleepers
    for at in range(_first_sleeper(sweep), frame.sleepers):
        asleep, shadow = sweep.sleepers[at].rank, sweep.sleepers[at].shadow
        if asleep == rank:
            if shadow <= child.time:
                return False
            continue
        shadow = max(shadow, job.release) + job.processing
        if shadow > state.target - job.delivery:
            continue
        if shadow <= child.time:
            return False  # idle time had room for the sleeper
        if asleep == child.urgent and shadow <= child.time + ranking.jobs[asleep].processing:
            return False  # only a more urgent job could wake it, and there is none
        if child.sleepers < len(sweep.sleepers):
            sweep.sleepers[child.sleepers].rank = asleep
            sweep.sleepers[child.sleepers].shadow = shadow
            child.sleepers += 1
    state.work += (frame.sleepers - _first_sleeper(sweep)) >> 1
    return True
