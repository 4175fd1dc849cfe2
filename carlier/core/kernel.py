"""The kernel of a Jackson schedule: the run of urgent jobs that sets its makespan."""

from typing import NamedTuple

from carlier.common.arrays import INFINITY, Ints
from carlier.common.compiler.decorators import compiled, helper
from carlier.core.jackson import jackson
from carlier.core.ranking import Ranking, rank_jobs, ranking_in, ranks_to_jobs


class Kernel(NamedTuple):
    first: int
    """The position of its first job. The live emerging job, if any, is just before."""
    last: int
    """The position of the overflow job."""
    release: int
    work: int
    delivery: int
    delay: int
    """How long after `release` it starts. 0 proves the schedule optimal."""


@helper
def find_kernel(ranking: Ranking, sequence: Ints, start: Ints, makespan: int) -> Kernel:
    """Of all kernels, the one with the least delay, then the latest. O(n).

    `sequence` and `start` are as `jackson` wrote them.
    """
    jobs = ranking.jobs
    # A stack of runs that tile the busy period so far. No job in a run is less urgent than its
    # last, so each is the kernel that its last job would have.
    firsts, releases = ranking.sorter.keys, ranking.sorter.packed
    runs = 0
    best = candidate = Kernel(0, 0, 0, 0, 0, INFINITY)
    end = -INFINITY
    for position in range(len(jobs)):
        job = jobs[sequence[position]]
        if start[position] > end:
            runs = 0
        if start[position] == job.release and candidate.delay <= best.delay:
            best = candidate  # a block has ended, so its last candidate was an overflow job
        first, release = position, job.release
        while runs > 0 and jobs[sequence[first - 1]].delivery >= job.delivery:
            runs -= 1
            first, release = firsts[runs], min(release, releases[runs])
        firsts[runs], releases[runs] = first, release
        runs += 1
        end = start[position] + job.processing
        if end + job.delivery == makespan:
            work, delay = end - start[first], start[first] - release
            candidate = Kernel(first, position, release, work, job.delivery, delay)
    return candidate if candidate.delay <= best.delay else best


@compiled
def kernel_of(times: Ints, space: Ints, order: Ints, start: Ints, makespan: int) -> Kernel:
    """For a schedule of Jackson's rule with any ties: its jobs and starts, by position."""
    ranking = ranking_in(space, len(order))
    for position, index in enumerate(order):
        job = ranking.jobs[position]
        job.release, job.processing = times[0, index], times[1, index]
        job.delivery, ranking.arrivals[position] = times[2, index], position
    return find_kernel(ranking, ranking.arrivals, start, makespan)


@compiled
def jackson_kernel(times: Ints, space: Ints, order: Ints, start: Ints) -> Kernel:
    """Write the jobs and starts of Jackson's schedule, by position, and find its kernel."""
    ranking = ranking_in(space, len(order))
    rank_jobs(ranking, times[0], times[1], times[2])
    kernel = find_kernel(ranking, order, start, jackson(ranking, order, start))
    ranks_to_jobs(ranking, order, order)
    return kernel
