"""The window rule: no job starts before the first moment at which it fits in one piece.

Job j fits at time t if the jobs that outrank it can wait until t + p(j), given what the
preemptive schedule leaves of them at t. No schedule leaves less of their work, so no schedule
starts j at a moment when it does not fit. The room for j grows only when a job ends, so one sweep
of the preemptive schedule moves each job past all its obstacles, where edge finding would take a
round for each.
"""

from carlier.common.arrays import INFINITY, Ints, Records
from carlier.common.compiler.bitset import add, clear, discard, least
from carlier.common.compiler.decorators import compiled, helper, inlined
from carlier.core.ranking import Ranking, next_arrival, rank_jobs, ranking_in
from carlier.core.slack import plant, set_leaf, slack_before, tree_size

IMPOSSIBLE = -1


@compiled
def tighten(windows: Ints, space: Ints, slack: Records, target: int) -> bool:
    """Apply the rule once to releases and once to delivery times. False refutes `target`."""
    count = windows.shape[1]
    ranking = ranking_in(space, count)
    for row in (0, 2):
        rank_jobs(ranking, windows[row], windows[1], windows[2 - row])
        if raise_releases(ranking, slack[: tree_size(count)], target, windows[row]) == IMPOSSIBLE:
            return False
    return True


@helper
def raise_releases(ranking: Ranking, tree: Records, target: int, release: Ints) -> int:
    """Raise `release` (by job index) as far as makespan `target` demands.

    Returns how many releases rose, or IMPOSSIBLE.
    """
    jobs, ready = ranking.jobs, ranking.ready
    count, leaves = len(jobs), len(tree) >> 1
    plant(tree, jobs, target)
    clear(ready)
    now = -INFINITY
    arrived = finished = admitted = raised = 0
    while finished < count:
        if arrived == finished:
            now = max(now, jobs[ranking.arrivals[arrived]].release)
        while arrived < count and jobs[next_arrival(ranking, arrived)].release <= now:
            add(ready, ranking.arrivals[arrived])
            arrived += 1
        running = least(ready)
        remaining, deadline = tree[leaves + running].work, target - jobs[running].delivery
        if now > tree[1].slack:
            return IMPOSSIBLE
        if remaining > 0:  # jobs of length 0 that can run now are out of the way
            for at in range(admitted, arrived):
                rank = ranking.arrivals[at]
                length = jobs[rank].processing
                if length > 0 and now + length > slack_before(tree, rank):
                    _set_waiting(tree, rank, length)
                    raised += 1
            admitted = arrived
        end = now + remaining
        if arrived < count:
            end = min(end, jobs[ranking.arrivals[arrived]].release)
        remaining -= end - now
        now = end
        if remaining > 0:
            set_leaf(tree, running, remaining, deadline)
            continue
        set_leaf(tree, running, 0, INFINITY)
        discard(ready, running)
        finished += 1
        if tree[1].shortest < INFINITY and not _place_waiting(ranking, tree, target, now, release):
            return IMPOSSIBLE
    return raised


@inlined
def _set_waiting(tree: Records, rank: int, length: int) -> None:
    """Mark a job as released but not yet fitting; a length of INFINITY unmarks it."""
    node = (len(tree) >> 1) + rank
    tree[node].shortest = length
    while node > 1:
        node >>= 1
        tree[node].shortest = min(tree[2 * node].shortest, tree[2 * node + 1].shortest)


@inlined
def _place_waiting(ranking: Ranking, tree: Records, target: int, now: int, release: Ints) -> bool:
    """Give the release `now` to each waiting job that fits. False if that makes one late."""
    leaves = len(tree) >> 1
    # Walk the tree from left to right, passing over each subtree whose shortest job cannot fit.
    node, room, work = 1, INFINITY, 0
    while True:
        if tree[node].shortest < INFINITY and now + tree[node].shortest <= room:
            if node < leaves:
                node *= 2
                continue
            job = ranking.jobs[node - leaves]
            if now + job.processing + job.delivery > target:
                return False
            release[job.index] = now
            _set_waiting(tree, node - leaves, INFINITY)
        room = min(room, tree[node].slack - work)
        work += tree[node].work
        while node & 1:
            node >>= 1
        if node == 0 or now + tree[1].shortest > room:
            return True
        node += 1
