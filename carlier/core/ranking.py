"""Jobs sorted the two ways that every algorithm here needs: by urgency and by release.

A job's *rank* is its place in Jackson's order of preference: largest delivery time first, then
the longest job, then the lowest index. Algorithms work on ranks, so "the most urgent released
job" is the least member of a bitset.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from carlier.common.arrays import Ints, Records, record
from carlier.common.compiler.bitset import Bitset, bitset_in, bitset_size
from carlier.common.compiler.decorators import helper, inlined
from carlier.common.compiler.primitives import bit_length, carve, count_up, prefetch
from carlier.common.compiler.sorting import BUCKETS, Sorter, sort

JOB = record("release", "processing", "delivery", "index")
LOOKAHEAD = 16
"""How many jobs ahead to prefetch when reading them out of order."""


class Ranking(NamedTuple):
    jobs: Records
    """By rank."""
    arrivals: Ints
    """The ranks, by release."""
    ready: Bitset
    sorter: Sorter
    """Between sorts, its arrays are scratch space."""


@register_jitable
def workspace(capacity: int) -> Ints:
    """Room for a ranking of up to `capacity` jobs."""
    return np.empty(ranking_size(capacity), np.int64)


@inlined
def ranking_size(n: int) -> int:
    """Four words for each job, one for `arrivals`, three for the sorter; then the two others."""
    return int(8 * n + BUCKETS + bitset_size(n))


@inlined
def ranking_in(space: Ints, n: int) -> Ranking:
    """A view of a workspace as a ranking of `n` jobs."""
    end = 8 * n + BUCKETS
    sorter = Sorter(
        space[5 * n : 6 * n], space[6 * n : 7 * n], space[7 * n : 8 * n], space[8 * n : end]
    )
    jobs = carve(space, n, JOB)[0]
    return Ranking(jobs, space[4 * n : 5 * n], bitset_in(space[end:], n), sorter)


@helper
def rank_jobs(ranking: Ranking, release: Ints, processing: Ints, delivery: Ints) -> None:
    jobs, order, keys = ranking.jobs, ranking.arrivals, ranking.sorter.keys
    count = len(jobs)
    _sort_by_urgency(ranking.sorter, order, processing, delivery)
    for rank in range(count):
        index = order[rank]
        job = jobs[rank]
        job.release = keys[rank] = release[index]
        job.processing = processing[index]
        job.delivery = delivery[index]
        job.index = index
    count_up(order)
    sort(ranking.sorter, order)


@inlined
def _sort_by_urgency(sorter: Sorter, order: Ints, processing: Ints, delivery: Ints) -> None:
    count = len(order)
    longest = 0
    least = most = delivery[0] if count else 0
    for job in range(count):
        longest = max(longest, processing[job])
        least = min(least, delivery[job])
        most = max(most, delivery[job])
    count_up(order)
    shift = bit_length(longest)
    if shift + bit_length(most - least) <= 62:
        for job in range(count):
            sorter.keys[job] = (most - delivery[job]) << shift | longest - processing[job]
    else:
        for job in range(count):
            sorter.keys[job] = -processing[job]
        sort(sorter, order)
        for job in range(count):
            sorter.keys[job] = -delivery[job]
    sort(sorter, order)


@inlined
def next_arrival(ranking: Ranking, arrived: int) -> int:
    """The rank of the job that arrives after `arrived` others."""
    prefetch(ranking.jobs, ranking.arrivals[min(arrived + LOOKAHEAD, len(ranking.jobs) - 1)])
    return int(ranking.arrivals[arrived])


@inlined
def ranks_to_jobs(ranking: Ranking, ranks: Ints, order: Ints) -> None:
    """Write the job index of each rank to `order`, which may be the same array."""
    for position in range(len(order)):
        order[position] = ranking.jobs[ranks[position]].index


@helper
def rerank(ranking: Ranking, release: Ints, processing: Ints, delivery: Ints) -> None:
    """As `rank_jobs`, but quicker when few times have changed since the last ranking."""
    if not _repair(ranking, release, delivery):
        rank_jobs(ranking, release, processing, delivery)


@inlined
def _repair(ranking: Ranking, release: Ints, delivery: Ints) -> bool:
    """Insertion-sort both orders; give up when a fresh sort would be quicker."""
    jobs, arrivals, rank_of = ranking.jobs, ranking.arrivals, ranking.sorter.keys
    count = len(jobs)
    moves_left = 8 * count
    for at in range(count):
        index = jobs[arrivals[at]].index
        while at > 0 and release[arrivals[at - 1]] > release[index]:
            arrivals[at] = arrivals[at - 1]
            at -= 1
            moves_left -= 1
        arrivals[at] = index
        if moves_left < 0:
            return False
    for rank in range(count):
        index, processing = jobs[rank].index, jobs[rank].processing
        while rank > 0 and _outranks(delivery[index], processing, index, jobs[rank - 1]):
            jobs[rank] = jobs[rank - 1]
            rank -= 1
            moves_left -= 1
        job = jobs[rank]
        job.release, job.processing, job.delivery = release[index], processing, delivery[index]
        job.index = index
        if moves_left < 0:
            return False
    for rank in range(count):
        rank_of[jobs[rank].index] = rank
    for at in range(count):
        arrivals[at] = rank_of[arrivals[at]]
    return True


@inlined
def _outranks(delivery: int, processing: int, index: int, other: Records) -> bool:
    if delivery != other.delivery:
        return bool(delivery > other.delivery)
    if processing != other.processing:
        return bool(processing > other.processing)
    return bool(index < other.index)
