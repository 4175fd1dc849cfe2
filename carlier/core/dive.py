"""The first dive of Carlier's tree, made in one pass over the jobs.

Jackson's rule runs until a job would end past the lower bound. Then only the job's kernel is taken
back, the live emerging job is held until the late job has run (Carlier's "after" branch), and the
pass goes on. A node costs the length of a kernel instead of a whole schedule, and on random
instances the dive nearly always ends on its own lower bound.
"""

from carlier.common.arrays import INFINITY, Ints
from carlier.common.compiler.bitset import NONE, add, clear, discard, least
from carlier.common.compiler.decorators import compiled, helper, inlined
from carlier.common.compiler.primitives import fill
from carlier.core.ranking import Ranking, next_arrival, rank_jobs, ranking_in, ranks_to_jobs

_FREE = -2
"""In the list of held jobs: this job is not held."""


@compiled
def dive(times: Ints, space: Ints, order: Ints, node_limit: int) -> tuple[int, int, int]:
    """Write an order. Returns its makespan, a lower bound, and the number of nodes."""
    ranking = ranking_in(space, len(order))
    rank_jobs(ranking, times[0], times[1], times[2])
    outcome = _dive(ranking, order, node_limit)
    ranks_to_jobs(ranking, order, order)
    return outcome


@compiled
def dive_batch(times: Ints, ends: Ints, space: Ints, orders: Ints, outcomes: Ints) -> None:
    """`dive` on instances laid end to end: instance k has `ends[k + 1] - ends[k]` jobs."""
    for k in range(len(outcomes)):
        first, last = ends[k], ends[k + 1]
        own = times[3 * first : 3 * last].reshape(3, last - first)
        outcomes[k, 0], outcomes[k, 1], outcomes[k, 2] = dive(
            own, space, orders[first:last], outcomes[k, 2]
        )


@helper
def _dive(ranking: Ranking, sequence: Ints, node_limit: int) -> tuple[int, int, int]:
    jobs, ready = ranking.jobs, ranking.ready
    count = len(jobs)
    # The jobs held for a job form a linked list: `first_held[job]`, then `next_held[...]`.
    start, first_held, next_held = ranking.sorter.keys, ranking.sorter.packed, ranking.sorter.spare
    fill(first_held, NONE)
    fill(next_held, _FREE)
    clear(ready)
    bound = _simple_bound(ranking)
    now = makespan = -INFINITY
    position = arrived = 0
    nodes = 1
    patience = 4 * count + 256  # steps that may be spent on kernels: the dive stays linear
    while position < count:
        while arrived < count:
            rank = next_arrival(ranking, arrived)
            if jobs[rank].release > now:
                break
            if nodes == 1 or next_held[rank] == _FREE:
                add(ready, rank)
            arrived += 1
        rank = least(ready)
        if rank == NONE:
            now = jobs[ranking.arrivals[arrived]].release
            continue
        sequence[position], start[position] = rank, now
        delivered = now + jobs[rank].processing + jobs[rank].delivery
        if delivered > max(bound, makespan) and patience > 0:
            first, release = _kernel_ending_at(ranking, sequence, position)
            patience -= position - first + 1
            bound = max(bound, delivered - (start[first] - release))
            late = delivered > max(bound, makespan)
            if late and nodes < node_limit and _can_hold(ranking, sequence, first, release):
                nodes += 1
                arrived = _take_back(ranking, sequence, first - 1, position, arrived)
                position, now = first - 1, start[first - 1]
                emerging = sequence[position]
                discard(ready, emerging)
                next_held[emerging], first_held[rank] = first_held[rank], emerging
                continue
        if delivered > bound:
            makespan = max(makespan, delivered)
        discard(ready, rank)
        now += jobs[rank].processing
        position += 1
        held = first_held[rank] if nodes > 1 else NONE
        while held != NONE:
            add(ready, held)
            held = next_held[held]
            patience -= 1
    if makespan > bound:  # the late job may since have been taken back
        makespan = -INFINITY
        for position in range(count):
            job = jobs[sequence[position]]
            makespan = max(makespan, start[position] + job.processing + job.delivery)
    return max(makespan, bound), bound, nodes


@inlined
def _simple_bound(ranking: Ranking) -> int:
    jobs = ranking.jobs
    bound, work = -INFINITY, 0
    for rank in range(len(jobs)):
        work += jobs[rank].processing
        bound = max(bound, jobs[rank].release + jobs[rank].processing + jobs[rank].delivery)
    return int(max(bound, jobs[ranking.arrivals[0]].release + work + jobs[len(jobs) - 1].delivery))


@inlined
def _kernel_ending_at(ranking: Ranking, sequence: Ints, last: int) -> tuple[int, int]:
    """The first position and the least release of the kernel of the job at `last`."""
    jobs, start = ranking.jobs, ranking.sorter.keys
    first, release = last, jobs[sequence[last]].release
    while first > 0:
        before = jobs[sequence[first - 1]]
        if before.delivery < jobs[sequence[last]].delivery:
            break
        if start[first - 1] + before.processing < start[first]:
            break
        first, release = first - 1, min(release, before.release)
    return first, release


@inlined
def _can_hold(ranking: Ranking, sequence: Ints, first: int, release: int) -> bool:
    """Whether the kernel has a live emerging job, and no job is yet held for or with it."""
    if first == 0:
        return False
    emerging = sequence[first - 1]
    began = ranking.sorter.keys[first - 1]
    delays = began < release < began + ranking.jobs[emerging].processing
    return bool(delays and ranking.sorter.spare[emerging] == _FREE)


@inlined
def _take_back(ranking: Ranking, sequence: Ints, first: int, end: int, arrived: int) -> int:
    """Unschedule positions `first` to `end - 1`. Returns how many jobs had arrived by then."""
    first_held, next_held = ranking.sorter.packed, ranking.sorter.spare
    for position in range(end - 1, first - 1, -1):
        add(ranking.ready, sequence[position])
        held = first_held[sequence[position]]
        while held != NONE:
            discard(ranking.ready, held)
            held = next_held[held]
    then = ranking.sorter.keys[first]
    while ranking.jobs[ranking.arrivals[arrived - 1]].release > then:
        arrived -= 1
        discard(ranking.ready, ranking.arrivals[arrived])
    return arrived
