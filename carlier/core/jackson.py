"""Jackson's rule, without and with preemption."""

from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints
from carlier.common.compiler.bitset import NONE, add, clear, discard, least
from carlier.common.compiler.decorators import compiled, helper, inlined
from carlier.core.ranking import (
    Ranking,
    next_arrival,
    rank_jobs,
    ranking_in,
    ranks_to_jobs,
    workspace,
)


@inlined
def admit(ranking: Ranking, arrived: int, now: int) -> int:
    """Make ready every job released by `now`. Returns how many have arrived."""
    while arrived < len(ranking.jobs):
        rank = next_arrival(ranking, arrived)
        if ranking.jobs[rank].release > now:
            break
        add(ranking.ready, rank)
        arrived += 1
    return arrived


@helper
def jackson(ranking: Ranking, sequence: Ints, start: Ints) -> int:
    """Write the ranks and starts of Jackson's schedule, by position. Returns its makespan."""
    jobs = ranking.jobs
    clear(ranking.ready)
    now = makespan = -INFINITY
    arrived = 0
    for position in range(len(jobs)):
        if arrived == position:
            now = max(now, jobs[ranking.arrivals[arrived]].release)
        arrived = admit(ranking, arrived, now)
        rank = least(ranking.ready)
        discard(ranking.ready, rank)
        sequence[position], start[position] = rank, now
        now += jobs[rank].processing
        makespan = max(makespan, now + jobs[rank].delivery)
    return makespan


@helper
def preemptive(ranking: Ranking, pieces: Ints | None) -> tuple[int, int]:
    """The makespan of the preemptive schedule, and the rank of a job that attains it.

    `pieces`, if given, receives rows (rank, start, end): fewer than 2n, then a row of rank NONE.
    """
    jobs, remaining = ranking.jobs, ranking.sorter.keys
    for rank in range(len(jobs)):
        remaining[rank] = jobs[rank].processing
    clear(ranking.ready)
    now = makespan = -INFINITY
    critical = NONE
    arrived = finished = written = 0
    while finished < len(jobs):
        if arrived == finished:
            now = max(now, jobs[ranking.arrivals[arrived]].release)
        arrived = admit(ranking, arrived, now)
        rank = least(ranking.ready)
        end = now + remaining[rank]
        if arrived < len(jobs):
            end = min(end, jobs[ranking.arrivals[arrived]].release)
        if pieces is not None:
            if written == 0 or pieces[written - 1, 0] != rank:
                pieces[written, 0], pieces[written, 1] = rank, now
                written += 1
            pieces[written - 1, 2] = end
            pieces[written, 0] = NONE
        remaining[rank] -= end - now
        now = end
        if remaining[rank] == 0:
            discard(ranking.ready, rank)
            finished += 1
            if now + jobs[rank].delivery > makespan:
                makespan, critical = now + jobs[rank].delivery, rank
    return makespan, critical


@helper
def witness_release(ranking: Ranking, critical: int) -> int:
    """The release `a` at which the jobs of rank <= `critical` released from `a` on end latest.

    With the critical job of the preemptive schedule, those jobs are a witness of its makespan.
    """
    latest, release, work = -INFINITY, 0, 0
    for at in range(len(ranking.jobs) - 1, -1, -1):
        rank = ranking.arrivals[at]
        if rank <= critical:
            job = ranking.jobs[rank]
            work += job.processing
            if job.release + work > latest:
                latest, release = job.release + work, job.release
    return release


@helper
def flag_witness(ranking: Ranking, critical: int, witness: Any) -> None:
    """By job index."""
    earliest = witness_release(ranking, critical)
    for rank in range(len(ranking.jobs)):
        job = ranking.jobs[rank]
        witness[job.index] = rank <= critical and job.release >= earliest


@compiled
def jackson_order(times: Ints, space: Ints, order: Ints) -> int:
    """Write the order of Jackson's schedule. `times` has rows release, processing, delivery."""
    ranking = ranking_in(space, len(order))
    rank_jobs(ranking, times[0], times[1], times[2])
    makespan = jackson(ranking, order, ranking.sorter.keys)
    ranks_to_jobs(ranking, order, order)
    return makespan


@compiled
def preemptive_pieces(times: Ints, space: Ints, pieces: Ints, witness: Ints) -> tuple[int, int]:
    """Write rows (job, start, end) and flag a witness set. Returns the makespan and row count."""
    ranking = ranking_in(space, len(witness))
    rank_jobs(ranking, times[0], times[1], times[2])
    makespan, critical = preemptive(ranking, pieces)
    flag_witness(ranking, critical, witness)
    count = 0
    while pieces[count, 0] != NONE:
        pieces[count, 0] = ranking.jobs[pieces[count, 0]].index
        count += 1
    return makespan, count


class Preemptive(NamedTuple):
    makespan: int
    pieces: Ints
    """Rows (job, start, end)."""
    in_witness: Ints
    """A flag for each job."""


def preemptive_schedule(times: Ints) -> Preemptive:
    """`preemptive_pieces` for callers in Python, with new arrays."""
    count = times.shape[1]
    # A piece ends at an end or at a later release: under 2n in all, and one row closes them.
    pieces, flags = np.empty((2 * count + 1, 3), np.int64), np.empty(count, np.int64)
    makespan, written = preemptive_pieces(times, workspace(count), pieces, flags)
    return Preemptive(makespan, pieces[:written], flags)


@compiled
def evaluate(times: Ints, breaks: Ints, order: Ints, start: Ints) -> int:
    """Write each job's earliest start in `order`, around the breaks. Returns the makespan."""
    now = makespan = -INFINITY
    passed = 0
    for job in order:
        now = max(now, times[0, job])
        while passed < len(breaks) and breaks[passed, 0] < now + times[1, job]:
            now = max(now, breaks[passed, 1])
            passed += 1
        start[job] = now
        now += times[1, job]
        makespan = max(makespan, now + times[2, job])
    return makespan
